"""Hands an exception to the hook that was there before ours, without it being printed twice.

Such a hook, Sentry's for one, usually ends by calling Python's. Ours has printed by then, in case
that hook hangs or exits, so the lines of Python's traceback are kept from stderr. All else passes.
"""

import sys

from tbfmt import _report
from tbfmt._compat import standard, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401


class _Sieve(object):
    def __init__(self, stream, known):
        # type: (Any, set[str]) -> None
        self._stream, self._known = stream, known
        self._partial = ""
        self._in_traceback = False

    def __getattr__(self, name):
        # type: (str) -> Any
        return getattr(self._stream, name)

    def write(self, written):
        # type: (str) -> int
        lines = (self._partial + written).split("\n")
        self._partial = lines.pop()
        for line in lines:
            plain = _plain(line)
            continues = self._in_traceback and (not plain or line.startswith(" "))
            self._in_traceback = continues or plain in self._known
            if not self._in_traceback:
                self._stream.write(line + "\n")
        return len(written)

    def writelines(self, lines):
        # type: (Any) -> None
        for line in lines:
            self.write(line)

    def finish(self):
        # type: () -> None
        if self._partial:
            self._stream.write(self._partial)


def _plain(line):
    # type: (str) -> str
    """A line without its colour."""
    pieces = text(line).split("\x1b[")
    return (pieces[0] + "".join(piece.partition("m")[2] for piece in pieces[1:])).rstrip()


class _Recorder(list):  # type: ignore[type-arg]
    write = list.append

    def flush(self):
        # type: () -> None
        pass


def _stock_lines(error, traceback):
    # type: (Any, Any) -> set[str]
    """What either of Python's printers says about `error`."""
    recorder, stream = _Recorder(), sys.stderr
    sys.stderr = recorder
    try:
        sys.__excepthook__(type(error), error, traceback)
    finally:
        sys.stderr = stream
    if "traceback" in sys.modules:
        recorder += standard("traceback").format_exception(type(error), error, traceback)
    lines = "".join(map(text, recorder)).split("\n") + ["Traceback (most recent call last):"]
    return set(filter(None, map(_plain, lines)))


def without_traceback(previous, error, heading):
    # type: (Callable[..., Any], Any, str | None) -> Callable[..., Any]
    def call(*arguments):
        # type: (*Any) -> Any
        stream = sys.stderr
        sieve = _Sieve(stream, known)  # type: Any
        # A handler keeps the stream that it was made with.
        handlers = [reference() for reference in getattr(sys.modules.get("logging"), "_handlerList", [])]
        handlers = [handler for handler in handlers if getattr(handler, "__dict__", {}).get("stream") is stream]
        _report.handed_down.add(id(error))
        sys.stderr = sieve
        for handler in handlers:
            handler.stream = sieve
        try:
            return previous(*arguments)
        finally:
            for handler in handlers:
                handler.stream = stream
            if sys.stderr is sieve:
                sys.stderr = stream
            _report.handed_down.discard(id(error))
            sieve.finish()

    try:
        known = _stock_lines(error, getattr(error, "__traceback__", None))
    except Exception:
        known = set()
    known.update([heading] if heading else [])
    return call
