"""Tracebacks that the program logs or prints itself.

tbfmt formats those that go to a terminal or to stderr, as the setting `logged` says. Text that the
program gets back as data is left alone.
"""

import sys

from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._compat import PY2, text
from tbfmt._report import chained, streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

COMPLAINT = "tbfmt: %s; the traceback is Python's own\n"
#: A signal handler may log while an error is being logged. One that cuts in on that gets Python's text.
_DEEPEST = 2
_complaints = set()  # type: set[str]


def text_of(hooks, error, traceback, stream, options=None, printer="traceback", **request):
    # type: (Hooks, Any, Any, Any, dict[str, Any] | None, str, **Any) -> str | None
    """tbfmt's text for `stream`, or None if Python's own is to be written."""
    # Without a traceback, the caller has asked for the frames to be left out.
    if chained.is_handed_down(error) or (traceback is None and getattr(error, "__traceback__", None)):
        return None
    kind = streams.kind(stream)
    # Signals may come faster than their handlers can be served.
    if not _is_formatted(hooks, kind) or _nesting() > _DEEPEST:
        return None
    options = dict(options or {}, **({} if kind >= streams.STDOUT else streams.NO_ESCAPES))
    encodings = streams.narrow_encodings(stream)
    request.update(destination=streams.destination_of(stream, kind, encodings), can_print=True, prefers_native=True)
    try:
        rendered = render.render(hooks, error, traceback, [options], printer, **request)
    except (Unavailable, render.BadSetting) as failure:
        _complain(failure)
        return None
    return rendered and streams.encodable(rendered, encodings)


def _nesting():
    # type: () -> int
    """How many calls of `text_of` are on the stack. A counter could be left wrong by an interruption."""
    frame, code, calls = sys._getframe(1), text_of.__code__, 0  # type: Any, Any, int
    while frame is not None:
        calls += frame.f_code is code
        frame = frame.f_back
    return calls


def _is_formatted(hooks, kind):
    # type: (Hooks, int) -> bool
    """Whether tbfmt formats what is logged to this kind of stream."""
    # Python 2 has one lock for all imports, and whoever holds it may be waiting for this thread.
    if hooks.installed is None or kind == streams.MEMORY or (PY2 and __import__("imp").lock_held()):
        return False
    is_shown = kind == streams.TERMINAL or (kind == streams.STDERR and hooks.under_run)
    try:
        setting = render.logged_setting(hooks)
    except (Unavailable, render.BadSetting) as failure:
        if is_shown:
            _complain(failure)
        return False
    return setting == "always" or (setting == "auto" and is_shown)


def _complain(failure):
    # type: (Exception) -> None
    """Once, since a server may log a thousand times a second."""
    reason = text(str(failure))
    if reason not in _complaints:
        _complaints.add(reason)
        streams.write(sys.stderr, COMPLAINT % reason)
