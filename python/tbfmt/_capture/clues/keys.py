"""Which part lacks the key, the column or the environment variable that was asked for."""

from tbfmt._capture import containers
from tbfmt._capture.clues import nearest
from tbfmt._capture.clues.evidence import Finding, Part
from tbfmt._capture.clues.keyed import is_enum, is_further_down, keys_of, lacking, with_near
from tbfmt._capture.expressions.access import arrays
from tbfmt._capture.expressions.statements import constant, kind, walk
from tbfmt._capture.objects import (
    UNKNOWN,
    are_plain,
    arguments,
    class_member,
    is_a,
    is_plain,
    is_str,
    loaded,
)
from tbfmt._capture.variables import locals_of
from tbfmt._compat import Unicode, is_string, text
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case  # noqa: F401
    from tbfmt._capture.expressions.resolve import Scope  # noqa: F401

_UNQUOTED = ("no such group", "No item with that key")


def behind_none(scope, node):
    # type: (Scope, Any) -> dict[str, Any]
    """For `row.get("name")` that gave None: the key that was probably meant."""
    if kind(node) != "Call" or len(node.args) != 1 or not is_string(constant(node.args[0])):
        return {}
    is_get = getattr(node.func, "attr", None) == "get"
    owner = (
        containers.environment()
        if scope.value(node.func) is os.getenv
        else scope.value(node.func.value)
        if is_get
        else None
    )
    facts = ([finding.facts for finding in lacking(Part(node, owner), constant(node.args[0]), True)] + [{}])[0]
    return {"nearest": facts["nearest"], "unit": facts["unit"]} if "nearest" in facts else {}


