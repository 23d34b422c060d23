"""Which part has the type that the error objects to."""

import sys

from tbfmt._capture import containers
from tbfmt._capture.clues.evidence import Finding, Part
from tbfmt._capture.expressions.resolve import REPLAYED, arrays
from tbfmt._capture.expressions.statements import kind, walk
from tbfmt._capture.objects import (
    UNKNOWN,
    Module,
    class_field,
    class_member,
    is_a,
    is_own_file,
    is_plain,
    is_python_function,
    loaded,
    own_fields,
    type_name,
)
from tbfmt._capture.variables import locals_of
from tbfmt._compat import PYPY, Unicode, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case  # noqa: F401

#: Types that are wrong whatever the other operand is.
_TELLING = {
    "NoneType": {"state": "none"},
    "coroutine": {"state": "unawaited"},
    "function": {"state": "uncalled"},
    "method": {"state": "uncalled", "type": "method"},
    "instancemethod": {"state": "uncalled", "type": "method"},
    "builtin_function_or_method": {"state": "uncalled"},
}  # type: dict[str, dict[str, str]]
_COMMON = ("str", "bytes", "int", "float", "bool", "list", "tuple", "dict", "set", "generator") + tuple(_TELLING)
#: A word that shows the message to be about the operation's own operand, and not about something in it.
_OWN_COMPLAINTS = {
    "attribute": "attribute", "subscript": "subscriptable indices assignment deletion __getitem__",
    "binary": "operand concatenate", "unary": "operand", "compare": "between iterable", "iterate": "iterable mapping",
    "unpack": "iterable non-iterable", "enter": "manager", "await": "await awaited", "format": "format", "call": "callable",
}  # fmt: skip
#: With these words, a function complains about what it found in its argument.
_INNER_COMPLAINTS = "operand between item unhashable"
_DEPTH = 5


def of_type(part, name=None, is_proven=True):
    # type: (Part, str | None, bool) -> Finding
    name = name or type_name(part.value)
    return Finding(part, is_proven, **_TELLING.get(name, {"type": name}))


def _is_telling(finding):
    # type: (Finding) -> bool
    return "state" in finding.facts


