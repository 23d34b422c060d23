"""What happens when a hook fires.

Each handler takes the hook that we replaced and its arguments, and returns what is left to call
with those arguments: that same hook if we printed nothing, or something that does not print again.
"""

import sys

from tbfmt import _hooks
from tbfmt._binary import locate, render
from tbfmt._capture.document import scoped_options
from tbfmt._compat import PY2, PYPY, native, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    Hook = Callable[..., Any]

#: Exceptions that an outer hook of ours is handing down the chain.
handed_down = set()  # type: set[int]


def uncaught(previous, kind, error, traceback):
    # type: (Hook, Any, Any, Any) -> Hook
    return _replace(previous, sys.__excepthook__, error, traceback)


def in_thread(previous, event):
    # type: (Hook, Any) -> Hook
    if event.exc_type is SystemExit or event.thread is None:
        return previous
    stock = getattr(sys.modules["_thread"], "_excepthook", getattr(sys.modules["threading"], "__excepthook__", None))
    heading = "Exception in thread %s:" % event.thread.name
    printer = "traceback" if PYPY else "interpreter"
    return _replace(previous, stock, event.exc_value, event.exc_traceback, heading=heading, printer=printer)


def unraisable(previous, event):
    # type: (Hook, Any) -> Hook
    if event.exc_value is None:
        return previous
    if event.object is None:
        heading = "%s:" % event.err_msg if event.err_msg else None
    else:
        try:
            culprit = repr(event.object)
        except Exception:
            culprit = "<object repr() failed>"
        heading = "%s: %s" % (event.err_msg or "Exception ignored in", culprit)
    stock = getattr(sys, "__unraisablehook__", None)
    # Python prints these in a shorter way of its own, and they stop nothing.
    facts = {"heading": heading, "prefers_native": True, "is_uncaught": False}
    return _replace(previous, stock, event.exc_value, event.exc_traceback, **facts)


def in_old_thread(previous):
    # type: (Hook) -> Hook
    """Before 3.8, `threading` prints what this returns."""
    _, error, traceback = sys.exc_info()
    rendered = _text(error, traceback, printer="traceback")
    return previous if rendered is None else lambda: native(rendered)


def in_child(previous):
    # type: (Hook) -> Hook
    _, error, traceback = sys.exc_info()
    return _replace(previous, previous, error, traceback, printer="traceback")


def in_asyncio_log(previous, record):
    # type: (Hook, Any) -> Hook
    if not record.exc_info or record.exc_info[1] is None:
        return previous
    rendered = _text(record.exc_info[1], record.exc_info[2], printer="traceback")
    return previous if rendered is None else lambda _: (record.getMessage() + "\n" + rendered).rstrip("\n")


def caught(previous, kind, error, traceback, options):
    # type: (Hook, Any, Any, Any, dict[str, Any]) -> Hook
    return _replace(previous, previous, error, traceback, options=options, is_uncaught=False)


def _replace(previous, stock, error, traceback, **facts):
    # type: (Hook, Any, Any, Any, **Any) -> Hook
    rendered = _text(error, traceback, **facts)
    if rendered is None:
        return previous
    write(rendered)
    if previous is stock or (PYPY and getattr(previous, "__module__", None) == "threading"):
        return lambda *_: None
    return _hooks.load("_chained").without_traceback(previous, error, facts.get("heading"))  # type: ignore[no-any-return]


def _text(error, traceback, options=None, is_uncaught=True, **facts):
    # type: (Any, Any, dict[str, Any] | None, bool, **Any) -> str | None
    """Our text for an exception, or None if Python's own is to be printed."""
    if id(error) in handed_down or error is None or sys.stderr is None or not (_hooks.patches or options is not None):
        return None
    if is_uncaught and not run_callbacks(error):
        return None
    is_asked_for = options is not None or (_hooks.installed is not None and not _hooks.unobtrusive)
    if not is_asked_for and _hooks.installed is None and not scoped_options(error):
        return None
    try:
        return render.render(error, traceback, options, sys.stderr, unobtrusive=not is_asked_for, **facts)
    except (locate.Unavailable, render.BadSetting) as failure:
        # A log must not change because of a hook that its program never asked for.
        if is_asked_for or sys.stderr.isatty():
            write("tbfmt: %s; the traceback is Python's own\n" % text(str(failure)))
        return None


def run_callbacks(error):
    # type: (Any) -> bool
    """False if one of them failed, which is then reported."""
    all_passed = True
    for types, callback in list(_hooks.callbacks):
        try:
            if isinstance(error, types):
                callback(error)
        except BaseException as failure:
            # Even SystemExit, which would change the exit status.
            all_passed = False
            write("tbfmt: the callback %s failed:\n" % getattr(callback, "__name__", "?"))
            if not PY2 and failure.__context__ is error:
                failure.__suppress_context__ = True
            traceback = sys.exc_info()[2]  # type: Any
            below = traceback.tb_next
            sys.__excepthook__(type(failure), failure if PY2 else failure.with_traceback(below), below)
            write("\nThe original exception was:\n")
    return all_passed


def write(rendered):
    # type: (str) -> None
    stream = sys.stderr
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
