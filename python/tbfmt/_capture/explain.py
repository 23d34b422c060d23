"""Why `str()` failed. `data` redacts the message, and adds the arguments, once the whole chain is known."""

import sys

from tbfmt._capture.objects import arguments, class_member, is_python_function, printed_name
from tbfmt._compat import PY2, Unicode, text
from tbfmt._guard import let_through

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.frames import Stacks  # noqa: F401

    Json = dict[str, Any]

_FAILURE_FRAMES, _LONGEST_MESSAGE = 20, 2000


def described(value):
    # type: (object) -> str
    from tbfmt._capture.data.redactor import Redactor
    from tbfmt._capture.data.values import Describer

    return Describer(Redactor(), False).value(value)


def failure(subject, method, stacks):
    # type: (object, str, Stacks) -> Json
    """The error being handled, which `method` of `subject` has just raised."""
    kind, error, traceback = sys.exc_info()  # type: Any, Any, Any
    frames = stacks.frames(traceback.tb_next)[:_FAILURE_FRAMES]
    function = class_member(type(subject), method)
    if not frames and is_python_function(function):
        # It returned the wrong thing, and has left the stack.
        frames = [stacks.sources.at(function.__code__, function.__globals__, function.__code__.co_firstlineno)]
    try:
        message = text(str(error))[:_LONGEST_MESSAGE]
    except BaseException:
        let_through()
        message = "<unprintable %s object>" % kind.__name__
    if frames and frames[0]["function"] in ("__str__", "__repr__"):
        method = frames[0]["function"]
    return {"method": method, "type": printed_name(kind), "message": message, "frames": frames}


def unprintable(error, stacks):
    # type: (Any, Stacks) -> Json
    """Called while the error from `str(error)` is being handled."""
    given = arguments(error)
    is_own = is_python_function(class_member(type(error), "__str__")) or not given
    if is_own or len(given) == 1:
        why = failure(error if is_own else given[0], "__str__", stacks)
        culprit = None if is_own else 0
    else:
        why, culprit = failure(error, "__str__", stacks), None
        for index, argument in enumerate(given):
            try:
                repr(argument)
            except BaseException:
                let_through()
                why, culprit = failure(argument, "__repr__", stacks), index
                break
    if culprit is not None:
        why["argument"] = culprit
    facts = {"why": why}  # type: Json
    if PY2:
        try:
            facts["unicode"] = Unicode(error).encode("ascii", "backslashreplace")
        except BaseException:
            # Then the traceback module has nothing to print either.
            let_through()
    return facts
