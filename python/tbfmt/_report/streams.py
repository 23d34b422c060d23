"""What a stream leads to, and writing to it."""

import sys

from tbfmt._compat import PY2, native
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: From the most private to the most plainly meant for a person.
MEMORY, FILE, STDOUT, STDERR, TERMINAL = range(5)
_DEVICES = {"/dev/stdout": STDOUT, "/dev/stderr": STDERR, "/proc/self/fd/1": STDOUT, "/proc/self/fd/2": STDERR}


def _targets(stream):
    # type: (Any) -> list[Any]
    """gunicorn's `wsgi.errors`, to which Flask logs, writes to each of its `streams`."""
    inner = getattr(stream, "streams", None)
    return inner if type(inner) is list and inner else [stream]


def kind(stream):
    # type: (Any) -> int
    return min(map(_kind, _targets(stream)))


def _kind(stream):
    # type: (Any) -> int
    try:
        if stream.isatty() is True:
            return TERMINAL
        descriptor, name = stream.fileno(), getattr(stream, "name", None)
        # A mock has every method.
        if type(descriptor) is not int:
            return MEMORY
        return {1: STDOUT, 2: STDERR}.get(descriptor) or _DEVICES.get(name, FILE)  # type: ignore[arg-type]
    except Exception:
        return MEMORY


def is_console(stream):
    # type: (Any) -> bool
    return kind(stream) >= STDOUT


def destination(stream):
    # type: (Any) -> dict[str, Any]
    """What the binary needs to know of it."""
    targets = _targets(stream)
    encodings = [str(getattr(target, "encoding", None) or "utf-8").lower() for target in targets]
    facts = {"ascii": not all(encoding.startswith("utf") for encoding in encodings)}  # type: dict[str, Any]
    if kind(stream) == TERMINAL:
        facts["terminal"] = True
        try:
            facts["columns"] = os.get_terminal_size(targets[0].fileno()).columns or None
        except Exception:
            # Python 2 cannot tell, and an IDE's console has no descriptor.
            pass
    return facts


def write(stream, rendered):
    # type: (Any, str) -> None
    """In one piece, so that threads do not cut into each other's tracebacks."""
    if PY2:
        # Python 2 does this before a traceback, and its streams take bytes or Unicode, but not both.
        _flush(sys.stdout)
    for form in (native(rendered), rendered):
        try:
            stream.write(form)
            break
        except (UnicodeError, TypeError):
            continue
    else:
        stream.write(rendered.encode("ascii", "backslashreplace").decode("ascii"))
    _flush(stream)


def _flush(stream):
    # type: (Any) -> None
    try:
        stream.flush()
    except Exception:
        # The interpreter ignores this too.
        pass
