"""The place and the source of a frame, as each of Python's two printers would find it.

Up to 3.12 the interpreter looks only on disk. The `traceback` module asks `linecache`, which also
knows loaders, and whatever a prompt, a notebook or a library has put there.
"""

import sys

from tbfmt._capture import files, ownership
from tbfmt._compat import PYPY, VERSION, text
from tbfmt._guard import tolerant
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]

_HAS_NATIVE_PRINTER = VERSION < (3, 13) and not PYPY
_MOST_LINES = 1 << 20
#: No printer shows anything, but a reader should know why.
_GONE = {"text": "", "cached": True, "doubt": "changed"}  # type: Json


class Sources(object):
    """Source for the frames of one traceback."""

    def __init__(self):
        # type: () -> None
        #: The document cannot hold all that Python would print.
        self.is_inexact = False
        self._linecache = sys.modules.get("linecache")  # type: Any
        self._is_served = self._is_replaced("getlines") or self._is_replaced("getline")
        self._files = {}  # type: dict[str, files.Text | None]
        self._versions = {}  # type: dict[str, Any]

    def at(self, code, namespace, line, position=(None, None, None, None)):
        # type: (Any, Any, int | None, tuple[Any, ...]) -> Json
        file = code.co_filename
        shown = "<stdin>" if VERSION >= (3, 13) and file.startswith(("<stdin>-", "<stdin-")) else text(file)
        entry = {"file": shown, "line": line, "function": text(code.co_name)}  # type: Json
        if line is None or line < 1:
            return entry
        first, last, start, end = position
        has_columns = None not in position and first == line and line <= last
        facts = self._code(code, namespace, line, last if has_columns else line)
        if facts is not None:
            if has_columns:
                facts["columns"] = [start, end]
            if "doubt" in facts:
                # Python may underline other text than was compiled in any way, or fail to.
                self.is_inexact = True
            else:
                entry["source"] = facts["text"].partition("\n")[0].strip()
            entry["code"] = facts
        return entry

    def lines(self, code, namespace):
        # type: (Any, Any) -> list[str]
        """All of the file, or none if it is not the code that ran. The list is shared: do not change it."""
        facts = self._code(code, namespace, code.co_firstlineno, code.co_firstlineno)
        if facts is None or "doubt" in facts:
            return []
        file = code.co_filename
        named = self._named(file)
        if named is not None and "cached" not in facts:
            return named.lines
        found = self._registered(code, 1, _MOST_LINES, named is not None)
        return found or getattr(_indirect(file, namespace) or _on_path(file, os.path.basename(file)), "lines", [])

    def version(self, file):
        # type: (str) -> Any
        """A value that stays equal for as long as `at` gives the same for this file. None if there is no such value."""
        if file not in self._versions:
            named, version = self._named(file), None
            if named is not None and not named.is_inexact and not self._is_served:
                with tolerant:
                    # `linecache` keeps an entry without a time for good, and prefers it to the file.
                    cached = self._linecache.cache.get(file, ()) if self._linecache else ()  # type: Any
                    version = None if len(cached) > 2 and cached[1] is None else named.version
            self._versions[file] = version
        return self._versions[file]

    def _named(self, file):
        # type: (str) -> files.Text | None
        if file not in self._files:
            self._files[file] = None if _is_made_up(file) else files.on_disk(file, not ownership.is_loose(file))
        return self._files[file]

    def _code(self, code, namespace, line, last):
        # type: (Any, Any, int, int) -> Json | None
        file = code.co_filename
        named = self._named(file)
        registered = self._registered(code, line, last, named is not None)
        if named is not None and registered in (None, named.lines[line - 1 : last]):
            return self._from(named, code, namespace, line, last, not os.path.isabs(file))

        # The printers may disagree.
        found = named or _indirect(file, namespace)
        facts = self._from(found, code, namespace, line, last, True) if found else None
        if registered is not None and not (found and registered == found.lines[line - 1 : last]):
            facts = {"text": _joined(registered, line, last)}
        # The interpreter's own printer knows only the system's first kind of slash.
        native = (named or _on_path(file, file.rpartition(os.sep)[2])) if _HAS_NATIVE_PRINTER else None
        if facts is None:
            facts = self._from(native, code, namespace, line, last, True) if native else None
            if facts:
                return dict(facts, searched=True)
            return dict(_GONE) if named is None and _was_on_disk(code, namespace) else None
        facts["cached"] = True
        if native and line <= len(native.lines):
            facts["on_disk"] = _joined(native.lines[line - 1 : last], line, last)
        return facts

    def _from(self, found, code, namespace, line, last, is_guess):
        # type: (files.Text, Any, Any, int, int, bool) -> Json | None
        self.is_inexact |= found.is_inexact
        lines, reason = found.lines[line - 1 : last], None
        is_its_module = _is_its_module(code, namespace)
        if found.version is not None and (found.is_recent or is_guess or not is_its_module):
            from tbfmt._capture import doubt

            reason = doubt.about(code, namespace, (line, last), found, is_its_module, is_guess)
        if not lines:
            return dict(_GONE) if reason == "changed" else None
        facts = {"text": _joined(lines, line, last)}  # type: Json
        if reason:
            facts["doubt"] = reason
        return facts

    def _is_replaced(self, name):
        # type: (str) -> bool
        function = getattr(self._linecache, name, None)
        return function is not None and getattr(function, "__globals__", None) is not vars(self._linecache)

    def _registered(self, code, line, last, is_on_disk):
        # type: (Any, int, int, bool) -> list[str] | None
        """The lines that `linecache` has been given for this code; None if it would look for them."""
        if self._linecache is None:
            return None
        # Any library can put anything there.
        with tolerant:
            lines = self._ask(code, line, last, is_on_disk)
            return [text(each).rstrip("\r\n") for each in lines] or None
        return None

    def _ask(self, code, line, last, is_on_disk):
        # type: (Any, int, int, bool) -> list[str]
        linecache, file = self._linecache, code.co_filename
        cached = linecache.cache.get(file, ())
        lines = []  # type: list[str]
        if self._is_served:
            # As doctest's examples are.
            linecache.checkcache(file)
            for number in range(line, last + 1) if last - line < 1000 else ():
                lines += filter(None, [linecache.getline(file, number)])
            lines = lines or linecache.getlines(file)[line - 1 : last]
        elif len(cached) > 2 and (cached[1] is None or (not is_on_disk and self._is_current(cached))):
            lines = cached[2][line - 1 : last]
        elif len(cached) == 1 and not is_on_disk and not _is_made_up(file):
            lines = (cached[0]() or "").splitlines()[line - 1 : last]
        if not lines and file.startswith("<") and hasattr(linecache, "_getlines_from_code"):
            lines = linecache._getlines_from_code(code)[line - 1 : last]
        return lines

    def _is_current(self, cached):
        # type: (Any) -> bool
        """Whether an entry outlives `checkcache`, which Python calls first."""
        return self._is_replaced("checkcache") or os.stat(cached[3]).st_mtime == cached[1]


