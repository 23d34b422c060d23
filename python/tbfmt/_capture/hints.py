"""What Python adds to a message, such as `Did you mean`.

The wording changes with every release, so the `traceback` module is asked wherever it is what
prints. Up to 3.12 the interpreter works a hint out in C, and its rules are followed here.
"""

import sys

from tbfmt._compat import PYPY, VERSION, standard, text
from tbfmt._guard import guard, tolerant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType, TracebackType
    from typing import Any, Iterable

    Json = dict[str, Any]

_CANDIDATES, _LONGEST = 750, 40
#: What an edit costs; changing only a letter's case costs half.
_EDIT = 2
_STR_FAILED = "<exception str() failed>"


def add(entry: "Json", error: "Any", traceback: "TracebackType | None") -> None:
    with guard:
        if "syntax" in entry:
            _add_for_syntax(entry, error)
        elif PYPY or VERSION >= (3, 13):
            _add_by_module(entry, error, traceback)
        else:
            _add_for_two_printers(entry, error, traceback)


def _summary(error: "Any", traceback: "TracebackType | None") -> "Any":
    """The module's view of this one exception. Its frames and its chain would only take time."""
    seen = {id(error.__cause__), id(error.__context__)}
    make = standard("traceback").TracebackException
    try:
        return make(type(error), error, traceback, limit=0, _seen=seen)
    except TypeError:
        # `_seen` is not public, and may go.
        return make(type(error), error, traceback, limit=0)


def _add_by_module(entry: "Json", error: "Any", traceback: "TracebackType | None") -> None:
    # The module runs the program's `__dir__` and `__getattr__`. If they fail, there is no hint.
    with tolerant:
        _add_wording(entry, error, text(str(_summary(error, traceback))))


def _add_wording(entry: "Json", error: "Any", printed: str) -> None:
    """Tells the hint in `printed` from the message."""
    message = _STR_FAILED if entry["message"] is None else entry["message"]
    if printed.startswith(message + ". "):
        entry["suggestion"] = printed[len(message) + 2 :]
    # A message that is new each time that it is asked for has not been reworded.
    elif printed != message and entry["message"] is not None and ("syntax" in entry or text(str(error)) == message):
        kept = message.partition(". ")[0] + ". "
        entry["suggestion"] = printed[len(kept) :] if printed.startswith(kept) else printed
        entry.setdefault("wording", {})["whole"] = printed


def _add_for_syntax(entry: "Json", error: "Any") -> None:
    """From 3.14 the printer looks for a mistyped keyword, and points at that instead."""
    is_reworded = False
    # The program can put anything in the error's fields.
    with tolerant:
        summary = _summary(error, None)
        summary.__notes__ = summary.exceptions = None
        list(summary.format_exception_only())
        is_reworded = summary.msg is not error.msg
    if is_reworded:
        _add_wording(entry, error, text(summary.msg))
        moved = {"text": text(summary.text), "offset": summary.offset, "end_offset": summary.end_offset}
        is_one_line = summary.lineno == summary.end_lineno
        entry["syntax"]["raw"]["hinted"] = dict(moved, end_lineno=entry["syntax"]["line"] if is_one_line else None)


def _add_for_two_printers(entry: "Json", error: "Any", traceback: "TracebackType | None") -> None:
    kinds = type(error).__mro__
    name = getattr(error, "name_from" if ImportError in kinds else "name", None)
    if type(name) is not str:
        return
    similar = by_module = None
    if AttributeError in kinds or (ImportError in kinds and error.name in sys.modules):
        names = _attributes(error.obj if AttributeError in kinds else sys.modules[error.name])
        similar = _closest(name, names)
        by_module = _closest_by_module(name, names)
    elif NameError in kinds and traceback is not None:
        while traceback.tb_next is not None:
            traceback = traceback.tb_next
        similar, by_module = _in_frame(name, traceback.tb_frame)
    forgotten = name if NameError in kinds and VERSION >= (3, 12) and name in sys.stdlib_module_names else None
    # The interpreter has no hint for a subclass.
    is_builtin = type(error) in (AttributeError, NameError, ImportError)
    sentences = _sentences(similar, forgotten) if is_builtin else ""
    if sentences:
        entry["suggestion"] = text(sentences)
    if VERSION >= (3, 12) and _sentences(by_module, forgotten) != sentences:
        entry["wording"] = {"by_module": text(_sentences(by_module, forgotten))}


def _attributes(owner: object) -> "list[str]":
    with tolerant:
        return dir(owner)
    return []


def _has_attribute(owner: object, name: str) -> bool:
    with tolerant:
        return hasattr(owner, name)
    return False


def _sentences(similar: "str | None", forgotten: "str | None") -> str:
    question = "Did you mean: {!r}?".format(similar) if similar else ""
    if forgotten:
        return "{} you forget to import {!r}?".format(question + " Or did" if similar else "Did", forgotten)
    return question


def _in_frame(name: str, frame: "FrameType") -> "tuple[str | None, str | None]":
    """The interpreter takes the first scope that has a similar name, and the module the best of all."""
    own = frame.f_code.co_varnames
    scope = frame.f_locals if VERSION >= (3, 12) else {}
    member = "self." + name if "self" in scope and _has_attribute(scope["self"], name) else None
    similar = member if "self" in own else None
    similar = similar or _closest(name, own) or _closest(name, frame.f_globals) or _closest(name, frame.f_builtins)
    return similar, member or _closest_by_module(name, [*scope, *frame.f_globals, *frame.f_builtins])


def _closest(name: str, among: "Iterable[str]") -> "str | None":
    """The interpreter compares bytes."""
    try:
        wrong, candidates = name.encode(), [str.encode(candidate) for candidate in among]
    except (TypeError, UnicodeError):
        # The interpreter gives up on a name that is no string, or no valid Unicode.
        return None
    best = _nearest(wrong, candidates, sys.maxsize) if len(candidates) < _CANDIDATES else None
    return best.decode() if best else None


def _closest_by_module(name: str, candidates: "list[str]") -> "str | None":
    if VERSION < (3, 12) or len(candidates) > _CANDIDATES or len(name) > _LONGEST:
        return None
    names = [candidate for candidate in candidates if isinstance(candidate, str)]
    return _nearest(name, names, len(name))  # type: ignore[no-any-return]


def _nearest(wrong: "Any", candidates: "list[Any]", least: int) -> "Any":
    """The first of the candidates whose distance is smallest, and under `least`."""
    best, letters = None, set(wrong.lower())
    for right in candidates:
        # No more than a third of the characters involved may need changing.
        allowed = min((len(wrong) + len(right) + 3) * _EDIT // 6, least - 1)
        # Two bounds that are quick to work out rule out nearly every name.
        if abs(len(wrong) - len(right)) * _EDIT > allowed or len(letters.difference(right.lower())) * _EDIT > allowed:
            continue
        distance = _distance(wrong, right)
        if 0 < distance <= allowed:
            best, least = right, distance
    return best


def _distance(a: "Any", b: "Any") -> int:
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
