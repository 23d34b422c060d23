"""Which operand has the type that the error objects to."""

import sys

from tbfmt._capture import containers
from tbfmt._capture.clues.evidence import Finding
from tbfmt._capture.clues.inside import odd_item
from tbfmt._capture.clues.kinds import COMMON, deduced, is_telling, of_type
from tbfmt._capture.expressions.access import arrays
from tbfmt._capture.expressions.statements import constant, kind, walk
from tbfmt._capture.objects import (
    UNKNOWN,
    Module,
    is_a,
    is_own_file,
    is_str,
    own_fields,
    type_name,
)
from tbfmt._compat import Unicode, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case, Part  # noqa: F401


def findings(case):
    # type: (Case) -> list[Finding]
    evidence = case.evidence
    if case.family == "name":
        return _unbound(case)
    if case.family == "subscript" and evidence.is_a(IndexError) and "only integers" in evidence.message:
        odd = [part for part in case.subjects()[1:] if is_a(part.value, (float, str, Unicode))]
        return [of_type(part, is_proven=False) for part in odd if not part.is_literal]
    if case.family == "subscript" and evidence.is_direct and evidence.message.startswith("slice indices"):
        return _of_slice(case)
    if not evidence.accused() or case.family in ("raise", "each", "next", "truth"):
        return []
    if case.family == "attribute":
        return _of_owner(case)
    if not evidence.is_a((TypeError, AttributeError)) and case.family != "format":
        return []
    is_template = case.family == "binary" and kind(case.node.op) == "Mod" and containers.is_text(case.parts[0].value)
    # What is stored, or put into a template, is an argument in all but name.
    is_argument = is_template or (
        hasattr(case.node, "assigned") and not evidence.says("assignment indices iterable non-iterable unhashable")
    )
    if is_argument:
        given = _put_into_template(case) if is_template else case.subjects()[len(case.parts) :]
        return [of_type(part) for part in given if evidence.accuses(part.value) and not part.is_literal]
    return _of_operands(case)


def _of_slice(case):
    # type: (Case) -> list[Finding]
    bounds = [getattr(case.parts[1].node, name, None) for name in ("lower", "upper", "step")]
    parts = [case.part(bound) for bound in bounds if bound]
    odd = [part for part in parts if is_a(part.value, (float, str, Unicode)) and not part.is_literal]
    return [of_type(part, is_proven=False) for part in odd]


def _put_into_template(case):
    # type: (Case) -> list[Part]
    """The operands of `%`, but for those that go to a `%s` or a `%r`, which take anything."""
    template, given = case.parts[0].value, case.subjects()[1:]
    fields = text(template).replace("%%", "").split("%")[1:] if is_str(template) else []
    codes = [field.lstrip("#-+ .0123456789")[:1] for field in fields]
    if len(codes) != len(given) or not all(code.isalpha() for code in codes):
        return given
    return [part for part, code in zip(given, codes) if code not in "sra"]


def _is_sentence(node):
    # type: (Any) -> bool
    """What is added to a string literal gives a string."""
    is_sum = kind(node) == "BinOp" and kind(node.op) == "Add"
    return any(map(_is_sentence, (node.left, node.right))) if is_sum else is_str(constant(node))


def _unbound(case):
    # type: (Case) -> list[Finding]
    (part,) = case.parts
    is_it = case.evidence.is_a(UnboundLocalError) and "'%s'" % part.node.id in case.evidence.message
    is_global = is_it and dict.__contains__(case.scope.frame.f_globals, part.node.id)
    return [Finding(part, True, state="local", hides="global")] if is_global else []


def _of_owner(case):
    # type: (Case) -> list[Finding]
    evidence, (part,) = case.evidence, case.parts
    name = case.scope.mangled(case.node.attr)
    if not evidence.is_a(AttributeError) or "'%s'" % name not in evidence.message or not evidence.is_direct:
        return []
    if part.value is UNKNOWN:
        found = deduced(case, part, evidence.accused()[0])
    elif is_a(part.value, Module):
        return _shadowing_module(part, evidence.message)
    else:
        found = [of_type(part)] if evidence.accuses(part.value) and not part.is_literal else []
    if not found or is_telling(found[0]):
        return found
    if is_a(part.value, dict) and containers.lookup(part.value, name) is not UNKNOWN:
        return [Finding(part, state="keyed", type=type_name(part.value))]
    # `order is an Order` is no news.
    node = getattr(part.node, "func", part.node)
    label, cls = getattr(node, "id", getattr(node, "attr", "?")).lower().strip("_"), found[0].facts["type"].lower()
    is_evident = label in ("self", "cls") or (cls not in COMMON and (label.replace("_", "") in cls or cls in label))
    return [] if is_evident or evidence.has_suggestion else found


def _shadowing_module(part, message):
    # type: (Part, str) -> list[Finding]
    fields = own_fields(part.value)
    name, file = fields.get("__name__"), fields.get("__file__")
    is_standard = type(name) is str and name in getattr(sys, "stdlib_module_names", ()) and "'%s'" % name in message
    is_shadow = is_standard and type(file) is str and is_own_file(file) and "renaming" not in message
    return [Finding(part, True, state="own_module", hides="standard module")] if is_shadow else []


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
    elif case.family == "subscript" and (evidence.says("unhashable") or is_a(parts[1].value, float)):
        parts = parts[1:]
    accused = [part for part in parts if evidence.accuses(part.value)]
    unknown = [part for part in parts if part.value is UNKNOWN]
    others = [part for part in parts if part not in accused and part not in unknown]
    blamed = [name for name in evidence.accused() if name in COMMON]
    # A message that names both types must fit both operands.
    names_both = len(parts) == 2 and evidence.says("and") and case.family != "subscript"
    if others and (names_both or not accused):
        return odd_item(case, parts)
    found = [of_type(part) for part in accused if not part.is_literal]
    found += [of_type(part, is_proven=False) for part in others if not part.is_literal and case.family == "binary"]
    if unknown and not any(
        _may_be_array(case, part) for part in unknown if case.family in ("binary", "compare", "unary")
    ):
        if len(parts) == 1:
            found += deduced(case, parts[0], (blamed or evidence.accused())[0])
        elif len(blamed) == len(parts) and (accused or case.family == "binary"):
            # They come in the order of the operands, which those that are known must confirm.
            if all(type_name(part.value) == name for part, name in zip(parts, blamed) if part in accused):
                found += [
                    each for part, name in zip(parts, blamed) if part in unknown for each in deduced(case, part, name)
                ]
    if case.family == "subscript" and found and found[0].part is parts[0] and is_a(parts[0].value, (list, tuple)):
        if evidence.says("indices") and evidence.says("str"):
            found[0] = Finding(parts[0], type=type_name(parts[0].value), size=containers.stored_size(parts[0].value))
    found = [finding for finding in found if finding.part and not _is_sentence(finding.part.node)]
    telling = [finding for finding in found if is_telling(finding) and finding.is_proven]
    return telling if telling or "NoneType" in blamed else found
