"""Which argument of a call has the type that the error objects to."""

from tbfmt._capture import containers
from tbfmt._capture.clues.evidence import Finding, Part
from tbfmt._capture.clues.inside import odd_item
from tbfmt._capture.clues.kinds import COMMON, TELLING, deduced, is_telling, of_type
from tbfmt._capture.expressions.statements import kind
from tbfmt._capture.objects import (
    UNKNOWN,
    class_field,
    class_member,
    is_a,
    is_python_function,
    type_name,
)
from tbfmt._capture.variables import locals_of
from tbfmt._compat import PYPY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case  # noqa: F401

#: With these words, a function complains about what it found in its argument.
_INNER_COMPLAINTS = "operand between item unhashable"


def findings(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    if evidence.is_a(TypeError) and evidence.says("positional keyword arguments"):
        return _unbound_method(case)
    if not evidence.accused():
        return []
    return _of_callable(case) if evidence.is_direct and evidence.says("callable") else _of_arguments(case)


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
        return positional or telling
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
    return _of_unknown_argument(case, parts) or ([] if accused else odd_item(case, parts))


def _of_unknown_argument(case, parts):
    # type: (Case, list[Part]) -> list[Finding]
    evidence = case.evidence
    unknown = [part for part in parts if part.value is UNKNOWN and not part.is_literal]
    if not case.is_certain:
        return []
    if not evidence.is_direct:
        # The library's frame still has it.
        given = locals_of(evidence.call.tb_next.tb_frame) if unknown else {}
        values = [Part(part.node, given.get(_parameter(case, part) or "", UNKNOWN)) for part in unknown]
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
