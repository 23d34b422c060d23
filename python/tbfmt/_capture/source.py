"""The place and the source of a frame. `linecache` would do part of this, but it imports `re` and more."""

import os
import sys

from tbfmt._compat import PY2, PYPY, VERSION, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]

_LARGEST_FILE = 64 << 20


class Sources(object):
    """Source for the frames of one traceback."""

    def __init__(self):
        # type: () -> None
        #: The document cannot hold all that Python would print.
        self.is_inexact = False
        self._files = {}  # type: dict[str, tuple[list[str], bool]]

    def at(self, code, namespace, line, position=(None, None, None, None)):
        # type: (Any, Any, int | None, tuple[Any, ...]) -> Json
        file = code.co_filename
        shown = "<stdin>" if VERSION >= (3, 13) and file.startswith(("<stdin>-", "<stdin-")) else text(file)
        entry = {"file": shown, "line": line, "function": text(code.co_name)}  # type: Json
        if file not in self._files or file.startswith("<"):
            self._files[file] = self._read(code, namespace)
        lines, is_cached = self._files[file]
        if line is None or not 0 < line <= len(lines):
            return entry
        first, last, start, end = position
        has_columns = None not in position and first == line and line <= last <= len(lines)
        entry["source"] = lines[line - 1].strip()
        entry["code"] = {"text": "\n".join(lines[line - 1 : last if has_columns else line])}
        if has_columns:
            entry["code"]["columns"] = [start, end]
        if is_cached:
            entry["code"]["cached"] = True
        return entry

    def _read(self, code, namespace):
        # type: (Any, Any) -> tuple[list[str], bool]
        """A file's lines, and whether they came from somewhere other than the disk."""
        file = code.co_filename
        for path in _paths(file):
            try:
                if os.path.isfile(path) and os.path.getsize(path) < _LARGEST_FILE:
                    with open(path, "rb") as opened:
                        return self._decoded(opened.read()), False
            except (EnvironmentError, ValueError, LookupError):
                break
        try:
            return _split(text(_registered_source(code, namespace))), True
        except Exception:
            return [], True

    def _decoded(self, data):
        # type: (bytes) -> list[str]
        encoding = "utf-8"
        for line in data[:400].splitlines()[:2]:
            before, found, after = line.partition(b"coding")
            if found and before.lstrip().startswith(b"#") and after[:1] in (b":", b"=") and after[1:].split():
                encoding = after[1:].split()[0].rstrip(b";").decode("ascii")
        source = data.decode(encoding)
        # Python 2 prints the file's own bytes; up to 3.12 the interpreter prints its byte-order mark.
        self.is_inexact |= (PY2 and source.encode("utf-8") != data) or data.startswith(b"\xef\xbb\xbf")
        return _split(source[data.startswith(b"\xef\xbb\xbf") :])


def _split(source):
    # type: (str) -> list[str]
    lines = source.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return lines if lines[-1] else lines[:-1]


def _paths(file):
    # type: (str) -> Any
    """Where Python looks for a frame's file."""
    if file.startswith("<") and file.endswith(">"):
        return
    yield file
    name = os.path.basename(file) if VERSION < (3, 13) and not PYPY else file
    for folder in sys.path:
        if isinstance(folder, str):
            yield os.path.join(folder, name)


def _registered_source(code, namespace):
    # type: (Any, Any) -> str
    """Source that a prompt or a notebook left in `linecache`, or that a zip file holds."""
    linecache = sys.modules.get("linecache")  # type: Any
    if hasattr(linecache, "_getlines_from_code") and linecache._getlines_from_code(code):
        return "".join(linecache._getlines_from_code(code))
    cached = getattr(linecache, "cache", {}).get(code.co_filename, ())
    if len(cached) > 2:
        return "".join(line if line.endswith("\n") else line + "\n" for line in cached[2])
    if code.co_filename.startswith("<"):
        return ""
    return namespace["__loader__"].get_source(namespace["__name__"]) or ""
