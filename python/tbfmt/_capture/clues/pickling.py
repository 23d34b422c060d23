"""Which attribute or item of an object cannot be pickled or copied."""

from tbfmt._capture import containers
from tbfmt._capture.budget import spend
from tbfmt._capture.clues.case import Finding, Part
from tbfmt._capture.objects import (
    UNKNOWN,
    Module,
    all_fields,
    class_member,
    is_a,
    is_plain,
    is_python_function,
    names,
    type_name,
    unbound,
)
from tbfmt._compat import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.case import Case  # noqa: F401

_DEPTH, _ITEMS = 8, 200
#: With one of these written in Python, a class decides for itself what is pickled.
_CUSTOM = ("__getstate__", "__reduce__", "__reduce_ex__", "__deepcopy__")


def _is_refused(case, value):
    # type: (Case, Any) -> bool
    message = case.message
    if is_python_function(value) or is_a(value, type):
        name = names(value)[1] if is_a(value, type) else text(getattr(value, "__qualname__", value.__name__))
        return "<" in name and message.has(name)
    name = names(type(value))[1]
    if "<locals>" in name:
        return message.has(name)
    name = name.rpartition(".")[2]
    return message.has("%s' object" % name, "%s' instances" % name, "%s objects" % name) and not is_plain(value)


def _inside(value, spelled):
    # type: (Any, set[str]) -> list[tuple[str | None, Any]]
    """What pickle goes on to, each with the way there; None where a key that is data leads there."""
    if unbound(value) is not value:
        return [(".__self__", value.__self__)]
    is_custom = any(is_python_function(class_member(type(value), name)) for name in _CUSTOM)
    if is_custom or is_a(value, (Module, type)) or is_python_function(value) or containers.is_text(value):
        return []
    found = [("." + name, each) for name, each in all_fields(value)]  # type: list[tuple[str | None, Any]]
    if is_a(value, dict):
        pairs = containers.pairs(value, _ITEMS)
        found += [
            ("[%s]" % text(repr(key)) if type(key) is str and key in spelled else None, each) for key, each in pairs
        ]
        factory = class_member(type(value), "default_factory")
        found += [(".default_factory", factory.__get__(value))] if type_name(factory) == "member_descriptor" else []
    elif containers.base_of(value) is not None:
        is_indexed = is_a(value, (list, tuple))
        found += [
            ("[%d]" % at if is_indexed else None, each) for at, each in enumerate(containers.items(value, _ITEMS))
        ]
    return found


def unpicklable(case):
    # type: (Case) -> list[Finding]
    level = [part for part in case.subjects() if part.value is not UNKNOWN]
    # The pool, the pickler or the module whose function was called is not what is pickled, and nor is the file.
    level = [part for part in level if part.node is not getattr(case.node.func, "value", None)]
    level = [
        part for part in level if getattr(case.node.func, "attr", "") != "dump" or part.node not in case.node.args[1:]
    ]
    level = level or [part for part in case.subjects()[:1] if part.value is not UNKNOWN]
    seen, spelled = set(), case.spelled_keys()  # type: set[int], set[str]
    for _ in range(_DEPTH):
        below = []  # type: list[Part]
        for part in level:
            if is_plain(part.value) or id(part.value) in seen:
                continue
            spend(25)
            seen.add(id(part.value))
            if _is_refused(case, part.value):
                name = (
                    "lambda"
                    if is_python_function(part.value) and case.message.has("<lambda>")
                    else type_name(part.value)
                )
                return (
                    [] if part.is_literal and not part.suffix else [Finding(part, is_traced=not part.suffix, type=name)]
                )
            below += [
                Part(part.node, each, (part.suffix or "") + (step or "[...]"))
                for step, each in _inside(part.value, spelled)
            ]
        level = below
    return []
