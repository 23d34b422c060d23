"""What the interpreter does not tell: why `str()` failed, an exception's data, and variables."""

import sys

from tbfmt._capture.objects import class_field, class_member, is_python_function, own_fields, printed_name
from tbfmt._capture.values import Describer
from tbfmt._compat import PY2, Unicode, is_string, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.frames import Stacks  # noqa: F401

    Json = dict[str, Any]

_FAILURE_FRAMES, _ATTRIBUTES, _VARIABLES = 20, 20, 50
_Function = type(printed_name)


def described(value):
    # type: (object) -> str
    return Describer().value(value)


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
        message = Describer().scrubbed(text(str(error))[:1000])
    except BaseException:
        message = "<unprintable %s object>" % kind.__name__
    if frames and frames[0]["function"] in ("__str__", "__repr__"):
        method = frames[0]["function"]
    return {"method": method, "type": printed_name(kind), "message": message, "frames": frames}


def unprintable(error, stacks):
    # type: (Any, Stacks) -> Json
    """Called while the error from `str(error)` is being handled."""
    is_new_style = issubclass(type(error), BaseException)
    arguments = class_member(BaseException, "args").__get__(error) if is_new_style else ()  # type: Any
    is_own = is_python_function(class_member(type(error), "__str__")) or not arguments
    if is_own or len(arguments) == 1:
        why = failure(error if is_own else arguments[0], "__str__", stacks)
        culprit = None if is_own else 0
    else:
        why, culprit = failure(error, "__str__", stacks), None
        for index, argument in enumerate(arguments):
            try:
                repr(argument)
            except BaseException:
                why, culprit = failure(argument, "__repr__", stacks), index
                break
    if culprit is not None:
        why["argument"] = culprit
    facts = {"why": why, "args": described(arguments)}  # type: Json
    if PY2:
        try:
            facts["unicode"] = Unicode(error).encode("ascii", "backslashreplace")
        except BaseException:
            # Then the traceback module has nothing to print either.
            pass
    return facts


def extras(error, traceback, entry):
    # type: (Any, Any, Json) -> Json
    message = entry["message"] or ""
    facts = {}  # type: Json
    attributes = _attributes(error, message)
    if attributes:
        facts["attributes"] = attributes
    if type(error) is TypeError and entry["frames"] and "argument" in message:
        from tbfmt._capture.callee import find

        callee = find(message, traceback, entry["frames"][-1].get("code", {}).get("text"))
        if callee:
            facts["callee"] = callee
    return facts


def _attributes(error, message):
    # type: (Any, str) -> list[Json]
    fields = list(own_fields(error).items())
    for base in class_field(type(error), "__mro__"):
        members = class_field(base, "__dict__")
        for name in members if "__slots__" in members else ():
            try:
                if type(members[name]).__name__ == "member_descriptor":
                    fields.append((name, members[name].__get__(error)))
            except AttributeError:
                # The slot is empty.
                continue
    fields = [(name, value) for name, value in fields if is_string(name) and not name.startswith("_")]
    describer = Describer(fields)

    def is_shown(value):
        # type: (Any) -> bool
        if type(value) in (str, Unicode):
            return len(value) <= len(message) * 4 and text(value) in message
        if type(value) is int:
            return describer.value(value) in "".join(c if c.isalnum() else " " for c in message[:10000]).split()
        return value is None or describer.value(value) in message

    return _variables([(name, value) for name, value in fields if not is_shown(value)], describer, _ATTRIBUTES)


def _variables(fields, describer, most):
    # type: (list[tuple[Any, Any]], Describer, int) -> list[Json]
    listed = [describer.variable(name, value) for name, value in fields[:most]]
    return listed + [{"name": "...", "value": "%d more" % (len(fields) - most)}] * (len(fields) > most)


def add_locals(entries):
    # type: (list[tuple[Json, Any]]) -> None
    """Give each frame's entry its variables."""
    scopes = [(entry, _fields(frame)) for entry, frame in entries]
    describer = Describer([field for _, fields in scopes for field in fields])
    for entry, fields in scopes:
        if fields:
            entry["locals"] = _variables(fields, describer, _VARIABLES)


def _fields(frame):
    # type: (Any) -> list[tuple[Any, Any]]
    scope = frame.f_locals
    if type(scope).__name__ not in ("dict", "FrameLocalsProxy"):
        return []
    fields = [(name, value) for name, value in list(scope.items()) if is_string(name) and not name.startswith("__")]
    if scope is frame.f_globals:
        # Imports and definitions would crowd out the data.
        definitions = (type, type(sys), _Function, type(len))
        fields = [(name, value) for name, value in fields if not issubclass(type(value), definitions)]
    return fields
