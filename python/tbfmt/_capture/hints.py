"""`Did you mean`. Up to 3.12 the interpreter works it out in C, so its rules are followed here."""

import sys

from tbfmt._compat import PYPY, VERSION, standard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType, TracebackType
    from typing import Any, Iterable

_CANDIDATES, _LONGEST = 750, 40
#: What an edit costs; changing only a letter's case costs half.
_EDIT = 2


def suggestion(error: "Any", traceback: "TracebackType | None", message: "str | None") -> "str | None":
    try:
        if PYPY or VERSION >= (3, 13):
            return _from_module(error, traceback, message)
        return _as_interpreter(error, traceback)
    except Exception:
        # Python too prints the error without one.
        return None


def _from_module(error: "Any", traceback: "TracebackType | None", message: "str | None") -> "str | None":
    module = standard("traceback")
    summary = module.TracebackException(type(error), error, traceback, lookup_lines=False)
    whole = str(summary) if not PYPY else list(summary.format_exception_only())[-1].rstrip("\n").partition(": ")[2]
    start = "{}. ".format(message)
    return whole[len(start) :] if whole.startswith(start) else None


def _as_interpreter(error: "Any", traceback: "TracebackType | None") -> "str | None":
    # 3.10 makes no suggestion for a subclass.
    kinds = (type(error),) if VERSION < (3, 11) else type(error).__mro__
    name = getattr(error, "name_from" if ImportError in kinds else "name", None)
    if type(name) is not str:
        return None
    similar = None
    if AttributeError in kinds:
        similar = _closest(name, dir(error.obj))
    elif ImportError in kinds and error.name in sys.modules:
        similar = _closest(name, dir(sys.modules[error.name]))
    elif NameError in kinds and traceback is not None:
        while traceback.tb_next is not None:
            traceback = traceback.tb_next
        similar = _in_frame(name, traceback.tb_frame)
        if VERSION >= (3, 12) and name in sys.stdlib_module_names:
            opening = "Did you mean: {!r}? Or did".format(similar) if similar else "Did"
            return "{} you forget to import {!r}?".format(opening, name)
    return "Did you mean: {!r}?".format(similar) if similar else None


def _in_frame(name: str, frame: "FrameType") -> "str | None":
    own = frame.f_code.co_varnames
    if VERSION >= (3, 12) and "self" in own and hasattr(frame.f_locals["self"], name):
        return "self." + name
    return _closest(name, own) or _closest(name, frame.f_globals) or _closest(name, frame.f_builtins)


def _closest(name: str, among: "Iterable[str]") -> "str | None":
    candidates = list(among)
    best, least = None, sys.maxsize
    for candidate in candidates if len(candidates) < _CANDIDATES else ():
        wrong, right = name.encode(), candidate.encode()
        # No more than a third of the characters involved may need changing.
        allowed = min((len(wrong) + len(right) + 3) * _EDIT // 6, least - 1)
        if candidate != name and abs(len(wrong) - len(right)) * _EDIT <= allowed:
            distance = _distance(wrong, right)
            if distance <= allowed:
                best, least = candidate, distance
    return best


def _distance(a: bytes, b: bytes) -> int:
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    while a and b and a[-1] == b[-1]:
        a, b = a[:-1], b[:-1]
    if a and b and max(len(a), len(b)) > _LONGEST:
        return sys.maxsize
    row = list(range(0, _EDIT * len(b) + 1, _EDIT))
    for letter, lower in zip(a, a.lower()):
        above, row = row, [row[0] + _EDIT]
        for at, (other, other_lower) in enumerate(zip(b, b.lower())):
            change = 0 if letter == other else _EDIT // 2 if lower == other_lower else _EDIT
            row.append(min(above[at] + change, above[at + 1] + _EDIT, row[at] + _EDIT))
    return row[-1]