def findings(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    if case.family == "name":
        return _unbound(case)
    if evidence.says("offset-naive naive tz-naive"):
        return [Finding(part, state="naive") for part in case.subjects() if _is_naive(part.value)]
    if case.family == "call" and evidence.is_a(TypeError) and evidence.says("positional keyword arguments"):
        return _unbound_method(case)
    if not evidence.accused() or case.family in ("raise", "each", "truth"):
        return []
    if case.family == "attribute":
        return _of_owner(case)
    if case.family == "call":
        return _of_callable(case) if evidence.is_direct and evidence.says("callable") else _of_arguments(case)
    return _of_operands(case) if evidence.is_a((TypeError, AttributeError)) or case.family == "format" else []


def _is_naive(value):
    # type: (Any) -> bool
    cls = loaded("datetime", "datetime")
    return is_a(value, cls) and vars(cls)["tzinfo"].__get__(value) is None


def _unbound(case):
    # type: (Case) -> list[Finding]
    (part,) = case.parts
    is_it = case.evidence.is_a(UnboundLocalError) and "'%s'" % part.node.id in case.evidence.message
    is_global = is_it and dict.__contains__(case.scope.frame.f_globals, part.node.id)
    return [Finding(part, True, state="local", hides="global")] if is_global else []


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


def _deduced(case, part, name):
    # type: (Case, Part, str) -> list[Finding]
    """The type of an UNKNOWN operand, where the message can be about nothing else."""
    evidence = case.evidence
    is_about_it = case.is_certain and evidence.is_direct and evidence.says(_OWN_COMPLAINTS.get(case.family, ""))
    return [of_type(part, name)] if is_about_it and name in _COMMON and not part.is_literal else []


def _of_owner(case):
    # type: (Case) -> list[Finding]
    evidence, (part,) = case.evidence, case.parts
    name = case.scope.mangled(case.node.attr)
    if not evidence.is_a(AttributeError) or "'%s'" % name not in evidence.message or not evidence.is_direct:
        return []
    if part.value is UNKNOWN:
        found = _deduced(case, part, evidence.accused()[0])
    elif is_a(part.value, Module):
        return _shadowing_module(part, evidence.message)
    else:
        found = [of_type(part)] if evidence.accuses(part.value) and not part.is_literal else []
    if not found or _is_telling(found[0]):
        return found
    if is_a(part.value, dict) and containers.lookup(part.value, name) is not UNKNOWN:
        return [Finding(part, state="keyed", type=type_name(part.value))]
    # `order is an Order` is no news.
    label, cls = (
        getattr(part.node, "id", getattr(part.node, "attr", "?")).lower().strip("_"),
        found[0].facts["type"].lower(),
    )
    is_evident = label in ("self", "cls") or (cls not in _COMMON and (label.replace("_", "") in cls or cls in label))
    return [] if is_evident or evidence.has_suggestion else found


def _shadowing_module(part, message):
    # type: (Part, str) -> list[Finding]
    fields = own_fields(part.value)
    name, file = fields.get("__name__"), fields.get("__file__")
    is_standard = type(name) is str and name in getattr(sys, "stdlib_module_names", ()) and "'%s'" % name in message
    is_shadow = is_standard and type(file) is str and is_own_file(file) and "renaming" not in message
    return [Finding(part, True, state="own_module", hides="standard module")] if is_shadow else []


def _of_callable(case):
    # type: (Case) -> list[Finding]
    evidence, part, node = case.evidence, case.parts[0], case.parts[0].node
    if part.value is UNKNOWN:
        # Or else it was `key=`, or the like, that could not be called.
        are_innocent = all(each.value is not UNKNOWN and not evidence.accuses(each.value) for each in case.parts[1:])
        return _deduced(case, part, evidence.accused()[0]) if are_innocent else []
    if not evidence.accuses(part.value) or class_member(type(part.value), "__call__") is not None:
        return _of_arguments(case)
    finding = of_type(part)
    if kind(node) == "Name" and node.id in case.scope.frame.f_builtins:
        finding.facts["hides"] = "built-in"
    elif kind(node) == "Attribute" and is_python_function(class_member(type(case.scope.value(node.value)), node.attr)):
        finding.facts["hides"] = "method"
    return [] if part.is_literal else [finding]


def _may_be_array(case, part):
    # type: (Case, Part) -> bool
    """An array hands an operator on to its items, and their error looks like its own."""
    values = [case.scope.value(node) for node in walk(part.node) if kind(node) in ("Name", "Attribute", "Subscript")]
    return bool(arrays()) and any(
        value is sys.modules.get("numpy", UNKNOWN) or arrays().shape(value) for value in values
    )


def _of_operands(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    parts = case.subjects() if case.family == "hash" else case.parts
    if case.family == "compare" and evidence.says("iterable"):
        parts = parts[1:]
    elif case.family == "subscript" and not evidence.says("indices unhashable"):
        parts = parts[:1]
    elif case.family == "subscript" and evidence.says("unhashable"):
        parts = parts[1:]
    accused = [part for part in parts if evidence.accuses(part.value)]
    unknown = [part for part in parts if part.value is UNKNOWN]
    others = [part for part in parts if part not in accused and part not in unknown]
    names = [name for name in evidence.accused() if name in _COMMON]
    # A message that names both types must fit both operands.
    names_both = len(parts) == 2 and evidence.says("and") and case.family != "subscript"
    if others and (names_both or not accused):
        return _inside(case, parts) or _of_formatted(case)
    found = [of_type(part) for part in accused if not part.is_literal]
    found += [of_type(part, is_proven=False) for part in others if not part.is_literal and case.family == "binary"]
    if unknown and not any(
        _may_be_array(case, part) for part in unknown if case.family in ("binary", "compare", "unary")
    ):
        if len(parts) == 1 and names:
            found += _deduced(case, parts[0], names[0])
        elif len(names) == len(parts) and (accused or case.family == "binary"):
            # They come in the order of the operands, which those that are known must confirm.
            if all(type_name(part.value) == name for part, name in zip(parts, names) if part in accused):
                found += [
                    each for part, name in zip(parts, names) if part in unknown for each in _deduced(case, part, name)
                ]
    if case.family == "subscript" and found and found[0].part is parts[0] and is_a(parts[0].value, (list, tuple)):
        if evidence.says("indices") and evidence.says("str"):
            found[0] = Finding(parts[0], type=type_name(parts[0].value), size=containers.stored_size(parts[0].value))
    telling = [finding for finding in found if _is_telling(finding) and finding.is_proven]
    return telling if telling or any(name in _TELLING for name in names) else found


def _of_formatted(case):
    # type: (Case) -> list[Finding]
    """`"%d" % (a, b)` has its operands in a display."""
    return [of_type(part) for part in case.subjects()[1:] if case.evidence.accuses(part.value) and not part.is_literal]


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
    inner = _inside(case, ([receiver] if receiver else []) + parts) if is_about_items else []
    if inner:
        return inner
    accused = [part for part in parts if evidence.accuses(part.value)]
    found = [
        of_type(part)
        for part in accused
        if not part.is_literal and not (part.value is None and _is_default(case, part))
    ]
    telling = [finding for finding in found if _is_telling(finding)]
    if telling:
        positional = [finding for finding in telling if finding.part and not hasattr(finding.part.node, "keyword")]
        return positional or telling
    if any(name in _TELLING for name in evidence.accused()):
        found = []
    # Of several strings given to a library, nothing says which one it meant.
    if found and (evidence.is_direct or len(accused) == 1):
        return found
    if accused and receiver and evidence.is_direct and containers.is_text(receiver.value) and not receiver.is_literal:
        return [of_type(receiver, is_proven=False)]
    return _of_unknown_argument(case, parts) or ([] if accused else _inside(case, parts))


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
    names = [name for name in evidence.accused() if name in _COMMON]
    function = case.parts[0].value
    if len(unknown) != 1 or unknown[0] not in case.parts or not names or evidence.says(_INNER_COMPLAINTS):
        return []
    if not is_a(function, (type, type(len))) or any(evidence.accuses(part.value) for part in parts):
        return []
    name = class_field(function, "__name__") if is_a(function, type) else function.__name__
    is_named = name + "()" in evidence.message or function is range
    is_evident = names[-1] in _TELLING and evidence.says("iterable os.pathlike") and not PYPY
    is_lazy = (
        kind(unknown[0].node) == "GeneratorExp" or getattr(getattr(unknown[0].node, "func", None), "id", "") == "map"
    )
    return [of_type(unknown[0], names[-1])] if (is_named or is_evident) and not is_lazy else []


def _spelled_keys(code):
    # type: (Any) -> set[str]
    """The strings in a function's source. A key that is one of them is code; any other is data."""
    constants = [each for value in code.co_consts for each in (value if type(value) is tuple else [value])]
    return {value for value in constants if type(value) in (str, Unicode) and len(value) < 40}


def _contents(case, part):
    # type: (Case, Part) -> list[Part]
    """What is in a container, level by level. One that only data leads to has the suffix None."""
    found, level, keys = [], [("", part.value)], _spelled_keys(case.scope.code)  # type: list[Any], list[Any], set[str]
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


def _inside(case, parts):
    # type: (Case, list[Part]) -> list[Finding]
    """The item of the odd type among many."""
    evidence = case.evidence
    inner = [each for part in parts for each in _results(case, part, parts)]
    if not inner and not any(kind(part.node) == "Lambda" for part in parts):
        inner = [each for part in parts if not part.is_literal for each in _contents(case, part)]
    by_type = {}  # type: dict[int, list[Part]]
    for part in inner:
        by_type.setdefault(id(type(part.value)), []).append(part)
    # A library has many a None or a string of its own to trip over.
    groups = [group for group in by_type.values() if evidence.accuses(group[0].value)]
    groups = [group for group in groups if evidence.is_direct or not is_plain(group[0].value)]
    if not groups or ("NoneType" in evidence.accused() and all(group[0].value is not None for group in groups)):
        return []
    odd = min(groups, key=lambda group: (group[0].value is not None, len(group)))[0]
    if odd.suffix is None:
        return [Finding(Part(odd.node, UNKNOWN), holds=type_name(odd.value))]
    return [] if odd.is_literal else [of_type(odd, is_proven=False)]