def _joined(lines, line, last):
    # type: (list[str], int, int) -> str
    """Python takes lines past the end of a file to be blank."""
    return "\n".join(lines) + "\n" * min(last - line + 1 - len(lines), 1000)


def _is_its_module(code, namespace):
    # type: (Any, Any) -> bool
    """Whether `namespace` is the module of the code's file, or on Python 2 of its `.pyc`."""
    own, loader = namespace.get("__file__"), namespace.get("__loader__")
    # From 3.14 a script has lost its `__file__` by the time that its error is printed.
    if own is None and type(loader).__name__ == "SourceFileLoader":
        own = getattr(loader, "path", None)
    return type(own) is str and code.co_filename in (own, own[:-1])


def _was_on_disk(code, namespace):
    # type: (Any, Any) -> bool
    is_from_source = type(namespace.get("__loader__")).__name__ == "SourceFileLoader"
    return is_from_source and _is_its_module(code, namespace) and os.path.isabs(code.co_filename)


def _is_made_up(file):
    # type: (str) -> bool
    return not file or (file.startswith("<") and file.endswith(">"))


def _indirect(file, namespace):
    # type: (str, Any) -> files.Text | None
    """What `linecache` finds for a name that is no file. It asks the loader of any module that ran the code."""
    found = None
    with tolerant:
        spec = namespace.get("__spec__")
        loader = getattr(spec, "loader", None) or namespace["__loader__"]
        found = None if _is_made_up(file) else files.from_loader(loader, getattr(spec, "name", namespace["__name__"]))
    return found or (None if os.path.isabs(file) else _on_path(file, file))


def _on_path(file, name):
    # type: (str, str) -> files.Text | None
    for folder in () if _is_made_up(file) else sys.path:
        found = files.on_disk(os.path.join(folder, name)) if isinstance(folder, str) else None
        if found:
            return found
    return None
