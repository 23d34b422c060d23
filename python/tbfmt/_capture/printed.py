"""The facts that Python itself prints about an exception, so that any version's text can be written."""

from tbfmt._capture.objects import class_field, class_member, names, printed_name
from tbfmt._compat import PY2, PYPY, VERSION, is_string, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._capture.frames import Stacks  # noqa: F401

    Json = dict[str, Any]


def producer(printer):
    # type: (str) -> Json
    facts = {"python": "%d.%d" % VERSION, "printer": printer, "live": True}  # type: Json
    if PYPY:
        facts["name"] = "pypy"
    return facts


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
        module, qualname = names(cls)
        bases = [".".join(names(base)) for base in class_field(cls, "__mro__")[1:-1]]
        facts = {"module": module, "qualname": qualname, "bases": bases}  # type: Json
        entry = {"type": printed_name(cls), "message": None, "class": facts}  # type: Json
        self._add_message(entry, error, traceback)
        entry["frames"] = self._stacks.frames(traceback)
        if not PY2:
            self._add_links(entry, error, bases + [module + "." + qualname])
            self._add_notes(entry, error)
            if _is_falsy(error):
                facts["falsy"] = True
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
            entry["syntax"] = self._syntax(error)
            subject = "" if error.msg is None else error.msg
            # From 3.14 the printer itself looks for a mistyped keyword.
            self.is_inexact |= error.msg is None or VERSION >= (3, 14)
        try:
            entry["message"] = self._text(str(subject))
        except BaseException:
            from tbfmt._capture import explain

            entry["unprintable"] = explain.unprintable(error, self._stacks)
        if (VERSION >= (3, 10) or PYPY) and issubclass(type(error), (NameError, AttributeError, ImportError)):
            from tbfmt._capture import hints

            suggestion = hints.suggestion(error, traceback, entry["message"])
            if suggestion:
                entry["suggestion"] = text(suggestion)

    def _syntax(self, error):
        # type: (Any) -> Json
        def number(name):
            # type: (str) -> int | None
            value = getattr(error, name, None)
            is_usable = isinstance(value, (int, type(2**64))) and abs(value) < 2**31
            self.is_inexact |= value is not None and not is_usable
            return int(value or 0) if is_usable else None

        file = None if error.filename is None else self._text(str(error.filename))
        syntax = {"file": file, "line": number("lineno")}  # type: Json
        if is_string(error.text):
            syntax["source"] = self._text(error.text).strip()
            syntax["raw"] = {name: number(name) for name in ("offset", "end_lineno", "end_offset")}
            syntax["raw"]["text"] = self._text(error.text)
        return syntax

    def _add_links(self, entry, error, lineage):
        # type: (Json, Any, list[str]) -> None
        if error.__cause__ is not None:
            entry["cause"] = self._index(error.__cause__)
        if error.__context__ is not None and not error.__suppress_context__:
            entry["context"] = self._index(error.__context__)
        if "builtins.BaseExceptionGroup" in lineage or "exceptiongroup.BaseExceptionGroup" in lineage:
            entry["members"] = [self._index(member) for member in error.exceptions]

    def _add_notes(self, entry, error):
        # type: (Json, Any) -> None
        try:
            notes = getattr(error, "__notes__", None)
        except Exception:
            notes, self.is_inexact = None, True
        if notes is None:
            return
        if not isinstance(notes, (list, tuple)):
            from tbfmt._capture import explain

            notes, self.is_inexact = [explain.described(notes)], True
        entry["notes"] = []
        for note in notes:
            try:
                entry["notes"].append(self._text(str(note)))
            except BaseException:
                from tbfmt._capture import explain

                entry["notes"].append({"why": explain.failure(note, "__str__", self._stacks)})


def _is_falsy(error):
    # type: (object) -> bool
    if not any(class_member(type(error), name) for name in ("__bool__", "__len__")):
        return False
    try:
        return not error
    except Exception:
        return False
