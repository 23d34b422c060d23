"""The facts that Python itself prints about an exception, so that any version's text can be written."""

import sys

from tbfmt._capture.objects import class_field, class_member, names, printed_name
from tbfmt._compat import PY2, PYPY, VERSION, is_string, standard, text
from tbfmt._guard import let_through, tolerant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._capture.frames import Stacks  # noqa: F401

    Json = dict[str, Any]

#: The kinds of error that this Python can give a hint for. One newer than we know is asked about all.
_HINTED = ()  # type: tuple[type, ...]
if VERSION > (3, 15):
    _HINTED = (BaseException,)
elif VERSION >= (3, 14):
    _HINTED = (NameError, AttributeError, ImportError, SyntaxError)
elif VERSION >= (3, 10) or (PYPY and not PY2):
    _HINTED = (NameError, AttributeError, ImportError)
_LARGEST_NUMBER = 0x7FFFFFFF
_GROUPS = frozenset(["builtins.BaseExceptionGroup", "exceptiongroup.BaseExceptionGroup"])
#: The flag of a class that was made at run time.
_HEAP_TYPE = 1 << 9
_flags_of = vars(type)["__flags__"].__get__
#: `_class_facts` for built-in classes, by identity.
_built_in = {}  # type: dict[int, tuple[str, Json, bool, bool]]


def producer(printer):
    # type: (str) -> Json
    facts = {"python": "%d.%d" % VERSION, "patch": sys.version_info[2], "printer": printer, "live": True}  # type: Json
    if PYPY:
        facts["name"] = "pypy"
    return facts


def is_built_in(cls):
    # type: (Any) -> bool
    """Such a class can neither change nor be freed."""
    return type(cls) is type and not _flags_of(cls) & _HEAP_TYPE


def _class_facts(cls):
    # type: (Any) -> tuple[str, Json, bool, bool]
    """Its printed name, its entry, whether it is a group, and whether it decides its own truth."""
    found = _built_in.get(id(cls))
    if found is None:
        lineage = [".".join(names(base)) for base in class_field(cls, "__mro__")[:-1]]
        module, qualname = names(cls)
        facts = {"module": module, "qualname": qualname, "bases": lineage[1:]}
        has_truth = bool(class_member(cls, "__bool__") or class_member(cls, "__len__"))
        found = printed_name(cls), facts, not _GROUPS.isdisjoint(lineage), has_truth
        if is_built_in(cls):
            _built_in[id(cls)] = found
    return found


