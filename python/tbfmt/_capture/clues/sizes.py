"""Which part has the size that the error is about."""

from tbfmt._capture import containers
from tbfmt._capture.clues.case import Finding, Part
from tbfmt._capture.expressions.access import arrays
from tbfmt._capture.expressions.statements import kind
from tbfmt._capture.objects import UNKNOWN, is_a, is_plain, type_name
from tbfmt._compat import PY2, Unicode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.case import Case  # noqa: F401
    from tbfmt._capture.expressions.resolve import Scope  # noqa: F401

INDEXERS = ("iloc", "loc", "iat", "at", "values")


def of_size(part, with_type=False):
    # type: (Part, bool) -> list[Finding]
    value = part.value
    shape = arrays().shape(value) if arrays() else None
    size = containers.size(value)
    if part.is_literal or (shape is None and size is None):
        return []
    if shape is not None:
        return [Finding(part, shape=shape)]
    facts = {"type": type_name(value)} if with_type else {}  # type: dict[str, Any]
    if size == 0:
        return [Finding(part, state="empty", **facts)]
    is_text = is_a(value, (str, Unicode))
    unit = "key" if is_a(value, dict) else "character" if is_text else "byte" if containers.is_text(value) else "item"
    return [Finding(part, size=size, unit=unit, **facts)]


def measured(scope, node):
    # type: (Scope, Any) -> Part | None
    """`rows`, for `len(rows)` or `rows.shape[0]`."""
    if kind(node) == "Call" and len(node.args) == 1 and scope.value(node.func) is len:
        return Part(node.args[0], scope.value(node.args[0]))
    node = node.value if kind(node) == "Subscript" else node
    if kind(node) == "Attribute" and node.attr in ("shape", "ndim") and scope.value(node) is not UNKNOWN:
        return Part(node.value, scope.value(node.value))
    return None


def unindexed(case, part):
    # type: (Case, Part) -> Part
    """`table`, for `table.iloc`."""
    return case.part(part.node.value) if getattr(part.node, "attr", None) in INDEXERS else part


def _misfit(case, part):
    # type: (Case, Part) -> list[Finding]
    """`part`, if it cannot be unpacked into the target."""
    targets, size, message = case.node.elts, containers.size(part.value), case.message
    if case.failure.is_a(TypeError):
        is_it = is_plain(part.value) and not part.is_literal and size is None and message.names_type_of(part.value)
        facts = {"state": "none"} if part.value is None else {"type": type_name(part.value)}  # type: dict[str, Any]
        return [Finding(part, **facts)] if is_it else []
    if size is None:
        return of_size(part) or [Finding(part)] if case.family == "unpack" and case.failure.is_direct else []
    is_starred = "Starred" in map(kind, targets)
    fits = size >= len(targets) - 1 if is_starred else size == len(targets)
    is_counted = message.has("got ", "need ")
    if fits or (size > len(targets)) != message.has("too many") or (is_counted and not message.quotes(size)):
        return []
    is_sequence = is_a(part.value, (list, tuple))
    return [Finding(part)] if is_counted and is_sequence and case.family == "unpack" else of_size(part, not is_sequence)


def unpacked(case):
    # type: (Case) -> list[Finding]
    (part,) = case.parts
    if case.family == "unpack":
        return _misfit(case, part)
    elements, sequence = case.scope.elements(part.node) or ([], None)
    for index, element in enumerate(elements):
        if type(element) is tuple and len(element) == len(case.node.elts):
            continue
        found = _misfit(case, Part(part.node, element, "[%d]" % index))
        if found and sequence is part.node:
            return found
        if found:
            return of_size(part, True) or [Finding(part, holds=type_name(element))]
    return []


def out_of_range(case):
    # type: (Case) -> list[Finding]
    whole, index = case.parts
    size = containers.size(whole.value)
    if size is None:
        return [Finding(unindexed(case, whole), True, state="empty")] if _lacks_even_one(case) else []
    at = arrays().scalar(index.value) if arrays() else index.value
    is_outside = not -size <= at < size if type(at) is int else at is UNKNOWN and case.is_certain
    if is_a(whole.value, dict) or not is_outside:
        return []
    found = of_size(whole)
    if index.is_literal or not size:
        return found
    return found + [Finding(index, state="past_end") if type(at) is int and at == size else Finding(index)]


def _lacks_even_one(case):
    # type: (Case) -> bool
    """An UNKNOWN sequence that has no first or last item is empty."""
    (whole, index), message = case.parts, case.message.text
    if unindexed(case, whole).value is not UNKNOWN or not case.is_certain or type(index.value) is not int:
        return False
    is_own = case.failure.is_direct and message.endswith(("index out of range", "axis 0 with size 0"))
    return index.value in (0, -1) and (is_own or message == "single positional indexer is out-of-bounds")


def popped(case):
    # type: (Case) -> list[Finding]
    """`rows.pop(9)`."""
    parts = case.subjects()
    return of_size(parts[0]) if case.failure.is_direct and len(parts) == 2 and is_a(parts[0].value, list) else []


def searched(case):
    # type: (Case) -> list[Finding]
    """What a comprehension went through, when it gave a function nothing."""
    if not case.failure.is_direct or not case.node.args or kind(case.node.args[0]) not in ("GeneratorExp", "ListComp"):
        return []
    clauses = case.node.args[0].generators
    source = case.part(clauses[0].iter)
    size = containers.size(source.value)
    if size and len(clauses) == 1 and clauses[0].ifs and not source.is_literal:
        return [Finding(source, is_traced=False, state="none_passed", size=size)]
    return of_size(source) if len(clauses) > 1 or not size else []


def empty_argument(case):
    # type: (Case) -> list[Finding]
    """The message says that something is empty, and just one of the call's subjects is."""
    parts = [part for part in case.subjects() if not hasattr(part.node, "keyword")]
    empty = [part for part in parts if containers.size(part.value) == 0 and not part.is_literal]
    # The message may quote the empty string itself.
    is_quoted = case.message.has("''") or (PY2 and case.message.text.endswith(": "))
    empty = [part for part in empty if not (is_quoted and containers.is_text(part.value))]
    if len(empty) == 1 and (case.failure.is_direct or empty[0].node in case.node.args[:1]):
        return [Finding(empty[0], state="empty")]
    return searched(case) if case.parts[0].value is max or case.parts[0].value is min else []
