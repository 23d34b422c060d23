"""What a part's type says about it."""

from tbfmt._capture.clues.evidence import Finding
from tbfmt._capture.objects import (
    is_a,
    loaded,
    names,
    type_name,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case, Part  # noqa: F401

#: Types that are wrong whatever the other operand is.
TELLING = {
    "NoneType": {"state": "none"},
    "coroutine": {"state": "unawaited"},
    "function": {"state": "uncalled"},
    "method": {"state": "uncalled", "type": "method"},
    "instancemethod": {"state": "uncalled", "type": "method"},
    "builtin_function_or_method": {"state": "uncalled"},
}  # type: dict[str, dict[str, str]]
COMMON = ("str", "bytes", "int", "float", "bool", "list", "tuple", "dict", "set", "generator") + tuple(TELLING)
#: A word that shows the message to be about the operation's own operand, and not about something in it.
_OWN_COMPLAINTS = {
    "attribute": "attribute", "subscript": "subscriptable indices assignment deletion __getitem__",
    "binary": "operand concatenate", "unary": "operand", "compare": "between iterable", "iterate": "iterable mapping __aiter__",
    "unpack": "iterable non-iterable", "enter": "manager", "await": "await awaited", "format": "format", "call": "callable",
}  # fmt: skip


def of_type(part, name=None, is_proven=True):
    # type: (Part, str | None, bool) -> Finding
    name = name or type_name(part.value)
    if is_a(part.value, float) and not float.__eq__(part.value, part.value):
        # It stands for a missing value in a table.
        return Finding(part, is_proven, state="nan")
    if names(type(part.value)) == ("builtins", "coroutine") and part.value.cr_frame is None:
        # It was awaited, but its result was not kept.
        return Finding(part, is_proven, type=name)
    return Finding(part, is_proven, **TELLING.get(name, {"type": name}))


def is_telling(finding):
    # type: (Finding) -> bool
    return "state" in finding.facts


def without_zone(case):
    # type: (Case) -> list[Finding]
    cls = loaded("datetime", "datetime")
    times = [part for part in case.subjects() if is_a(part.value, cls)]
    return [Finding(part, state="naive") for part in times if vars(cls)["tzinfo"].__get__(part.value) is None]


def deduced(case, part, name):
    # type: (Case, Part, str) -> list[Finding]
    """The type of an UNKNOWN operand, where the message can be about nothing else."""
    evidence = case.evidence
    is_about_it = case.is_certain and evidence.is_direct and evidence.says(_OWN_COMPLAINTS.get(case.family, ""))
    is_type = name in COMMON or "%s' object " % name in evidence.message and not evidence.message.startswith("type ")
    return [of_type(part, name)] if is_about_it and is_type and not part.is_literal else []
