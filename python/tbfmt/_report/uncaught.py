"""An error that nothing caught.

Each handler takes the hook that we replaced and its arguments, and returns what is left to call
with those arguments: that same hook if we printed nothing, or something that does not print again.
"""

import sys

from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._capture.document import scoped_options
from tbfmt._compat import PYPY, VERSION, native, text
from tbfmt._guard import tolerant
from tbfmt._report import chained, streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

    Hook = Callable[..., Any]

COMPLAINT = "tbfmt: %s; the traceback is Python's own\n"
#: Hooks from these packages do nothing but print, and know kinds of error that Python does not.
_PRINTERS = ("exceptiongroup", "trio")


def in_main(hooks, previous, kind, error, traceback):
    # type: (Hooks, Hook, Any, Any, Any) -> Hook
    caller = sys._getframe(1).f_back
    if caller is not None and "__excepthook__" in caller.f_code.co_names and streams.kind(sys.stderr) == streams.MEMORY:
        # The program has asked for Python's own hook by name, to keep its text.
        return previous
    is_printer = str(getattr(previous, "__module__", "")).partition(".")[0] in _PRINTERS
    facts = {"printer": "traceback", "prefers_native": True} if is_printer else {}
    facts.update(_waiting(hooks, error, traceback))
    finish = _replace(hooks, previous, hooks.stock_excepthook, error, traceback, **facts)
    # An error at an interactive prompt ends nothing.
    return finish if hasattr(sys, "ps1") else followed_up(hooks, finish, error, traceback, may_debug=True)


def in_thread(hooks, previous, event):
    # type: (Hooks, Hook, Any) -> Hook
    if event.exc_type is SystemExit or event.thread is None:
        return previous
    is_stock = PYPY and getattr(previous, "__module__", None) == "threading"
    stock = previous if is_stock else getattr(sys.modules["_thread"], "_excepthook", None)
    heading = "Exception in thread %s:" % event.thread.name
    printer = "traceback" if PYPY else "interpreter"
    finish = _replace(hooks, previous, stock, event.exc_value, event.exc_traceback, heading=heading, printer=printer)
    return followed_up(hooks, finish, event.exc_value, event.exc_traceback)


def unraisable(hooks, previous, event):
    # type: (Hooks, Hook, Any) -> Hook
    if event.exc_value is None:
        return previous
    if event.object is None:
        heading = "%s:" % event.err_msg if event.err_msg else None
    else:
        culprit = "<object repr() failed>"
        with tolerant:
            culprit = repr(event.object)
        heading = "%s: %s" % (event.err_msg or "Exception ignored in", culprit)
    originals = [found for owner, name, found, _ in hooks.patches if owner is sys and name == "__unraisablehook__"]
    stock = (originals + [getattr(sys, "__unraisablehook__", None)])[0]
    # Python prints these in a shorter way of its own, and they stop nothing.
    facts = {"heading": heading, "prefers_native": True, "is_uncaught": False}
    # A program whose main thread has ended waits for the others as Python shuts down, and is interrupted there.
    facts.update(_waiting(hooks, event.exc_value, event.exc_traceback))
    return _replace(hooks, previous, stock, event.exc_value, event.exc_traceback, **facts)


def in_old_thread(hooks, previous):
    # type: (Hooks, Hook) -> Hook
    """Before 3.8, `threading` prints what this returns."""
    _, error, traceback = sys.exc_info()
    rendered = text_of(hooks, error, traceback, printer="traceback")
    return followed_up(hooks, previous if rendered is None else lambda: native(rendered), error, traceback)


def caught(hooks, previous, kind, error, traceback, options):
    # type: (Hooks, Hook, Any, Any, Any, dict[str, Any]) -> Hook
    return _replace(hooks, previous, previous, error, traceback, options=options, is_uncaught=False)


def _waiting(hooks, error, traceback):
    # type: (Hooks, Any, Any) -> dict[str, Any]
    """For Ctrl-C, where the other threads and the tasks are. The interrupted thread is often only waiting for them."""
    if not isinstance(error, KeyboardInterrupt) or hooks.installed is None:
        return {}
    return {"threads": hooks.attempt("_crash.waiting", "others", traceback) or []}


def followed_up(hooks, finish, error, traceback, may_debug=False):
    # type: (Hooks, Hook, Any, Any, bool) -> Hook
    """`finish`, and after it what `save` and `pdb` ask for. Without those settings, it is `finish` itself."""
    is_failure = isinstance(error, BaseException) and not isinstance(error, (KeyboardInterrupt, SystemExit))
    if not is_failure or hooks.installed is None or chained.is_handed_down(error):
        return finish
    steps = hooks.attempt("_report.uncaught", "_steps_after", error)
    if not steps:
        return finish

    def finish_and_follow_up(*arguments, **keywords):
        # type: (*Any, **Any) -> Any
        try:
            return finish(*arguments, **keywords)
        finally:
            if "save" in steps:
                hooks.attempt("_crash.saving", "save", error, traceback)
            if "pdb" in steps and may_debug:
                hooks.attempt("_crash.debugger", "debug", error, traceback)

    return finish_and_follow_up


def _steps_after(hooks, error):
    # type: (Hooks, BaseException) -> list[str]
    try:
        return render.steps_after(hooks, error)
    except (Unavailable, render.BadSetting):
        # Printing the traceback has met the same trouble, and has said so.
        return []


def _replace(hooks, previous, stock, error, traceback, **facts):
    # type: (Hooks, Hook, Any, Any, Any, **Any) -> Hook
    rendered = text_of(hooks, error, traceback, **facts)
    if rendered is None:
        return chained.as_it_is(previous, error)
    streams.write(sys.stderr, rendered)
    if previous is stock:
        return lambda *_: None
    from tbfmt._report import sieve

    return chained.as_it_is(sieve.without_traceback(previous, stock, error, traceback), error)


def text_of(hooks, error, traceback, options=None, is_uncaught=True, **facts):
    # type: (Hooks, Any, Any, dict[str, Any] | None, bool, **Any) -> str | None
    """Our text for an exception, or None if Python's own is to be printed."""
    if (
        chained.is_handed_down(error)
        or error is None
        or sys.stderr is None
        or not (hooks.patches or options is not None)
    ):
        return None
    if is_uncaught and hooks.callbacks and not hooks.load("_report.callbacks").run_callbacks(hooks, error):
        return None
    # From 3.13 the interpreter prints through the `traceback` module too, so a scrubber there must win.
    if "traceback" in sys.modules and (VERSION >= (3, 13) or PYPY or facts.get("printer") == "traceback"):
        if hooks.load("_report.replaced").print_exception():
            return None
    is_asked_for = options is not None or (hooks.installed is not None and not hooks.started_by_pth_file)
    if not is_asked_for and hooks.installed is None and not scoped_options(error):
        return None
    facts.update(destination=streams.destination(sys.stderr), can_print=True, unobtrusive=not is_asked_for)
    try:
        return render.render(hooks, error, traceback, [options or {}], **facts)
    except (Unavailable, render.BadSetting) as failure:
        # A log must not change because of a hook that its program never asked for.
        if is_asked_for or sys.stderr.isatty():
            streams.write(sys.stderr, COMPLAINT % text(str(failure)))
        return None