def findings(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    if case.family == "attribute" and evidence.is_a(AttributeError) and not evidence.has_suggestion:
        is_it = arrays() and arrays().is_table(case.parts[0].value) and "'%s'" % case.node.attr in evidence.message
        return with_near(lacking(case.parts[0], case.node.attr, True)) if is_it else []
    if case.family not in ("subscript", "call", "binary"):
        return []
    if evidence.is_a(IndexError):
        return _of_record(case)
    if case.family == "call" and evidence.is_a(ValueError) and not evidence.is_direct:
        found = _of_enum(case)
        if found:
            return found
    if case.family == "call" and evidence.is_a(ValueError) and evidence.is_direct and "not in " in evidence.message:
        return _of_sequence(case)
    found = _of_table(case) if arrays() and (evidence.is_a((KeyError, ValueError)) or evidence.says("column")) else []
    if found or not evidence.is_a(KeyError) or len(arguments(evidence.error)) != 1:
        return found
    (key,) = arguments(evidence.error)
    if case.family == "subscript":
        return _of_subscript(case, key)
    parts = case.subjects()
    is_literal = any(
        is_string(key) and is_string(constant(part.node)) and text(key) in text(part.value) for part in parts
    )
    parts = [part for part in parts if not is_a(part.value, (list, tuple))]
    found = [finding for part in parts for finding in lacking(part, key, is_literal)] if is_plain(key) else []
    # A library may have missed the key in a dict of its own.
    return found if evidence.is_direct and len(found) == 1 and not evidence.says("empty") else with_near(found)


def _of_record(case):
    # type: (Case) -> list[Finding]
    """A match and a row of SQLite's refuse a name with an IndexError that does not quote it."""
    parts = case.subjects()
    if len(parts) != 2 or not case.evidence.is_direct or case.evidence.message not in _UNQUOTED:
        return []
    whole, index = parts
    is_record = any(type(whole.value) is cls for cls in (loaded("re", "Match"), loaded("sqlite3", "Row")))
    if not is_record or not is_plain(index.value):
        return []
    _, size, unit = keys_of(whole.value) or ([], 0, "")
    near = with_near(lacking(whole, index.value, True)) if index.is_literal else []
    # How many groups there are says nothing of their names.
    is_counted = unit != "group" or type(index.value) is int
    return near or [Finding(whole, size=size, unit=unit)] * is_counted


def _of_enum(case):
    # type: (Case) -> list[Finding]
    """`Status("Open")`, where the value is `"open"`."""
    if len(case.parts) != 2 or not is_enum(case.parts[0].value) or not is_plain(case.parts[1].value):
        return []
    cls, given = case.parts
    if not case.evidence.message.startswith(nearest.written(given.value) + " is not a valid"):
        return []
    found = with_near(lacking(Part(cls.node, class_member(cls.value, "_value2member_map_")), given.value, False))
    # That map also has the combinations of a flag that were made so far.
    members = class_member(cls.value, "_member_names_")
    size = containers.size(members)
    # A value is data, unless it only spells a member's name or what the message shows.
    names = [name.lower() for name in containers.items(members, size) if is_str(name)] if size else []
    shown = nearest.written(given.value).strip("'")
    near = [finding.facts["nearest"] for finding in found]
    near = [each for each in near if each.strip("'").lower().replace("-", "_") in names or each.strip("'") == shown]
    return [Finding(cls, size=size, unit="value", nearest=each) for each in near if size]


def _of_sequence(case):
    # type: (Case) -> list[Finding]
    """`names.index(name)`. A near miss is told only of a name that is shown."""
    parts = case.subjects()
    if len(parts) != 2 or not is_a(parts[0].value, (list, tuple)) or not is_plain(parts[1].value):
        return []
    whole, item = parts
    if item.value is None and not item.is_literal:
        return [Finding(item, state="none")]
    found = lacking(whole, item.value, item.is_literal)
    for finding in found:
        if not item.is_literal and not case.evidence.message.startswith(nearest.written(item.value)):
            finding.facts.pop("nearest", None)
    return found


def _of_subscript(case, key):
    # type: (Case, Any) -> list[Finding]
    (whole, index), below = case.parts, case.evidence.call.tb_next
    is_same = index.value is key or (type(index.value) is type(key) and is_plain(key) and index.value == key)
    is_tuple = type(key) is tuple and type(index.value) is tuple and are_plain(key + index.value) and key == index.value
    if not is_same and not is_tuple and not (index.value is UNKNOWN and case.is_certain):
        return []
    if key is None and not index.is_literal:
        return [Finding(index, True, state="none")]
    if getattr(whole.node, "attr", None) in ("loc", "at") and arrays():
        # The key is a row's label.
        table = case.part(whole.node.value)
        return [Finding(table, state="empty")] if (arrays().shape(table.value) or [1])[0] == 0 else []
    if whole.value is UNKNOWN and case.is_certain and below and below.tb_frame.f_code.co_name == "__getitem__":
        # The library's method still has it.
        whole = Part(whole.node, locals_of(below.tb_frame).get("self", UNKNOWN))
    found = lacking(whole, key, index.is_literal)
    if found and not with_near(found) and index.is_literal and is_str(key) and is_further_down(whole.value, key):
        found[0].facts["state"] = "nested"
    return found


def _of_table(case):
    # type: (Case) -> list[Finding]
    """pandas words these errors in many ways, but they all quote the column."""
    parts, message = case.subjects(), case.evidence.message
    if case.evidence.is_direct or not parts:
        return []
    sources = [case.part(node) for node in walk(parts[0].node) if kind(node) in ("Name", "Attribute", "Subscript")]
    tables = [part for part in sources + parts[1:] if arrays().is_table(part.value)]
    # One index after `.loc` is a row's.
    if not tables or (getattr(parts[0].node, "attr", None) in ("loc", "at") and len(parts) == 2):
        return []
    given = [
        (each, part.is_literal) for part in parts for each in (part.value if type(part.value) is list else [part.value])
    ]
    for name, is_literal in given[:200]:
        is_quoted = (
            type(name) is Unicode
            and name
            and (nearest.written(name) in message or message.rstrip("'").endswith(": " + name))
        )
        found = [finding for table in tables[:3] for finding in lacking(table, name, is_literal)] if is_quoted else []
        is_whole = tables[0].node is parts[0].node and case.evidence.is_a(KeyError)
        if with_near(found) or (found and is_whole):
            return with_near(found) or found
    return []
