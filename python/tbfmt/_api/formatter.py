"""`tbfmt.Formatter`"""

import logging
import sys

from tbfmt import _hooks
from tbfmt._api.options import checked
from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._compat import native
from tbfmt._guard import guard
from tbfmt._report import logged, records, replaced, streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401


class _ForRecord(tuple):  # type: ignore[type-arg]
    """An `exc_info` for which `Formatter.formatException` returns Python's text."""


class Formatter(logging.Formatter):
    """A `logging.Formatter` whose tracebacks go through tbfmt.

    It takes the arguments of both. `style` may be logging's (`%`, `{`, `$`) or tbfmt's.
    """

    def __init__(self, fmt=None, datefmt=None, *arguments, **options):
        # type: (str | None, str | None, *Any, **Any) -> None
        own = ["validate", "defaults"]
        if options.get("style") in ("%", "{", "$"):
            own.append("style")
        keywords = {name: options.pop(name) for name in own if name in options}
        logging.Formatter.__init__(self, fmt, datefmt, *arguments, **keywords)
        self._tbfmt = checked(options)

    def format(self, record):
        # type: (logging.LogRecord) -> str
        if not record.exc_info:
            return logging.Formatter.format(self, record)
        # A record caches its traceback's text for every handler, and the others want Python's.
        cached = record.exc_text
        if cached and not records.is_stock_text(cached, record):
            return logging.Formatter.format(self, record)
        record.exc_text = None
        try:
            text = logging.Formatter.format(self, record)
        finally:
            record.exc_text = cached
        if not cached and not records.is_read_by_nobody_else(sys._getframe().f_back):
            # A subclass may scrub the text, and later handlers write what they find here.
            record.exc_text = self.formatException(_ForRecord(record.exc_info))
            if getattr(self.formatException, "__func__", None) is _OWN_METHOD and not _is_scrubbed():
                records.remember_as_stock(record.exc_text)
        return text

    def formatException(self, ei):
        # type: (Any) -> str
        note = ""
        with guard:
            try:
                if ei[1] is not None and type(ei) is not _ForRecord and not _is_scrubbed():
                    return self._traceback(ei[1], ei[2], records.emitting_handler(sys._getframe()))
            except (Unavailable, render.BadSetting) as failure:
                note = logged.COMPLAINT % failure
        return note + logging.Formatter.formatException(self, ei)

    def _traceback(self, error, traceback, handler):
        # type: (Any, Any, Any) -> str
        stream = getattr(handler, "stream", None)
        kind = streams.kind(stream)
        # Through a queue, the text may reach any handler.
        possible = [stream] if stream is not None else _every_handlers_stream()
        encodings = [name for other in possible for name in streams.narrow_encodings(other)]
        # Only this formatter's own option puts colour into a file.
        layers = [self._tbfmt] if kind >= streams.STDOUT else [self._tbfmt, streams.NO_ESCAPES]
        destination = streams.destination_of(stream, kind, encodings)
        rendered = render.render(_hooks, error, traceback, layers, "traceback", destination=destination) or ""
        rendered = native(streams.encodable(rendered, encodings))
        return rendered[:-1] if rendered.endswith("\n") else rendered


_OWN_METHOD = vars(Formatter)["formatException"]


def _is_scrubbed():
    # type: () -> bool
    """Whether the program has changed how every formatter makes a traceback."""
    return replaced.formatter_method(logging.Formatter.formatException)


def _every_handlers_stream():
    # type: () -> list[Any]
    """A file handler that has not opened its file yet has the `encoding` itself."""
    handlers = [reference() for reference in list(getattr(logging, "_handlerList", ()))]
    return [handler.stream or handler for handler in handlers if isinstance(handler, logging.StreamHandler)]
