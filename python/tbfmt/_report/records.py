"""Decides for a log record and a handler whether the traceback is ours, and puts it in."""

import sys

from tbfmt._compat import PY2, native
from tbfmt._report import logged, uncaught

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

#: Calls between a handler's `emit` and `logging.Formatter.format`, at most.
_CALLS = 12
#: Hashes of texts that the stock `formatException` was seen to make. Any other may have been scrubbed.
_stock_texts = set()  # type: set[int]
#: Kinds of handler and formatter that turned out to pack the text into a field.
_packers = set()  # type: set[tuple[type, type]]


def emitter(hooks, handler, record):
    # type: (Hooks, Any, Any) -> Any
    """The handler, or if this traceback is to be ours, a stand-in for it."""
    _, error, traceback = record.exc_info
    if error is None or (type(handler), type(handler.formatter)) in _packers:
        return handler
    traceback = _live(error, traceback)
    if record.name == "asyncio" and handler is getattr(sys.modules["logging"], "lastResort", None):
        # Nobody retrieved the error, and logging is not set up.
        return _StandIn(handler, record, lambda: uncaught.text_of(hooks, error, traceback, printer="traceback"))
    if not logged.is_ours(hooks, handler.stream):
        return handler
    return _StandIn(handler, record, lambda: logged.text_of(hooks, error, traceback, handler.stream))


def _live(error, traceback):
    # type: (Any, Any) -> Any
    """Celery logs a copy of a traceback that can be pickled, and so has no variables. Find what it was made from."""
    for live in (getattr(error, "__traceback__", None), sys.exc_info()[2]):
        if live is traceback or (type(live) is not type(traceback) and _places(live) == _places(traceback)):
            return live
    return traceback


def _places(traceback):
    # type: (Any) -> list[tuple[str, str, int]]
    places = []
    while traceback is not None:
        code = traceback.tb_frame.f_code
        places.append((code.co_filename, code.co_name, traceback.tb_lineno))
        traceback = traceback.tb_next
    return places


class _StandIn(object):
    """Is the handler to `StreamHandler.emit`, for one record."""

    def __init__(self, handler, record, render):
        # type: (Any, Any, Callable[[], str | None]) -> None
        self.handler, self.exc_info, self._render = handler, record.exc_info, render
        self._rendered = []  # type: list[str | None]
        #: What `logging.Formatter.format` returned, if our traceback went into it.
        self.formatted = None  # type: str | None

    def __getattr__(self, name):
        # type: (str) -> Any
        return getattr(self.handler, name)

    def ours(self):
        # type: () -> str | None
        """Our text, made once; None if Python's is to stay."""
        if not self._rendered:
            self._rendered.append(None)
            try:
                rendered = self._render()
                self._rendered[0] = rendered and rendered.rstrip("\n")
            except Exception:
                # The record must still be written.
                pass
        return self._rendered[0]

    def format(self, record):
        # type: (Any) -> Any
        before = dict(vars(record))
        text = self.handler.format(record)
        if self.formatted is None or not _is_packed(self.formatted, text):
            return text
        _packers.add((type(self.handler), type(self.handler.formatter)))
        self.exc_info = None
        vars(record).update(before)
        return self.handler.format(record)


def _is_packed(inner, outer):
    # type: (str, str) -> bool
    """Whether a subclass made a field of `inner`, as a JSON formatter does."""
    is_object = outer.lstrip().startswith("{") and outer.rstrip().endswith("}") and not outer.endswith(inner)
    return is_object or outer.count("\n") < inner.count("\n")


def emitting_handler():
    # type: () -> Any
    """The handler on whose behalf the caller formats, if any. The stack tells, whatever threads and signals do."""
    frame = sys._getframe(2)  # type: Any
    for _ in range(_CALLS):
        if frame is None:
            break
        code = frame.f_code
        if code.co_name in ("emit", "shouldRollover") and code.co_argcount:
            return frame.f_locals.get(code.co_varnames[0])
        frame = frame.f_back
    return None


def formatted(format, formatter, record):
    # type: (Callable[[Any, Any], str], Any, Any) -> str
    """What the stock `logging.Formatter.format` returns, with our traceback if that is due."""
    stock = vars(sys.modules["logging"].Formatter)["formatException"]
    makes_stock_text = not record.exc_text and getattr(formatter.formatException, "__func__", None) is stock
    stand_in = emitting_handler()
    is_due = type(stand_in) is _StandIn and stand_in.exc_info is record.exc_info and not hasattr(formatter, "_tbfmt")
    # Python's text takes as long as ours, and after the last handler nobody would read it.
    if is_due and makes_stock_text and not PY2 and _is_last(stand_in.handler, record) and stand_in.ours():
        record.exc_text = stand_in.ours()
        try:
            text = stand_in.formatted = format(formatter, record)
            return text
        finally:
            record.exc_text = None
    text, theirs = format(formatter, record), record.exc_text
    if makes_stock_text:
        if len(_stock_texts) > 1000:
            _stock_texts.clear()
        _stock_texts.add(hash(theirs))
    if not is_due or not theirs or (hash(theirs) not in _stock_texts and theirs != stock(formatter, record.exc_info)):
        return text
    # Python 2 may have had to decode it.
    before, found, after = text.rpartition(theirs) if type(theirs) is type(text) or _is_ascii(theirs) else ("", "", "")
    ours = stand_in.ours() if found else None
    if ours is None:
        return text
    ours = native(ours) if isinstance(text, str) else ours
    text = stand_in.formatted = before + ours + after if ours else before[:-1] + after
    return text


def _is_ascii(text):
    # type: (str) -> bool
    return ord(max(text)) < 128


def _is_last(handler, record):
    # type: (Any, Any) -> bool
    logging, last = sys.modules["logging"], None
    logger = logging.Logger.manager.loggerDict.get(record.name, logging.root if record.name == "root" else None)
    while isinstance(logger, logging.Logger):
        last = logger.handlers[-1] if logger.handlers else last
        logger = logger.parent if logger.propagate else None
    return last is handler or (last is None and handler is logging.lastResort)