class Printed(object):
    def __init__(self, stacks, index):
        # type: (Stacks, Callable[[object], int]) -> None
        """`index` gives an exception's place in the document."""
        self._stacks, self._index = stacks, index
        #: The document cannot hold all that Python would print.
        self.is_inexact = False

    def entry(self, error, traceback):
        # type: (Any, Any) -> Json
        # Python 2 can raise an instance of an old-style class.
        cls = type(error) if issubclass(type(error), BaseException) else error.__class__
        name, facts, is_group, has_truth = _class_facts(cls)
        entry = {"type": name, "message": None, "class": facts}  # type: Json
        self._add_message(entry, error, traceback)
        entry["frames"] = self._stacks.frames(traceback)
        if not PY2:
            self._add_links(entry, error, is_group)
            self._add_notes(entry, error)
            if has_truth and _is_falsy(error):
                entry["class"] = dict(facts, falsy=True)
        return entry

    def _text(self, value):
        # type: (Any) -> str
        converted = text(value)
        self.is_inexact |= PY2 and isinstance(value, bytes) and converted.encode("utf-8") != value
        return converted

    def _add_message(self, entry, error, traceback):
        # type: (Json, Any, Any) -> None
        subject = error
        if issubclass(type(error), SyntaxError):
            self._add_syntax(entry, error)
            subject = "" if error.msg is None else error.msg
            self.is_inexact |= not is_string(error.msg)
        try:
            entry["message"] = self._text(str(subject))
        except BaseException:
            let_through()
            from tbfmt._capture import explain

            entry["unprintable"] = explain.unprintable(error, self._stacks)
        if issubclass(type(error), _HINTED):
            from tbfmt._capture import hints

            hints.add(entry, error, traceback)

    def _add_syntax(self, entry, error):
        # type: (Json, Any) -> None
        """A program that raises its own syntax error can put anything in its fields."""
        fields = {name: getattr(error, name, None) for name in ("lineno", "offset", "end_lineno", "end_offset")}
        numbers = {name: _number(value) for name, value in fields.items()}
        self.is_inexact |= numbers != fields
        file = None if error.filename is None else self._text(str(error.filename))
        # The module prints a line as text, and compares it with the last line as text.
        line, end = [None if fields[name] is None else text(str(fields[name])) for name in ("lineno", "end_lineno")]
        number = _number(int(line)) if line and len(line) < 10 and not line.strip("0123456789") else numbers["lineno"]
        syntax = {"file": file, "line": number}  # type: Json
        entry["syntax"] = syntax
        if line is not None and line != str(number):
            entry["wording"] = {"line": line}
        if not is_string(error.text):
            return
        syntax["source"] = self._text(error.text).strip()
        # From 3.13, an offset that is no number leaves the source out.
        if fields["offset"] is None or numbers["offset"] is not None or VERSION < (3, 13):
            last = number if end == line else numbers["end_lineno"] or (None if number is not None else 0)
            raw = {"offset": numbers["offset"], "end_lineno": last, "end_offset": numbers["end_offset"]}
            syntax["raw"] = dict(raw, text=self._text(error.text))

    def _add_links(self, entry, error, is_group):
        # type: (Json, Any, bool) -> None
        if error.__cause__ is not None:
            entry["cause"] = self._index(error.__cause__)
        if error.__context__ is not None and not error.__suppress_context__:
            entry["context"] = self._index(error.__context__)
        if is_group:
            entry["members"] = [self._index(member) for member in error.exceptions]

    def _add_notes(self, entry, error):
        # type: (Json, Any) -> None
        try:
            notes = getattr(error, "__notes__", None)
        except Exception as failure:
            let_through()
            self.is_inexact = True
            notes = ["Ignored error getting __notes__: " + _notes_repr(failure)] if VERSION >= (3, 13) else None
        if notes is None:
            return
        if not isinstance(notes, (list, tuple)):
            notes = self._odd_notes(entry, notes)
        entry["notes"] = []
        for note in notes:
            try:
                entry["notes"].append(self._text(str(note)))
            except BaseException:
                let_through()
                from tbfmt._capture import explain

                entry["notes"].append({"why": explain.failure(note, "__str__", self._stacks)})

    def _odd_notes(self, entry, notes):
        # type: (Json, Any) -> list[Any]
        self.is_inexact = True
        if VERSION < (3, 11):
            from tbfmt._capture import explain

            # Python prints none, so they are shown with the care that a variable gets.
            return [explain.described(notes)]
        is_sequence = isinstance(notes, standard("_collections_abc").Sequence)
        # 3.11 takes a string for a sequence of notes, and forgets the newline after any other object.
        if is_sequence and (VERSION < (3, 12) or not isinstance(notes, (str, bytes))):
            # Python's own printer can fail here; the error must still be shown.
            with tolerant:
                return list(notes)
        entry["quirks"] = {"odd_notes": True}
        return [_notes_repr(notes)]


def _notes_repr(value):
    # type: (object) -> str
    try:
        return repr(value)
    except BaseException:
        let_through()
        return "<__notes__ repr() failed>"


def _number(value):
    # type: (Any) -> int | None
    is_number = isinstance(value, (int, type(1 << 64)))
    return max(-_LARGEST_NUMBER, min(int(value), _LARGEST_NUMBER)) if is_number else None


def _is_falsy(error):
    # type: (object) -> bool
    with tolerant:
        return not error
    return False
