"""What a stream leads to, what it can encode, and writing to it."""

import sys
from _io import TextIOWrapper

from tbfmt._compat import PY2, is_string, native
from tbfmt._guard import Circumstance, tolerant
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: From the most private to the most plainly meant for a person.
MEMORY, FILE, STDOUT, STDERR, TERMINAL = range(5)
#: Options for a stream that no person is watching.
NO_ESCAPES = {"color": "never", "links": "never"}
_STANDARD = {1: STDOUT, 2: STDERR}
_DEVICES = {"/dev/stdout": STDOUT, "/dev/stderr": STDERR, "/proc/self/fd/1": STDOUT, "/proc/self/fd/2": STDERR}
_UNICODE = ("utf", "u8", "cp65001")


def _targets(stream):
    # type: (Any) -> list[Any]
    """gunicorn's `wsgi.errors`, to which Flask logs, writes to each of its `streams`."""
    inner = _attribute(stream, "streams")
    return inner if type(inner) is list and inner else [stream]


def _attribute(stream, name):
    # type: (Any, str) -> Any
    """A wrapper's `__getattr__` may raise anything."""
    with tolerant:
        return getattr(stream, name, None)
    return None


def kind(stream):
    # type: (Any) -> int
    if type(stream) is TextIOWrapper:
        return _kind(stream)
    return min(map(_kind, _targets(stream)))


def _kind(stream):
    # type: (Any) -> int
    # A mock has every method, and would record the calls.
    if type(stream) is not TextIOWrapper and hasattr(type(stream), "assert_called_with"):
        return MEMORY
    with tolerant:
        if stream.isatty() is True:
            return TERMINAL
        descriptor = stream.fileno()
        if type(descriptor) is int:
            return _STANDARD.get(descriptor) or _DEVICES.get(getattr(stream, "name", ""), FILE)
    return MEMORY


def is_console(stream):
    # type: (Any) -> bool
    return kind(stream) >= STDOUT


def narrow_encodings(stream):
    # type: (Any) -> list[str]
    """The encodings behind `stream` that lack some characters."""
    if type(stream) is TextIOWrapper and stream.encoding == "utf-8" and not PY2:
        return []
    return [name for name in map(_encoding, _targets(stream)) if not name.lower().startswith(_UNICODE)]


def _encoding(stream):
    # type: (Any) -> str
    # A writer from `codecs.getwriter` has no `encoding` of its own, but its module is named after one.
    package, _, codec = str(getattr(stream.__class__, "__module__", "")).partition(".")
    name = codec if package == "encodings" else _attribute(stream, "encoding")
    if not is_string(name) or not name:
        return "utf-8"
    # Such a stream of Python 2's decodes a `str` as ASCII before it encodes that.
    return "ascii" if PY2 and type(stream).__name__ != "file" else str(name)


def encodable(text, encodings):
    # type: (str, list[str]) -> str
    """`text` with an escape, as stderr would write one, for each character that one of `encodings` lacks."""
    for encoding in encodings:
        try:
            text = text.encode(encoding, "backslashreplace").decode(encoding)
        except (LookupError, UnicodeError):
            text = text.encode("ascii", "backslashreplace").decode("ascii")
    return text


def destination(stream):
    # type: (Any) -> dict[str, Any]
    """What the binary needs to know of it."""
    return destination_of(stream, kind(stream), narrow_encodings(stream))


def destination_of(stream, stream_kind, encodings):
    # type: (Any, int, list[str]) -> dict[str, Any]
    """The same, for a caller that has already asked about the stream."""
    facts = {"ascii": bool(encodings)}  # type: dict[str, Any]
    if stream_kind == TERMINAL:
        facts["terminal"] = True
        # Python 2 cannot tell, and an IDE's console has no descriptor.
        with tolerant:
            facts["columns"] = os.get_terminal_size(_targets(stream)[0].fileno()).columns or None
    return facts


def write(stream, rendered):
    # type: (Any, str) -> None
    """Write and flush. If the stream is closed or broken, the guard above swallows that without a report."""
    with tolerant:
        return write_or_raise(stream, rendered)
    raise Circumstance("the stream cannot be written to")


def write_or_raise(stream, rendered):
    # type: (Any, str) -> None
    """In one piece, so that threads do not cut into each other's tracebacks."""
    if PY2:
        # Python 2 does this before a traceback.
        _flush(sys.stdout)
    rendered = encodable(rendered, narrow_encodings(stream))
    try:
        stream.write(native(rendered))
    except UnicodeError:
        # The stream did not say what it can encode.
        stream.write(encodable(rendered, ["ascii"]))
    except TypeError:
        # A stream of Python 2's takes bytes or Unicode, but not both.
        if not PY2:
            raise
        stream.write(rendered)
    _flush(stream)


def _flush(stream):
    # type: (Any) -> None
    # The interpreter ignores a failure here too.
    with tolerant:
        stream.flush()
