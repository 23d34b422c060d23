"""Which item inside an operand has the type that the error objects to."""

from tbfmt._capture import containers
from tbfmt._capture.clues.evidence import Finding, Part
from tbfmt._capture.clues.kinds import of_type
from tbfmt._capture.expressions.resolve import REPLAYED
from tbfmt._capture.expressions.statements import kind
from tbfmt._capture.objects import (
    UNKNOWN,
    are_plain,
    is_a,
    is_plain,
    type_name,
)
from tbfmt._compat import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case  # noqa: F401

_DEPTH, _FIELDS = 5, 10


def _contents(case, part):
    # type: (Case, Part) -> list[Part]
    """What is in a container, level by level. One that only data leads to has the suffix None."""
    found, level, keys = [], [("", part.value)], case.spelled_keys()  # type: list[Any], list[Any], set[str]
    for _ in range(_DEPTH):
        inner = []  # type: list[tuple[str | None, Any]]
        for path, value in level:
            room = REPLAYED - len(found) - len(inner)
            if is_a(value, dict):
                inner += [
                    (
                        path + "[%s]" % text(repr(key))
                        if path is not None and type(key) is str and key in keys
                        else None,
                        each,
                    )
                    for key, each in containers.pairs(value, room)
                ]
            elif containers.base_of(value) is not None and not containers.is_text(value):
                is_indexed = path is not None and is_a(value, (list, tuple))
                inner += [
                    (path + "[%d]" % at if is_indexed else None, each)
                    for at, each in enumerate(containers.items(value, room))
                ]
        found, level = found + inner, inner
    return [Part(part.node, value, path) for path, value in found]


def _results(case, part, parts):
    # type: (Case, Part, list[Part]) -> list[Part]
    """What a comprehension gives, or a `key=lambda` for the first argument, item by item."""
    node, scope, found = part.node, case.scope, []
    outer = dict(scope.bound)
    if kind(node) == "Lambda" and getattr(node, "keyword", "") == "key" and len(node.args.args) == 1:
        parameter, elements = node.args.args[0], scope.elements(parts[0].node)
        for index, element in enumerate(elements[0] if elements else ()):
            scope.bound[getattr(parameter, "arg", None) or parameter.id] = element
            found.append(
                Part(node.body, scope.value(node.body), place=elements and elements[1] and (elements[1], index))
            )
    elif kind(node) in ("GeneratorExp", "ListComp"):
        for count, (is_certain, place) in enumerate(scope.replay([(each, each.ifs) for each in node.generators])):
            if not is_certain or count == REPLAYED:
                break
            found.append(Part(node.elt, scope.value(node.elt), place=place))
    scope.bound = outer
    return found


def _never_compared(part):
    # type: (Part) -> set[str]
    """Rows are compared field by field, so a field after those that set its row apart is never reached."""
    rows = containers.items(part.value, REPLAYED) if is_a(part.value, (list, tuple)) else []
    twins = {}  # type: dict[tuple[Any, ...], list[str]]
    for at, row in enumerate(rows):
        fields = containers.items(row, _FIELDS) if is_a(row, (list, tuple)) else []
        for count in range(1, len(fields)):
            if are_plain(fields[:count]):
                twins.setdefault(tuple(fields[:count]), []).append("[%d][%d]" % (at, count))
    return {paths[0] for paths in twins.values() if len(paths) == 1}


def _compared_contents(case, part):
    # type: (Case, Part) -> list[Part]
    has_key = any(getattr(each.node, "keyword", "") in ("key", "**") for each in case.parts)
    spared = _never_compared(part) if case.evidence.says("between") and not has_key else set()
    return [each for each in _contents(case, part) if each.suffix not in spared]


def odd_item(case, parts):
    # type: (Case, list[Part]) -> list[Finding]
    """The item of the odd type among many."""
    evidence = case.evidence
    inner = [each for part in parts for each in _results(case, part, parts)]
    if not inner and not any(kind(part.node) == "Lambda" for part in parts):
        inner = [each for part in parts if not part.is_literal for each in _compared_contents(case, part)]
    by_type = {}  # type: dict[int, list[Part]]
    for part in inner:
        by_type.setdefault(id(type(part.value)), []).append(part)
    # A library has many a None or a string of its own to trip over.
    groups = [group for group in by_type.values() if evidence.accuses(group[0].value)]
    is_row = len(by_type) == 2 and all(part.suffix and part.suffix[1:-1].isdigit() for part in inner)
    groups = [
        group
        for group in groups
        if evidence.is_direct or not is_plain(group[0].value) or (is_row and len(group) * 2 <= len(inner))
    ]
    if not groups or ("NoneType" in evidence.accused() and all(group[0].value is not None for group in groups)):
        return []
    if case.family == "call" and case.parts[0].value is sum:
        # The first type in the message is that of the total so far.
        groups = [group for group in groups if type_name(group[0].value) == evidence.accused()[-1]]
    # Of two types that are as rare, the one that came first sets the rule.
    groups.sort(key=lambda group: (group[0].value is not None, len(group), -inner.index(group[0])))
    if not groups:
        return []
    odd = groups[0][0]
    if odd.suffix is None:
        return [Finding(Part(odd.node, UNKNOWN), holds=type_name(odd.value))]
    return [] if odd.is_literal else [of_type(odd, is_proven=False)]
