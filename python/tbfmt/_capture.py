"""The document of a live exception: facts only, so that it can be written as any Python would."""

from tbfmt import _compat
from tbfmt._compat import PY2, PYPY, VERSION, class_field, is_string, own_fields, text
from tbfmt._frames import Stacks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]


def scoped_options(error):
    # type: (object) -> list[dict[str, Any]]
    """The options of the `tbfmt.options` blocks that `error` escaped, innermost first."""
    return list(own_fields(error).get("_tbfmt_options", ()))


def _explain():
    # type: () -> Any
    """Most exceptions need none of this, so it is not imported for them."""
    from tbfmt import _hooks

    return _hooks.load("_explain")


def names(cls):
    # type: (Any) -> tuple[str, str]
    """The module and the qualified name of a class."""
    module = getattr(cls, "__module__", None)
    module = text(module) if is_string(module) else "<unknown>"
    return "builtins" if PY2 and module == "exceptions" else module, text(
        class_field(cls, "__name__" if PY2 else "__qualname__")
    )


def printed_name(cls):
    # type: (Any) -> str
    module, name = names(cls)
    return name if module in ("builtins", "__main__") else module + "." + name


class Capture(object):
    def __init__(self, error, traceback, with_locals, printer):
        # type: (Any, Any, bool, str) -> None
        self.stacks = Stacks(with_locals)
        #: (index, limit) for exceptions that escaped a block with a limit.
        self.scoped_limits = []  # type: list[tuple[int, int]]
        # Exceptions go by identity: they may be unhashable, equal or falsy.
        self._errors, self._indexes = [error], {id(error): 0}
        self._is_odd = False
        entries = []  # type: list[Json]
        for current in self._errors:
            own_traceback = getattr(current, "__traceback__", None)
            entries.append(self._entry(current, traceback if not entries and traceback is not None else own_traceback))
        if with_locals:
            _explain().add_locals(self.stacks.variables)
        producer = {"python": "%d.%d" % VERSION, "printer": printer, "live": True}  # type: Json
        if PYPY:
            producer["name"] = "pypy"
        self.document = {"tbfmt": 1, "exceptions": entries, "producer": producer}  # type: Json
        #: The document cannot hold all that Python would print.
        self.is_inexact = self._is_odd or self.stacks.is_inexact

    def _index(self, error):
        # type: (object) -> int
        if id(error) not in self._indexes:
            self._indexes[id(error)] = len(self._errors)
            self._errors.append(error)
        return self._indexes[id(error)]

    def _text(self, value):
        # type: (Any) -> str
        converted = text(value)
        self._is_odd |= PY2 and isinstance(value, bytes) and converted.encode("utf-8") != value
        return converted

    def _entry(self, error, traceback):
        # type: (Any, Any) -> Json
        # Python 2 can raise an instance of an old-style class.
        cls = type(error) if issubclass(type(error), BaseException) else error.__class__
        module, qualname = names(cls)
        bases = [".".join(names(base)) for base in class_field(cls, "__mro__")[1:-1]]
        facts = {"module": module, "qualname": qualname, "bases": bases}  # type: Json
        entry = {"type": printed_name(cls), "message": None, "class": facts}  # type: Json
        self._add_message(entry, error, traceback)
        entry["frames"] = self.stacks.frames(traceback)
        if not PY2:
            self._add_links(entry, error, bases + [module + "." + qualname])
            self._add_notes(entry, error)
            if _is_falsy(error):
                facts["falsy"] = True
        limits = [options["limit"] for options in scoped_options(error) if "limit" in options]
        self.scoped_limits += [(self._indexes[id(error)], limit) for limit in limits[:1]]
        if module != "builtins" or own_fields(error) or cls is TypeError:
            entry.update(_explain().extras(error, traceback, entry))
        return entry

    def _add_message(self, entry, error, traceback):
        # type: (Json, Any, Any) -> None
        subject = error
        if issubclass(type(error), SyntaxError):
            entry["syntax"] = self._syntax(error)
            subject = "" if error.msg is None else error.msg
            # From 3.14 the printer itself looks for a mistyped keyword.
            self._is_odd |= error.msg is None or VERSION >= (3, 14)
        try:
            entry["message"] = self._text(str(subject))
        except BaseException:
            entry["unprintable"] = _explain().unprintable(error, self.stacks)
        if (VERSION >= (3, 10) or PYPY) and issubclass(type(error), (NameError, AttributeError, ImportError)):
            from tbfmt import _hooks

            suggestion = _hooks.load("_suggest").suggestion(error, traceback, entry["message"])
            if suggestion:
                entry["suggestion"] = text(suggestion)

    def _syntax(self, error):
        # type: (Any) -> Json
        def number(name):
            # type: (str) -> int | None
            value = getattr(error, name, None)
            is_usable = isinstance(value, (int, type(2**64))) and abs(value) < 2**31
            self._is_odd |= value is not None and not is_usable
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
            notes, self._is_odd = None, True
        if notes is None:
            return
        if not isinstance(notes, (list, tuple)):
            notes, self._is_odd = [_explain().described(notes)], True
        entry["notes"] = []
        for note in notes:
            try:
                entry["notes"].append(self._text(str(note)))
            except BaseException:
                entry["notes"].append({"why": _explain().failure(note, "__str__", self.stacks)})


def _is_falsy(error):
    # type: (object) -> bool
    if not any(_compat.class_member(type(error), name) for name in ("__bool__", "__len__")):
        return False
    try:
        return not error
    except Exception:
        return False
