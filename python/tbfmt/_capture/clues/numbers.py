"""Which number is zero, negative or otherwise outside what an operation takes."""

import sys

from tbfmt._capture import containers
from tbfmt._capture.clues.case import Finding
from tbfmt._capture.clues.sizes import measured
from tbfmt._capture.expressions.access import arrays
from tbfmt._capture.expressions.resolve import is_number
from tbfmt._capture.expressions.statements import kind
from tbfmt._capture.objects import UNKNOWN, loaded, own_fields

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.case import Case  # noqa: F401

#: The functions of `math` whose domain is known, with the states of the numbers outside it.
_DOMAINS = {
    "sqrt": ("negative",), "isqrt": ("negative",), "factorial": ("negative",),
    "log": ("negative", "zero"), "log2": ("negative", "zero"), "log10": ("negative", "zero"),
    "acos": ("beyond_one",), "asin": ("beyond_one",),
}  # fmt: skip


def _plain(value):
    # type: (Any) -> Any
    return arrays().scalar(value) if arrays() else value


def _is_zero(value):
    # type: (Any) -> bool
    value = _plain(value)
    others = (complex, loaded("decimal", "Decimal"), loaded("fractions", "Fraction"), loaded("datetime", "timedelta"))
    return not value if is_number(value) or any(type(value) is other for other in others) else False


def zero_divisor(case):
    # type: (Case) -> list[Finding]
    operator = kind(case.node.op)
    is_division = case.failure.is_a(ZeroDivisionError) or case.message.has("DivisionUndefined")
    if operator not in ("Div", "FloorDiv", "Mod", "Pow") or not is_division:
        return []
    part = case.parts[0] if operator == "Pow" else case.parts[1]
    is_proven = part.value is UNKNOWN and case.is_certain and case.failure.is_direct
    if part.is_literal or not (_is_zero(part.value) or is_proven):
        return []
    node = part.node
    if kind(node) == "Call" and len(node.args) == 1 and case.scope.value(node.func) is float:
        node = node.args[0]
    whole = measured(case.scope, node)
    if whole and kind(node) == "Call":
        return [Finding(whole, True, state="empty")]
    return [Finding(part, True, state="zero")]


def zero_argument(case):
    # type: (Case) -> list[Finding]
    """A built-in's divisor comes after what it divides. A library must have had the value in hand when it divided."""
    parts = case.subjects()
    suspects = [part for part in parts if part.value is UNKNOWN or _is_zero(part.value)]
    if not case.failure.is_direct:
        suspects += [part for part in parts if containers.size(part.value) == 0]
        suspects = [part for part in suspects if len(suspects) == 1 and case.failure.raiser_has(part.value)]
    found = [part for part in suspects[-1:] if part.value is not UNKNOWN and not part.is_literal]
    return [Finding(part, state="zero" if _is_zero(part.value) else "empty") for part in found]


def out_of_domain(case):
    # type: (Case) -> list[Finding]
    math = own_fields(sys.modules.get("math"))
    states = next((states for name, states in _DOMAINS.items() if math.get(name) is case.parts[0].value), ())
    if not states or len(case.parts) != 2 or case.parts[1].is_literal:
        return []
    part, number = case.parts[1], _plain(case.parts[1].value)
    if not is_number(number):
        is_proven = number is UNKNOWN and case.is_certain and case.failure.is_direct and len(states) == 1
        return [Finding(part, True, state=states[0])] if is_proven else []
    holds = {"negative": number < 0, "zero": number == 0, "beyond_one": abs(number) > 1}
    return [Finding(part, state=state) for state in states if holds[state]]


def refused_number(case):
    # type: (Case) -> list[Finding]
    """A built-in says that it cannot take NaN, a negative number or zero, and just one operand is that."""
    numbers = [(part, _plain(part.value)) for part in case.subjects() if is_number(_plain(part.value))]
    if case.message.has("NaN"):
        state, parts = "nan", [part for part, number in numbers if number != number]
    elif case.message.has("negative", "0 <= x"):
        state, parts = "negative", [part for part, number in numbers if number < 0]
    else:
        # It is the step of a range, which comes last.
        state, parts = "zero", [part for part, number in numbers if number == 0 and part.node is case.parts[-1].node]
    is_it = case.failure.is_direct and len(parts) == 1 and not parts[0].is_literal
    return [Finding(parts[0], state=state)] if is_it else []
