"""Decides for a log record and a handler whether tbfmt formats the traceback, and puts its text in.

The stack tells which handler a formatter is working for, whatever threads and signals do.
"""

import sys

from tbfmt._compat import PY2, is_string, native
from tbfmt._report import logged, replaced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

#: Calls between a logger and `logging.Formatter.format`, at most.
_CALLS = 12
#: Hashes of texts that the stock `formatException` was seen to make. Any other may have been scrubbed.
_stock_texts = set()  # type: set[int]
_REMEMBERED = 1000


def plan(hooks, format, formatter, record, caller):
    # type: (Hooks, Any, Any, Any, Any) -> _AfterPython | _InsteadOfPython | None
    """How to make this call of `logging.Formatter.format`. None if tbfmt has no part in it."""
    logging = sys.modules["logging"]
    if not _has_exception(record) or not replaced.is_stock(format, logging):
        return None
    if replaced.formatter_method(getattr(formatter, "formatException", None)):
        return None
    cached = getattr(record, "exc_text", None)
    if cached and not is_stock_text(cached, record):
        return None
    handler = _stream_handler(caller, vars(logging))
    ours = None if handler is None else _text(hooks, handler, record)
    # Python's text takes as long to make as tbfmt's.
    if ours is not None and not cached and not PY2 and is_read_by_nobody_else(caller):
        return _InsteadOfPython(formatter, ours)
    return _AfterPython(formatter, record, ours)


def _has_exception(record):
    # type: (Any) -> bool
    parts = record.exc_info
    if not isinstance(parts, tuple) or len(parts) != 3 or not isinstance(parts[1], BaseException):
        return False
    return parts[2] is None or hasattr(parts[2], "tb_frame")


def _stream_handler(frame, scope):
    # type: (Any, dict[str, Any]) -> Any
    """The handler, if the formatted text goes to the stock `StreamHandler.emit` with no chance to be changed."""
    for _ in range(_CALLS):
        if frame is None:
            break
        name = frame.f_code.co_name if frame.f_globals is scope else None
        if name == "emit":
            return frame.f_locals["self"]
        # A subclass's own `emit` sends the text somewhere else, and does not return it.
        if name != "format" and replaced.may_change_result(frame):
            break
        frame = frame.f_back
    return None


def _text(hooks, handler, record):
    # type: (Hooks, Any, Any) -> str | None
    _, error, traceback = record.exc_info
    traceback = _live(error, traceback)
    if record.name == "asyncio" and handler is getattr(sys.modules["logging"], "lastResort", None):
        # Nobody retrieved the error, and logging is not set up.
        rendered = hooks.load("_report.uncaught").text_of(hooks, error, traceback, printer="traceback")
    else:
        rendered = logged.text_of(hooks, error, traceback, handler.stream)
    return rendered and rendered.rstrip("\n")  # type: ignore[no-any-return]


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


class _InsteadOfPython(object):
    """Stands for the formatter in one call of `logging.Formatter.format`, and gives it tbfmt's text."""

    def __init__(self, formatter, ours):
        # type: (Any, str) -> None
        self._formatter, self._ours = formatter, ours

    @property
    def formatter(self):
        # type: () -> Any
        return self

    def __getattr__(self, name):
        # type: (str) -> Any
        return getattr(self._formatter, name)

    def formatException(self, exc_info):
        # type: (Any) -> str
        return self._ours

    def finish(self, text):
        # type: (str) -> str
        return text


class _AfterPython(object):
    """Lets the formatter make Python's text and leave it on the record, then swaps it in the result."""

    def __init__(self, formatter, record, ours):
        # type: (Any, Any, str | None) -> None
        self.formatter, self._record, self._ours = formatter, record, ours

    def finish(self, text):
        # type: (Any) -> Any
        theirs, ours = self._record.exc_text, self._ours
        if not theirs or not is_string(theirs) or not is_string(text):
            return text
        remember_as_stock(theirs)
        # Python 2 may have had to decode it.
        if ours is None or (type(theirs) is not type(text) and ord(max(theirs)) > 127):
            return text
        before, found, after = text.rpartition(theirs)
        if not found:
            return text
        return before + (native(ours) if isinstance(text, str) else ours) + after if ours else before[:-1] + after


def remember_as_stock(text):
    # type: (str) -> None
    """A later handler that finds this in `record.exc_text` may show tbfmt's text in its place."""
    if len(_stock_texts) > _REMEMBERED:
        _stock_texts.clear()
    _stock_texts.add(hash(text))


def is_stock_text(text, record):
    # type: (Any, Any) -> bool
    """Whether the text that is cached on `record` is Python's own, and not one that the program has scrubbed."""
    if is_string(text) and hash(text) in _stock_texts:
        return True
    formatter = sys.modules["logging"].Formatter()
    if not _has_exception(record) or replaced.formatter_method(formatter.formatException):
        return False
    return bool(text == formatter.formatException(record.exc_info))


def is_read_by_nobody_else(frame):
    # type: (Any) -> bool
    """Whether the record that `frame` is formatting has met none of the program's code, and never will.

    That holds if the stock logger made it for a single stock handler, and there are no filters.
    """
    logging = sys.modules["logging"]
    scope = vars(logging)
    while frame is not None and frame.f_globals is scope and frame.f_code.co_name != "_log":
        frame = frame.f_back
    if frame is None or frame.f_globals is not scope or scope.get("_logRecordFactory") is not logging.LogRecord:
        return False
    logger, handlers = frame.f_locals["self"], []
    if _has_filter(logger, logging) or not replaced.is_stock(logger.makeRecord, logging):
        return False
    while logger is not None:
        handlers += [handler for handler in logger.handlers if type(handler) is not logging.NullHandler]
        logger = logger.parent if logger.propagate else None
    return not handlers or (len(handlers) == 1 and not _has_filter(handlers[0], logging))


def _has_filter(filterer, logging):
    # type: (Any, Any) -> bool
    return bool(filterer.filters) or not replaced.is_stock(filterer.filter, logging)


def emitting_handler(frame):
    # type: (Any) -> Any
    """The handler of any kind on whose behalf `frame` formats, if there is one."""
    for _ in range(_CALLS):
        if frame is None:
            break
        code = frame.f_code
        if code.co_name in ("emit", "shouldRollover") and code.co_argcount:
            return frame.f_locals.get(code.co_varnames[0])
        frame = frame.f_back
    return None
