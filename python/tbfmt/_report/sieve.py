"""Keeps an earlier hook from printing Python's traceback under ours.

Such a hook, Sentry's for one, usually ends by calling Python's. Ours has printed by then, in case
that hook hangs or exits. Only a whole, exact copy of Python's text is dropped; all else passes.
"""

import sys

from tbfmt._compat import standard, text, thread_id
from tbfmt._guard import tolerant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401


class _Sieve(object):
    """Stands for stderr. Until it is given `copies`, it only records."""

    def __init__(self, stream):
        # type: (Any) -> None
        self._stream, self._thread = stream, thread_id()
        self.copies = None  # type: list[str] | None
        #: Text that is the start of a copy so far.
        self.held = []  # type: list[str]
        self._plain = ""

    def __getattr__(self, name):
        # type: (str) -> Any
        return getattr(self._stream, name)

    def write(self, written):
        # type: (str) -> int
        if thread_id() != self._thread:
            self._stream.write(written)
        elif self.copies is None:
            self.held.append(written)
        else:
            for piece in written.splitlines(True):
                self._sift(piece, self.copies)
        return len(written)

    def writelines(self, lines):
        # type: (Any) -> None
        for line in lines:
            self.write(line)

    def _sift(self, piece, copies):
        # type: (str, list[str]) -> None
        if self.held and not any(copy.startswith(self._plain + _plain(piece)) for copy in copies):
            self.release()
        self.held.append(piece)
        self._plain += _plain(piece)
        if self._plain in copies:
            self.held, self._plain = [], ""
        elif not any(copy.startswith(self._plain) for copy in copies):
            self.release()

    def release(self):
        # type: () -> None
        held, self.held, self._plain = self.held, [], ""
        for piece in held:
            self._stream.write(piece)


def _plain(written):
    # type: (str) -> str
    """Without colour."""
    pieces = text(written).split("\x1b[")
    return pieces[0] + "".join(piece.partition("m")[2] for piece in pieces[1:])


def _copies(sieve, stock, arguments, error, traceback):
    # type: (_Sieve, Any, tuple[Any, ...], Any, Any) -> list[str]
    """What each of Python's printers says about `error`."""
    copies = []
    # If this fails, the traceback appears twice at worst.
    with tolerant:
        stock(*arguments)
        copies.append("".join(map(text, sieve.held)))
        if "traceback" in sys.modules:
            copies.append("".join(map(text, standard("traceback").format_exception(type(error), error, traceback))))
    sieve.held = []
    return [_plain(copy) for copy in copies if copy]


def without_traceback(previous, stock, error, traceback):
    # type: (Callable[..., Any], Any, Any, Any) -> Callable[..., Any]
    def call(*arguments):
        # type: (*Any) -> Any
        stream = sys.stderr
        sieve = _Sieve(stream)  # type: Any
        # A handler keeps the stream that it was made with.
        handlers = [reference() for reference in getattr(sys.modules.get("logging"), "_handlerList", [])]
        handlers = [handler for handler in handlers if getattr(handler, "__dict__", {}).get("stream") is stream]
        sys.stderr = sieve
        try:
            sieve.copies = _copies(sieve, stock, arguments, error, traceback)
            for handler in handlers:
                handler.stream = sieve
            return previous(*arguments)
        finally:
            for handler in handlers:
                handler.stream = stream
            if sys.stderr is sieve:
                sys.stderr = stream
            sieve.release()
            # Whoever has kept it now writes straight through.
            sieve.copies = []

    return call
