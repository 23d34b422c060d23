"""Which part has the size, the shape or the zero that the error is about."""

from tbfmt._capture import containers
from tbfmt._capture.clues.evidence import Finding, Part
from tbfmt._capture.clues.uneven import uneven_items
from tbfmt._capture.expressions.access import arrays
from tbfmt._capture.expressions.resolve import is_number
from tbfmt._capture.expressions.statements import children, kind
from tbfmt._capture.objects import UNKNOWN, is_a, is_plain, loaded, type_name
from tbfmt._compat import PY2, Unicode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case  # noqa: F401
    from tbfmt._capture.expressions.resolve import Scope  # noqa: F401

#: With one of these words, a message is about how much there is, or about the type of an array's items.
_SIZES = (
    "shape shapes size sizes length lengths dimension dimensions dimensional dim dims axis broadcast reshape bounds "
    "out-of-bounds ambiguous mismatch aligned shorter longer samples zero-size 1-d 2-d 1d 2d 1-dimensional "
    "2-dimensional 0-dimensional length-1 size-1 bindings enough population converted scalar scalars"
)
_INDEXERS = ("iloc", "loc", "iat", "at", "values")
_DTYPES = "dtype dtypes ufunc accessor cast"
_EMPTINESS = "empty no least nothing zero zero-size"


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


