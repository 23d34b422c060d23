"""Which item inside an operand has the type that the error objects to."""

from tbfmt._capture import containers
from tbfmt._capture.budget import spend
from tbfmt._capture.clues.case import Finding, Part
from tbfmt._capture.clues.kinds import of_type
from tbfmt._capture.expressions.access import attribute, item
from tbfmt._capture.expressions.resolve import REPLAYED
from tbfmt._capture.expressions.statements import called_name, constant, kind
from tbfmt._capture.objects import (
    UNKNOWN,
    are_plain,
    is_a,
    is_plain,
    is_str,
    loaded,
    type_name,
)
from tbfmt._compat import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.case import Case  # noqa: F401

_DEPTH, _FIELDS = 5, 10


def _path(outer, key, spelled):
    # type: (str | None, Any, set[str]) -> str | None
    return outer + "[%s]" % text(repr(key)) if outer is not None and type(key) is str and key in spelled else None


def _contents(case, part):
    # type: (Case, Part) -> list[Part]
    """What is in a container, level by level. One that only data leads to has the suffix None."""
    found, level, keys = [], [("", part.value)], case.spelled_keys()  # type: list[Any], list[Any], set[str]
    for _ in range(_DEPTH):
        inner = []  # type: list[tuple[str | None, Any]]
        for path, value in level:
            room = REPLAYED - len(found) - len(inner)
            spend(1)
            if is_a(value, dict):
                inner += [(_path(path, key, keys), each) for key, each in containers.pairs(value, room)]
            elif containers.base_of(value) is not None and not containers.is_text(value):
                is_indexed = path is not None and is_a(value, (list, tuple))
                items = enumerate(containers.items(value, room))
                inner += [(path + "[%d]" % at if is_indexed else None, each) for at, each in items]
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
        loops = [(each, [(test, True) for test in each.ifs]) for each in node.generators]
        for count, (is_certain, place) in enumerate(scope.replay(loops)):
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
        spend(2)
        fields = containers.items(row, _FIELDS) if is_a(row, (list, tuple)) else []
        for count in range(1, len(fields)):
            if are_plain(fields[:count]):
                twins.setdefault(tuple(fields[:count]), []).append("[%d][%d]" % (at, count))
    return {paths[0] for paths in twins.values() if len(paths) == 1}


def _compared_contents(case, part):
    # type: (Case, Part) -> list[Part]
    spared = _never_compared(part) if case.message.has("between instances") else set()
    return [each for each in _contents(case, part) if each.suffix not in spared]


def _fetched(case, key, rows):
    # type: (Case, Part, Part) -> list[Part]
    """What `key=itemgetter(2)` or `key=attrgetter("age")` takes from each row. Any other key is out of sight."""
    getter = case.scope.value(key.node.func) if called_name(key.node) and len(key.node.args) == 1 else None
    field = constant(key.node.args[0]) if getter else None  # type: Any
    items = containers.items(rows.value, REPLAYED) if is_a(rows.value, (list, tuple)) else []
    spend(3 * len(items))
    if getter is loaded("operator", "itemgetter") and is_plain(field):
        return [Part(rows.node, item(row, field), "[%d][%s]" % (at, text(repr(field)))) for at, row in enumerate(items)]
    if getter is loaded("operator", "attrgetter") and is_str(field):
        return [Part(rows.node, attribute(row, field), "[%d].%s" % (at, field)) for at, row in enumerate(items)]
    return []


def _odd_key(case, parts):
    # type: (Case, list[Part]) -> list[Finding]
    """The dict with a key that JSON refuses. The message ends in that key's type."""
    refused = case.message.text.rpartition(" ")[2].rpartition(".")[2]
    for part in parts:
        for inner in [part] + _contents(case, part):
            keys = containers.items(inner.value, REPLAYED) if is_a(inner.value, dict) else []
            if any(type_name(key) == refused for key in keys if not is_plain(key)):
                holder = inner if inner.suffix is not None else part
                return [Finding(holder, is_traced=False, state="odd_key", names=[refused])]
    return []


def odd_item(case, parts):
    # type: (Case, list[Part]) -> list[Finding]
    """The item of the odd type among many."""
    message, key = case.message, case.keyword("key") or case.keyword("**")
    inner = [each for part in parts for each in _results(case, part, parts)]
    if message.has("keys must be"):
        return _odd_key(case, parts)
    if key and kind(key.node) != "Lambda" and message.has("between instances"):
        inner = _fetched(case, key, parts[0])
    elif not inner and not any(kind(part.node) == "Lambda" for part in parts):
        inner = [each for part in parts if not part.is_literal for each in _compared_contents(case, part)]
    by_type = {}  # type: dict[int, list[Part]]
    spend(len(inner))
    for part in inner:
        by_type.setdefault(id(type(part.value)), []).append(part)
    # A library has many a None or a string of its own to trip over.
    groups = [group for group in by_type.values() if message.names_type_of(group[0].value)]
    is_row = len(by_type) == 2 and all(part.suffix and part.suffix[1:-1].isdigit() for part in inner)
    groups = [
        group
        for group in groups
        if case.failure.is_direct or not is_plain(group[0].value) or (is_row and len(group) * 2 <= len(inner))
    ]
    if not groups or ("NoneType" in message.named_types() and all(group[0].value is not None for group in groups)):
        return []
    if case.family == "call" and case.parts[0].value is sum:
        # The first type in the message is that of the total so far.
        groups = [group for group in groups if type_name(group[0].value) == message.named_types()[-1]]
    # Of two types that are as rare, the one that came first sets the rule.
    groups.sort(key=lambda group: (group[0].value is not None, len(group), -inner.index(group[0])))
    if not groups:
        return []
    odd = groups[0][0]
    if odd.suffix is None:
        return [Finding(Part(odd.node, UNKNOWN), is_traced=False, holds=type_name(odd.value))]
    return [] if odd.is_literal else [of_type(odd, is_proven=False)]
