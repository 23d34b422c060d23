"""`tbfmt.Formatter`"""

import logging

from tbfmt import _hooks
from tbfmt._api.options import checked
from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._compat import native
from tbfmt._report import records, streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401


class Formatter(logging.Formatter):
    """A `logging.Formatter` whose tracebacks go through tbfmt.

    It takes the arguments of both. `style` may be logging's (`%`, `{`, `$`) or tbfmt's.
    """

    def __init__(self, fmt=None, datefmt=None, *arguments, **options):
        # type: (str | None, str | None, *Any, **Any) -> None
        own = ["validate", "defaults"] + ["style"] * (options.get("style") in ("%", "{", "$"))
        keywords = {name: options.pop(name) for name in own if name in options}
        logging.Formatter.__init__(self, fmt, datefmt, *arguments, **keywords)
        self._tbfmt = checked(options)

    def format(self, record):
        # type: (logging.LogRecord) -> str
        if not record.exc_info:
            return logging.Formatter.format(self, record)
        # A record caches its traceback's text for every handler, and the others want Python's.
        cached, record.exc_text = record.exc_text, None
        try:
            return logging.Formatter.format(self, record)
        finally:
            # A handler that sends the record itself, as `SocketHandler` does, formats only to have that text.
            is_sent = not cached and hasattr(records.emitting_handler(), "makePickle")
            record.exc_text = logging.Formatter.formatException(self, record.exc_info) if is_sent else cached

    def formatException(self, ei):
        # type: (Any) -> str
        note = ""
        try:
            if ei[1] is not None:
                stream = getattr(records.emitting_handler(), "stream", None)
                # Only this formatter's own option puts colour into a file.
                layers = [self._tbfmt] + ([] if streams.is_console(stream) else [{"color": "never"}])
                destination = streams.destination(stream)
                rendered = native(render.render(_hooks, ei[1], ei[2], layers, "traceback", destination=destination))
                return rendered[:-1] if rendered.endswith("\n") else rendered
        except (Unavailable, render.BadSetting) as failure:
            note = "tbfmt: %s; the traceback is Python's own\n" % failure
        except Exception:
            # The record must still be written.
            pass
        return note + logging.Formatter.formatException(self, ei)