def findings(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    if evidence.is_a(ZeroDivisionError) or evidence.says("decimal.divisionundefined"):
        return _zero(case)
    if case.family in ("unpack", "each"):
        return _unpacked(case) if evidence.is_a((ValueError, TypeError)) and evidence.says("unpack iterable") else []
    if case.family == "subscript" and evidence.is_a(IndexError) and containers.size(case.parts[0].value) is not None:
        return _out_of_range(case)
    if case.family == "subscript" and evidence.is_a(IndexError) and _lacks_even_one(case):
        return [Finding(_unindexed(case, case.parts[0]), True, state="empty")]
    if case.family == "call" and evidence.is_a(StopIteration) and case.parts[0].value is next:
        return _searched(case)
    if case.family == "name" or not evidence.is_a(Exception) or evidence.is_a((EnvironmentError, NameError)):
        return []
    return _dtypes(case) or _shapes(case) or (_arguments(case) if case.family == "call" else [])


def _searched(case):
    # type: (Case) -> list[Finding]
    """What a comprehension went through, when it gave a function nothing."""
    if not case.node.args or kind(case.node.args[0]) not in ("GeneratorExp", "ListComp"):
        return []
    clauses = case.node.args[0].generators
    source = case.part(clauses[0].iter)
    can_be_empty = len(clauses) > 1 or clauses[0].ifs or not containers.size(source.value)
    return of_size(source) if can_be_empty else []


def _is_zero(value):
    # type: (Any) -> bool | None
    value = arrays().scalar(value) if arrays() else value
    others = (loaded("decimal", "Decimal"), loaded("fractions", "Fraction"), loaded("datetime", "timedelta"))
    return not value if is_number(value) or any(type(value) is other for other in others) else None


def _zero(case):
    # type: (Case) -> list[Finding]
    if case.family == "call":
        parts = [part for part in case.subjects() if not part.is_literal]
        # A divisor comes after what it divides.
        last = [part for part in case.subjects() if part.value is UNKNOWN or _is_zero(part.value)][-1:]
        zeros = [Finding(part, state="zero") for part in last if part.value is not UNKNOWN and not part.is_literal]
        return zeros + [Finding(part, state="empty") for part in parts if containers.size(part.value) == 0]
    operator = kind(case.node.op) if case.family == "binary" else None
    if operator not in ("Div", "FloorDiv", "Mod", "Pow"):
        return []
    part = case.parts[operator != "Pow"]
    if part.is_literal or not (
        _is_zero(part.value) or (part.value is UNKNOWN and case.is_certain and case.evidence.is_direct)
    ):
        return []
    node = part.node
    if kind(node) == "Call" and len(node.args) == 1 and case.scope.value(node.func) is float:
        node = node.args[0]
    whole = measured(case.scope, node)
    if whole and kind(node) == "Call":
        return [Finding(whole, True, state="empty")]
    return [Finding(part, True, state="zero")]


def _misfit(case, part):
    # type: (Case, Part) -> list[Finding]
    """`part`, if it cannot be unpacked into the target."""
    targets, size, evidence = case.node.elts, containers.size(part.value), case.evidence
    if evidence.is_a(TypeError):
        is_it = is_plain(part.value) and size is None and evidence.accuses(part.value)
        facts = {"state": "none"} if part.value is None else {"type": type_name(part.value)}  # type: dict[str, Any]
        return [Finding(part, **facts)] if is_it else []
    if size is None:
        return of_size(part) if case.family == "unpack" else []
    is_starred = "Starred" in map(kind, targets)
    fits = size >= len(targets) - 1 if is_starred else size == len(targets)
    is_counted = evidence.says("got need")
    if fits or (size > len(targets)) != evidence.says("many") or (is_counted and not evidence.says(str(size))):
        return []
    is_sequence = is_a(part.value, (list, tuple))
    return [] if is_counted and is_sequence and case.family == "unpack" else of_size(part, not is_sequence)


def _unpacked(case):
    # type: (Case) -> list[Finding]
    (part,) = case.parts
    if case.family == "unpack":
        return _misfit(case, part)
    elements, sequence = case.scope.elements(part.node) or ([], None)
    for index, element in enumerate(elements):
        found = _misfit(case, Part(part.node, element, "[%d]" % index))
        if found:
            return found if sequence is part.node else of_size(part, True)
    return []


def _out_of_range(case):
    # type: (Case) -> list[Finding]
    whole, index = case.parts
    size = containers.size(whole.value) or 0
    at = arrays().scalar(index.value) if arrays() else index.value
    if is_a(whole.value, dict) or not (
        not -size <= at < size if type(at) is int else at is UNKNOWN and case.is_certain
    ):
        return []
    is_past_end = type(at) is int and at == size > 0 and not index.is_literal
    return of_size(whole) + [Finding(index, state="past_end")] * is_past_end


def _unindexed(case, part):
    # type: (Case, Part) -> Part
    """`table`, for `table.iloc`."""
    return case.part(part.node.value) if getattr(part.node, "attr", None) in _INDEXERS else part


def _lacks_even_one(case):
    # type: (Case) -> bool
    """An UNKNOWN sequence that has no first or last item is empty."""
    (whole, index), message = case.parts, case.evidence.message
    if _unindexed(case, whole).value is not UNKNOWN or not case.is_certain or type(index.value) is not int:
        return False
    is_own = case.evidence.is_direct and message.endswith(("index out of range", "axis 0 with size 0"))
    return index.value in (0, -1) and (is_own or message == "single positional indexer is out-of-bounds")


def _leaves(case):
    # type: (Case) -> list[Part]
    """The subjects, and then what the UNKNOWN ones were made of."""
    parts = case.subjects()
    for part in parts:
        node = part.node
        if part.value is UNKNOWN and len(parts) < 30:
            if kind(node) in ("Compare", "BinOp", "BoolOp", "UnaryOp"):
                parts += [case.part(child) for child in children(node) if hasattr(child, "lineno")]
            elif getattr(node, "attr", None) in _INDEXERS:
                parts.append(_unindexed(case, part))
            elif kind(node) == "Call" and case.scope.value(node.func) is zip:
                parts += map(case.part, node.args)
    return parts


def _dtypes(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    if not arrays() or not (
        evidence.says(_DTYPES) or (evidence.is_a(TypeError) and evidence.says("operand concatenate between"))
    ):
        return []
    if not evidence.is_a((TypeError, AttributeError, RuntimeError)):
        return []
    dtypes = [(part, arrays().dtype(part.value)) for part in _leaves(case)]
    found = [Finding(part, dtype=dtype) for part, dtype in dtypes if dtype]
    odd = [finding for finding in found if not finding.facts["dtype"].startswith(("int", "uint", "float"))]
    return odd or (found if evidence.says(_DTYPES) else [])


def _shapes(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    counts_columns = evidence.says("columns") and any(word.isdigit() for word in evidence.words)
    if not (evidence.says(_SIZES) or counts_columns) or evidence.is_a((AttributeError, KeyError)):
        return []
    parts = _leaves(case)
    uneven = [finding for part in parts for item in uneven_items(case, part) for finding in of_size(item)]
    if uneven:
        return uneven
    found = [finding for part in parts if not containers.is_text(part.value) for finding in of_size(part)]
    sizes = {finding.facts.get("size", 0) for finding in found}
    if any("shape" in finding.facts for finding in found) or len(sizes) > 1:
        return found
    if evidence.says("population") or (case.family == "binary" and evidence.says("converted enough")):
        return found
    if evidence.says("element index inhomogeneous"):
        return []
    # A lone size matters if the message counts the same, as it does for a string taken for a sequence.
    counted = [
        part for part in parts if case.evidence.says(str(containers.size(part.value))) and containers.size(part.value)
    ]
    return of_size(counted[0], containers.is_text(counted[0].value)) if len(counted) == 1 else []


def _arguments(case):
    # type: (Case) -> list[Finding]
    """A function that refuses its main argument, which is empty or out of its domain."""
    evidence, parts = case.evidence, [part for part in case.subjects() if not hasattr(part.node, "keyword")]
    if evidence.is_a(TypeError):
        spread = [node.value for node in case.node.args if kind(node) == "Starred"]
        return [each for node in spread for each in of_size(case.part(node))] if evidence.says("positional") else []
    if not evidence.is_a((ValueError, LookupError, EOFError, StopIteration)) and not evidence.says("empty"):
        return []
    main = [
        part
        for part in parts
        if not part.is_literal and part.node in case.node.args[:1] + [getattr(case.node.func, "value", None)]
    ]
    if evidence.says("domain nonnegative positive"):
        numbers = [part for part in main if is_number(part.value) and part.value <= 0]
        return [Finding(part, state="negative" if part.value else "zero") for part in numbers]
    if evidence.says("nan"):
        return [Finding(part, state="nan") for part in main if type(part.value) is float and part.value != part.value]
    if evidence.is_direct and evidence.says("empty") and _searched(case):
        return _searched(case)
    empty = [part for part in (parts if evidence.says("empty") else main) if containers.size(part.value) == 0]
    # The message may quote the empty string itself, and a mapping that is filled later is often empty.
    is_quoted = "''" in evidence.message or (PY2 and evidence.message.endswith(": "))
    empty = [part for part in empty if not (is_quoted and containers.is_text(part.value)) and not part.is_literal]
    return [Finding(part, state="empty") for part in empty if not is_a(part.value, dict) or evidence.says(_EMPTINESS)]
