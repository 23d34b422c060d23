"""The variables that Django's `@sensitive_variables` marks, in its function and in all that it calls."""

import sys

from tbfmt._capture.objects import own_fields
from tbfmt._capture.variables import locals_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

_WRAPPER, _EVERY = "sensitive_variables_wrapper", "__ALL__"


def _declared(frame, decorators):
    # type: (Any, dict[str, Any]) -> list[str]
    code = frame.f_code
    if code.co_name == _WRAPPER:
        names = own_fields(locals_of(frame).get(_WRAPPER)).get("sensitive_variables", ())
    else:
        # A coroutine function is not wrapped, but registered by its place.
        registered = decorators.get("coroutine_functions_to_sensitive_variables", {})
        names = registered.get(hash("%s:%d" % (code.co_filename, code.co_firstlineno)), ())
    return [names] if type(names) is str else [name for name in names if type(name) is str]


def marked(frames):
    # type: (list[Any]) -> dict[int, Callable[[str], bool]]
    """By the identity of each of a traceback's `frames` that has any: whether a name is sensitive there."""
    decorators = own_fields(sys.modules.get("django.views.decorators.debug"))
    if not decorators or not frames:
        return {}
    # An error that the function catches itself has no frame of the wrapper.
    callers, caller = [], frames[0].f_back
    while caller is not None:
        callers.append(caller)
        caller = caller.f_back
    names, found = set(), {}  # type: set[str], dict[int, Callable[[str], bool]]
    for frame in callers + frames:
        names = names.union(_declared(frame, decorators))
        if names:
            is_all = _EVERY in names or frame.f_code.co_name == _WRAPPER
            found[id(frame)] = (lambda name: True) if is_all else names.__contains__
    return found
