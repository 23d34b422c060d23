"""`tbfmt.Formatter`"""

import logging

from tbfmt import _options
from tbfmt._binary import locate, render
from tbfmt._compat import native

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
        self._options = _options.checked(options)

    def format(self, record):
        # type: (logging.LogRecord) -> str
        # A record caches its traceback's text for every handler, and the others want Python's.
        cached = record.exc_text
        record.exc_text = None if record.exc_info else cached
        try:
            return logging.Formatter.format(self, record)
        finally:
            record.exc_text = cached

    def formatException(self, ei):
        # type: (Any) -> str
        note = ""
        try:
            if ei[1] is not None:
                rendered = native(render.render(ei[1], ei[2], self._options, printer="traceback"))
                return rendered[:-1] if rendered.endswith("\n") else rendered
        except (locate.Unavailable, render.BadSetting) as failure:
            note = "tbfmt: %s; the traceback is Python's own\n" % failure
        except Exception:
            # The record must still be written.
            pass
        return note + logging.Formatter.formatException(self, ei)
