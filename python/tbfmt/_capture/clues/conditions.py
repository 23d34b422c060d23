"""Why the condition of an `assert`, or of the `if` above a `raise`, came out as it did."""

from tbfmt._capture import containers
from tbfmt._capture.clues import amounts, keyed, kinds
from tbfmt._capture.clues.evidence import Finding, Part
from tbfmt._capture.expressions.resolve import is_number, truth
from tbfmt._capture.expressions.statements import kind
from tbfmt._capture.objects import UNKNOWN, type_name
from tbfmt._compat import is_string, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Evidence  # noqa: F401
    from tbfmt._capture.expressions.resolve import Scope  # noqa: F401


def findings(scope, evidence, test, outcome):
    # type: (Scope, Evidence, Any, bool) -> list[Finding]
    found = _reasons(scope, evidence, test, outcome, False)
    return [
        finding for finding in found if finding.part and not finding.part.is_literal and not _is_said(evidence, finding)
    ]


def _is_said(evidence, finding):
    # type: (Evidence, Finding) -> bool
    """The author of a check often puts what it found into the message."""
    facts = finding.facts
    if "nearest" in facts:
        return facts["nearest"] in evidence.message
    if "shape" in facts:
        return all(evidence.says(str(size)) for size in facts["shape"])
    return evidence.says(str(facts.get("size", facts.get("type", facts.get("state", "")))).lower())


def _reasons(scope, evidence, test, outcome, is_one_of_several):
    # type: (Scope, Evidence, Any, bool, bool) -> list[Finding]
    name, value = kind(test), scope.value(test)
    if name == "UnaryOp" and kind(test.op) == "Not":
        return _reasons(scope, evidence, test.operand, not outcome, is_one_of_several)
    if name == "BoolOp":
        found = []  # type: list[Finding]
        is_any = (kind(test.op) == "Or") == outcome
        for part in test.values:
            found += _reasons(scope, evidence, part, outcome, is_any or is_one_of_several)
            if is_any and truth(scope.value(part)) is outcome:
                break
        return found
    if truth(value) is not outcome:
        return []
    if name == "Compare":
        return _of_comparison(scope, evidence, test, is_one_of_several)
    if name == "Call" and scope.value(test.func) is isinstance:
        return [] if outcome else [kinds.of_type(Part(test.args[0], scope.value(test.args[0])), is_proven=False)]
    if outcome or value is False:
        return []
    part = amounts.measured(scope, test) or Part(test, value)
    return [Finding(part, state="none" if value is None else "zero" if is_number(part.value) else "empty")]


def _of_comparison(scope, evidence, test, is_one_of_several):
    # type: (Scope, Evidence, Any, bool) -> list[Finding]
    sides = [Part(node, scope.value(node)) for node in [test.left] + test.comparators]
    left, right, operator = sides[0], sides[1], kind(test.ops[0])
    if any(side.value is UNKNOWN for side in sides):
        return []
    wholes = [whole for whole in (amounts.measured(scope, side.node) for side in sides) if whole]
    if wholes:
        # `len(rows) == 0` is its own explanation.
        is_evident = right.is_literal and is_number(right.value) and right.value == 0 and operator == "Eq"
        is_evident = is_evident and containers.size(wholes[0].value) == 0 and not is_one_of_several
        return [] if is_evident else [finding for whole in wholes for finding in amounts.of_size(whole)]
    nones = [Finding(side, state="none") for side in sides if side.value is None and not side.is_literal]
    if operator in ("Is", "IsNot"):
        return nones if is_one_of_several else []
    if operator in ("In", "NotIn"):
        is_shown = left.is_literal or (is_string(left.value) and text(left.value) in evidence.message)
        near = keyed.lacking(right, left.value, left.is_literal) if is_shown else []
        return nones or [finding for finding in near if "nearest" in finding.facts or "state" in finding.facts]
    if nones or operator not in ("Eq", "NotEq") or (is_number(left.value) and is_number(right.value)):
        return nones
    if type_name(left.value) != type_name(right.value):
        return [kinds.of_type(side, is_proven=False) for side in (left, right)]
    differ = containers.size(left.value) != containers.size(right.value) and not containers.is_text(left.value)
    return amounts.of_size(left) + amounts.of_size(right) if differ else []
