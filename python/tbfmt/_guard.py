"""The one place that decides which exceptions tbfmt may swallow.

tbfmt runs inside other people's programs, so a failure of its own must not stop them. But the
program can raise in the middle of tbfmt's work too, from a signal handler or from another thread,
and that exception must reach the program.

    with guard:       a failure here is a bug of tbfmt's: swallowed, and printed under TBFMT_DEBUG=1
    with tolerant:    one call into the program's objects, which may fail: swallowed in silence
    let_through()     the first line of an `except` clause that could catch the program's exception

This module imports nothing, and the interpreter may be shutting down when it runs.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: Every report starts with this, and the project's tests fail when they see it.
REPORT = "tbfmt: internal error"
#: The start of the path of each of tbfmt's files.
OWN_FOLDER = sys._getframe().f_code.co_filename.rpartition("_guard.py")[0]
_HAS_VARARGS = 0x04
#: ENOMEM, ENFILE and EMFILE
_EXHAUSTED = (12, 23, 24)


class Circumstance(Exception):
    """A failure that is no bug of tbfmt's, such as a closed stream. The guard swallows it without a report."""


class _Guard(object):
    def __init__(self, reports):
        # type: (bool) -> None
        self._reports = reports

    def __enter__(self):
        # type: () -> None
        pass

    def __exit__(self, kind, error, traceback):
        # type: (Any, Any, Any) -> bool
        if kind is None:
            return False
        # Python 2 may not have made the instance yet.
        error = error if isinstance(error, kind) else sys.exc_info()[1]
        if not issubclass(kind, Exception) or interrupts(error, traceback):
            return False
        if self._reports:
            report(error, traceback)
        return True


guard, tolerant = _Guard(reports=True), _Guard(reports=False)


def let_through():
    # type: () -> None
    """Raise the exception that is being handled again, if the program raised it to interrupt tbfmt.

    A narrow clause needs this too: a time limit often raises `TimeoutError`, which is an `OSError`.
    """
    if interrupts(*sys.exc_info()[1:]):
        raise


def interrupts(error, traceback):
    # type: (Any, Any) -> bool
    """Whether `error` cut into the running code, and so is no failure of that code."""
    if traceback is None:
        return False
    while traceback.tb_next is not None:
        if _is_signal_handler(traceback.tb_next.tb_frame, traceback.tb_frame):
            return True
        traceback = traceback.tb_next
    return _was_injected(error, traceback)


def cut_own_calls(traceback):
    # type: (Any) -> None
    """Keep the first frame and the signal handler's, so that Ctrl-C does not show what tbfmt was doing.

    This removes what `interrupts` goes by, so it is for the place where an exception leaves tbfmt.
    """
    caller, below = traceback, traceback.tb_next
    while below is not None and not _is_signal_handler(below.tb_frame, caller.tb_frame):
        caller, below = below, below.tb_next
    # Before 3.7 a traceback cannot be changed.
    if sys.version_info >= (3, 7):
        traceback.tb_next = below


def _is_signal_handler(frame, caller):
    # type: (Any, Any) -> bool
    """Whether Python called `frame` in the middle of `caller`. A debugger's trace function counts too."""
    code = frame.f_code
    if code.co_filename.startswith(OWN_FOLDER):
        return False
    # A handler is given the frame that it interrupts, however it is wrapped, and even if it has since been replaced.
    variables = frame.f_locals if code.co_argcount or code.co_flags & _HAS_VARARGS else {}
    given = [variables.get(name) for name in code.co_varnames[: code.co_argcount]]
    named = code.co_argcount + getattr(code, "co_kwonlyargcount", 0)
    rest = variables.get(code.co_varnames[named]) if code.co_flags & _HAS_VARARGS else ()
    if any(value is caller for value in given + list(rest if type(rest) is tuple else ())):
        return True
    # Some handlers delete the arguments that they do not use.
    return any(code is _code_of(handler) for handler in _signal_handlers())


def _signal_handlers():
    # type: () -> list[Any]
    signal = sys.modules.get("_signal") or sys.modules.get("signal")
    if not hasattr(signal, "NSIG"):
        return []
    return [signal.getsignal(number) for number in range(1, signal.NSIG)]  # type: ignore[union-attr]


def _code_of(handler):
    # type: (Any) -> Any
    """The code behind a function, a method, a `functools.partial` or a callable object."""
    if not callable(handler):
        return None
    handler = getattr(handler, "func", handler)
    return getattr(handler, "__code__", None) or getattr(handler.__call__, "__code__", None)


def _was_injected(error, last):
    # type: (Any, Any) -> bool
    """Whether it is Ctrl-C, or came by `PyThreadState_SetAsyncExc`, as a time limit on a thread does.

    Neither leaves a frame. What shows is an exception of such a kind where no `raise` statement stands.
    """
    kind = type(error)
    if not issubclass(kind, BaseException):
        return False
    is_bare = not vars(BaseException)["args"].__get__(error)
    if kind.__module__ in ("builtins", "exceptions", "socket", "_socket"):
        could_be = is_bare and not issubclass(kind, (MemoryError, StopIteration))
    else:
        could_be = not issubclass(kind, Exception) or is_bare or "timeout" in kind.__name__.lower()
    return could_be and _opcode(last.tb_frame.f_code, last.tb_lasti) != _RAISE


def _opcode(code, offset):
    # type: (Any, int) -> bytes
    return bytes(code.co_code[offset : offset + 1])


def _opcode_of_raise():
    # type: () -> bytes
    """Each release numbers its instructions anew, and the `opcode` module may not be loaded."""
    try:
        raise ValueError
    except ValueError:
        # In a variable, the traceback would make a cycle that keeps the program's frames alive.
        return _opcode(_opcode_of_raise.__code__, sys.exc_info()[2].tb_lasti)  # type: ignore[union-attr]


_RAISE = _opcode_of_raise()


def report(error, traceback):
    # type: (Any, Any) -> None
    """Print a failure of tbfmt's if TBFMT_DEBUG asks for it. It goes to descriptor 2, past any mock of stderr."""
    os = sys.modules.get("os")
    if os is None or os.environ.get("TBFMT_DEBUG", "") in ("", "0") or _is_circumstance(error):
        return
    lines = ["%s: %s: %s" % (REPORT, type(error).__name__, _message(error))]
    while traceback is not None:
        code = traceback.tb_frame.f_code
        lines.append("    at %s:%s in %s" % (code.co_filename, traceback.tb_lineno, code.co_name))
        traceback = traceback.tb_next
    text = "\n".join(lines) + "\n"
    with tolerant:
        write = sys.modules["nt" if os.name == "nt" else "posix"].write
        write(2, text if isinstance(text, bytes) else text.encode("utf-8", "backslashreplace"))


def _message(error):
    # type: (Any) -> str
    with tolerant:
        return str(error)
    return "<unprintable>"


def _is_circumstance(error):
    # type: (Any) -> bool
    """Whether it is no bug: the stack, memory or descriptors ran out, a thread changed a value, or Python is ending."""
    if isinstance(error, (Circumstance, MemoryError)):
        return True
    if isinstance(error, EnvironmentError) and error.errno in _EXHAUSTED:
        return True
    if isinstance(error, RuntimeError):
        return any(words in _message(error) for words in ("recursion depth", "Stack overflow", "during iteration"))
    return sys.meta_path is None or bool(getattr(sys, "is_finalizing", bool)())
