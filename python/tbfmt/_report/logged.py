"""Tracebacks that the program logs or prints itself. Those shown to a person are ours; data is left alone."""

import sys

from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._compat import PY2, VERSION, text, thread_id
from tbfmt._report import chained, streams, uncaught

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

_PARAMETERS = ("etype", "value", "tb", "limit", "file", "chain")
#: The threads that are making a text now; twice if a signal handler has cut in.
_busy = []  # type: list[int]
_complaints = set()  # type: set[str]


def is_ours(hooks, stream):
    # type: (Hooks, Any) -> bool
    kind = streams.kind(stream)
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


def text_of(hooks, error, traceback, stream, options=None, printer="traceback", **request):
    # type: (Hooks, Any, Any, Any, dict[str, Any] | None, str, **Any) -> str | None
    """Our text, or None if Python's own is to be written."""
    # Without a traceback, the caller has asked for the frames to be left out.
    if chained.is_handed_down(error) or (traceback is None and getattr(error, "__traceback__", None)):
        return None
    options = dict(options or {}, **({} if streams.is_console(stream) else {"color": "never"}))
    request.update(destination=streams.destination(stream), can_print=True, prefers_native=True)
    thread = thread_id()
    if _busy.count(thread) > 1:
        # Signals come faster than we can serve their handlers.
        return None
    _busy.append(thread)
    try:
        return render.render(hooks, error, traceback, [options], printer, **request)
    except (Unavailable, render.BadSetting) as failure:
        _complain(failure)
        return None
    finally:
        _busy.remove(thread)


def _complain(failure):
    # type: (Exception) -> None
    """Once, since a server may log a thousand times a second."""
    reason = text(str(failure))
    if reason not in _complaints:
        _complaints.add(reason)
        streams.write(sys.stderr, uncaught.COMPLAINT % reason)


def print_exception(hooks, caller, arguments, keywords):
    # type: (Hooks, Any, tuple[Any, ...], dict[str, Any]) -> bool
    """Do the work of `traceback.print_exception`. False if it is left to Python."""
    given = dict(zip(_PARAMETERS, arguments), **keywords)
    if caller.f_code.co_name == "_print_exception_bltin" or len(given) != len(arguments) + len(keywords):
        # The interpreter's own printer is at work, or the call is wrong.
        return False
    if VERSION >= (3, 10) and "value" not in given and "tb" not in given:
        given.update(value=arguments[0], tb=arguments[0].__traceback__)
    error, traceback, limit = given["value"], given["tb"], given.get("limit")
    if not isinstance(error, BaseException) or not set(given).issubset(_PARAMETERS + ("colorize",)):
        return False
    stream = sys.stderr if given.get("file") is None else given["file"]
    if _ends_child(caller.f_back):
        rendered = uncaught.text_of(hooks, error, traceback, printer="traceback")
    elif is_ours(hooks, stream):
        # The interpreter's way to limit is to keep the newest frames, as a negative limit does here.
        printer = "traceback" if limit is None or limit >= 0 else "interpreter"
        request = {} if limit is None else {"tracebacklimit": abs(limit)}  # type: dict[str, Any]
        request["no_chain"] = not given.get("chain", True)
        rendered = text_of(hooks, error, traceback, stream, printer=printer, **request)
    else:
        return False
    if rendered is not None:
        streams.write(stream, rendered)
    return rendered is not None


def _ends_child(frame):
    # type: (Any) -> bool
    """`multiprocessing` calls `print_exc` for an error that nothing caught."""
    is_bootstrap = frame is not None and frame.f_code.co_name == "_bootstrap"
    return is_bootstrap and frame.f_globals.get("__name__") == "multiprocessing.process"
