"""Which argument of a call has the type that the error objects to."""

from tbfmt._capture import containers
from tbfmt._capture.clues.evidence import Finding, Part
from tbfmt._capture.clues.inside import odd_item
from tbfmt._capture.clues.kinds import COMMON, TELLING, deduced, is_telling, of_type
from tbfmt._capture.expressions.statements import constant, kind
from tbfmt._capture.objects import (
    UNKNOWN,
    class_field,
    class_member,
    is_a,
    is_plain,
    is_python_function,
    is_str,
    type_name,
)
from tbfmt._capture.variables import as_given
from tbfmt._compat import PYPY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case  # noqa: F401

#: With these words, a function complains about what it found in its argument.
_INNER_COMPLAINTS = "operand between item unhashable"
_ARGUMENT = ("arg", "argument")


def findings(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    if evidence.is_a(TypeError) and evidence.says("positional keyword arguments"):
        return _unbound_method(case)
    if not evidence.accused():
        return _unlike_demand(case)
    if evidence.is_direct and evidence.says("callable"):
        return _of_callable(case)
    return _of_arguments(case) or _unlike_demand(case)


def _unlike_demand(case):
    # type: (Case) -> list[Finding]
    """A built-in says what an argument must be, but not what it was: `isinstance() arg 2 must be a type`."""
    evidence, given = case.evidence, case.node.args
    subject, _, demand = evidence.message.partition(" must be ")
    if not demand or not evidence.is_a(TypeError) or not evidence.is_direct or evidence.says("not"):
        return []
    words = [""] * 2 + subject.replace("()", " ").split()
    if getattr(case.node.func, "attr", getattr(case.node.func, "id", None)) not in words:
        return []
    is_only = words[-1] in _ARGUMENT and len(case.parts) == 2
    number = int(words[-1]) if words[-2] in _ARGUMENT and words[-1].isdigit() else int(is_only)
    if not 0 < number <= len(given) or "Starred" in map(kind, given):
        return []
    part = case.part(given[number - 1])
    is_odd = part.value is not UNKNOWN and not part.is_literal and not evidence.says(type_name(part.value).lower())
    return [of_type(part, is_proven=False)] if is_odd else []


def _unbound_method(case):
    # type: (Case) -> list[Finding]
    """`Mailer.send(text)` lacks an argument because there is no instance."""
    function, owners = case.parts[0], case.subjects()[:1]
    if kind(function.node) != "Attribute" or not is_a(owners[0].value, type) or not is_python_function(function.value):
        return []
    is_method = function.value.__code__.co_varnames[:1] == ("self",) and case.evidence.says("missing")
    is_named = function.value.__name__ + "()" in case.evidence.message
    passes_self = any(is_a(part.value, owners[0].value) for part in case.parts[1:2] if type(owners[0].value) is type)
    return [Finding(owners[0], state="class")] if is_method and is_named and not passes_self else []


def _of_callable(case):
    # type: (Case) -> list[Finding]
    evidence, part, node = case.evidence, case.parts[0], case.parts[0].node
    if part.value is UNKNOWN:
        # Or else it was `key=`, or the like, that could not be called.
        are_innocent = all(each.value is not UNKNOWN and not evidence.accuses(each.value) for each in case.parts[1:])
        return deduced(case, part, evidence.accused()[0]) if are_innocent else []
    if not evidence.accuses(part.value) or class_member(type(part.value), "__call__") is not None:
        return _of_arguments(case)
    finding = of_type(part)
    if kind(node) == "Name" and node.id in case.scope.frame.f_builtins:
        finding.facts["hides"] = "built-in"
    elif kind(node) == "Attribute" and is_python_function(class_member(type(case.scope.value(node.value)), node.attr)):
        finding.facts["hides"] = "method"
    return [] if part.is_literal else [finding]


def _parameter(case, part):
    # type: (Case, Part) -> str | None
    """What the library's function calls an argument."""
    code = case.evidence.call.tb_next.tb_frame.f_code
    names = code.co_varnames[: code.co_argcount + getattr(code, "co_kwonlyargcount", 0)]
    called = getattr(case.node.func, "attr", getattr(case.node.func, "id", None))
    if code.co_name not in (called, "__init__", "__new__") or "Starred" in map(kind, case.node.args):
        return None
    if part.node in case.node.args:
        at = case.node.args.index(part.node) + (names[:1] in (("self",), ("cls",)))
        return str(names[at]) if at < code.co_argcount else None
    return part.node.keyword if getattr(part.node, "keyword", None) in names else None


def _is_default(case, part):
    # type: (Case, Part) -> bool
    """It is None, as it would have been if left out."""
    function = case.parts[0].value
    function = function.__func__ if type_name(function) in ("method", "instancemethod") else function
    if case.evidence.is_direct or not is_python_function(function):
        return False
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    defaults = dict(
        zip(names[::-1], (function.__defaults__ or ())[::-1]), **(getattr(function, "__kwdefaults__", None) or {})
    )
    return defaults.get(_parameter(case, part), UNKNOWN) is None


def _of_arguments(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    parts = [part for part in case.subjects() if getattr(part.node, "keyword", "") != "**" or part.value is None]
    receiver = parts.pop(0) if parts and parts[0].node is getattr(case.node.func, "value", None) else None
    is_about_items = evidence.is_direct and evidence.says(_INNER_COMPLAINTS)
    inner = odd_item(case, ([receiver] if receiver else []) + parts) if is_about_items else []
    if inner:
        return inner
    accused = [part for part in parts if evidence.accuses(part.value)]
    found = [
        of_type(part)
        for part in accused
        if not part.is_literal and not (part.value is None and _is_default(case, part))
    ]
    telling = [finding for finding in found if is_telling(finding)]
    if telling:
        positional = [finding for finding in telling if finding.part and not hasattr(finding.part.node, "keyword")]
        # An option is often None on purpose, so it is not blamed while another argument is out of sight.
        is_open = not evidence.is_direct and any(part.value is UNKNOWN and not part.is_literal for part in parts)
        return positional or (_of_unknown_argument(case, parts) if is_open else telling)
    if any(name in TELLING for name in evidence.accused()):
        found = []
    # Of several strings given to a library, nothing says which one it meant.
    if found and (evidence.is_direct or len(accused) == 1):
        return found
    is_mixed = (
        receiver and containers.is_text(receiver.value) and any(containers.is_text(part.value) for part in accused)
    )
    if receiver and is_mixed and evidence.is_direct and not receiver.is_literal:
        return [of_type(receiver, is_proven=False)]
    return _of_unknown_argument(case, parts) or ([] if accused else odd_item(case, parts) or _of_received(case))


def _received(case, part):
    # type: (Case, Part) -> Part
    """An UNKNOWN argument, as the library's frame still has it."""
    name = _parameter(case, part)
    return Part(part.node, as_given(case.evidence.call.tb_next, name) if name else UNKNOWN)


def _of_received(case):
    # type: (Case) -> list[Finding]
    """Something inside the result of a call, as in `json.dumps(order.as_dict())`."""
    if not case.is_certain or case.evidence.is_direct:
        return []
    parts = [_received(case, part) for part in case.parts[1:] if part.value is UNKNOWN]
    for part in parts:
        keys = [constant(key) for key in part.node.keys] if kind(part.node) == "Dict" else []
        if type(part.value) is dict and all(map(is_str, keys)):
            parts += [
                Part(node, containers.lookup(part.value, key))
                for key, node in zip(keys, getattr(part.node, "values", ()))
            ]
    parts = [part for part in parts if not part.is_literal]
    # A library has many a None or a string of its own to trip over.
    odd = [part for part in parts if case.evidence.accuses(part.value) and not is_plain(part.value)]
    return [of_type(part) for part in odd[:1]] or odd_item(case, parts)


def _of_unknown_argument(case, parts):
    # type: (Case, list[Part]) -> list[Finding]
    evidence = case.evidence
    unknown = [part for part in parts if part.value is UNKNOWN and not part.is_literal]
    if not case.is_certain:
        return []
    if not evidence.is_direct:
        values = [_received(case, part) for part in unknown]
        return [
            of_type(part)
            for part in values
            if part.value is None and evidence.accuses(None) and not _is_default(case, part)
        ]
    blamed = [name for name in evidence.accused() if name in COMMON]
    function = case.parts[0].value
    if len(unknown) != 1 or unknown[0] not in case.parts or not blamed or evidence.says(_INNER_COMPLAINTS):
        return []
    if not is_a(function, (type, type(len))) or any(evidence.accuses(part.value) for part in parts):
        return []
    name = class_field(function, "__name__") if is_a(function, type) else function.__name__
    is_named = name + "()" in evidence.message or function is range
    is_evident = blamed[-1] in TELLING and evidence.says("iterable os.pathlike") and not PYPY
    is_lazy = (
        kind(unknown[0].node) == "GeneratorExp" or getattr(getattr(unknown[0].node, "func", None), "id", "") == "map"
    )
    return [of_type(unknown[0], blamed[-1])] if (is_named or is_evident) and not is_lazy else []
