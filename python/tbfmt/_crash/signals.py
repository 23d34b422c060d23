"""Shares `faulthandler` with the program.

`_hooks.watch_signals` turns it on, for the fatal signals and for SIGQUIT. It writes Python's own dump to
descriptor 2 from the signal's handler, where nothing of tbfmt's could safely run. There is only one
`faulthandler` in a process, so the program's calls to it come here, and do what they would have done alone.

`hooks.watched` says what is on for tbfmt's sake. Python 2 has no `faulthandler`. `tbfmt.install()` loads this
module, so it imports nothing until the program calls `faulthandler`.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

_FATAL = ("SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGABRT")
_STDERR = 2
#: From 3.15 the limit of 100 threads in a dump can be lifted.
_ALL_THREADS = {"max_threads": 100000} if sys.version_info >= (3, 15) else {}


class _State(object):
    #: The program has enabled `faulthandler` itself, and has not disabled it since.
    is_programs = False
    #: There are more threads than a dump lists.
    is_crowded = False


def start(hooks):
    # type: (Hooks) -> None
    """For `tbfmt.install()`, which may come after the program has set handlers of its own."""
    if hooks.watched or "faulthandler" not in sys.builtin_module_names:
        return
    native = _native_handlers()
    # A Java or .NET runtime causes faults on purpose and handles them, and `faulthandler` would end it.
    faults = not native.intersection(_FATAL) and "_jpype" not in sys.modules
    # One that the program has enabled lies above its handlers, which must then stay as they are.
    faults = faults and not getattr(sys.modules.get("faulthandler"), "is_enabled", bool)()
    _keeping_handlers(_FATAL if faults else (), lambda: hooks.watch_signals(faults, "SIGQUIT" not in native))


def stop(hooks):
    # type: (Hooks) -> None
    """For `tbfmt.uninstall()`."""
    if "faults" in hooks.watched and not _State.is_programs:
        _step_aside(hooks, _FATAL, _original(hooks, "disable"))
    _release_quit(hooks)
    hooks.watched.clear()


def is_enabled(hooks, previous):
    # type: (Hooks, Callable[[], bool]) -> bool
    """A program asks so that it can decide to enable it, perhaps with a file of its own."""
    return previous() and (_State.is_programs or "faults" not in hooks.watched)


def enable(hooks, previous, *arguments, **keywords):
    # type: (Hooks, Callable[..., None], *Any, **Any) -> None
    is_first = "faults" in hooks.watched and not _State.is_programs
    with hooks.load("_guard").guard:
        # A second `enable` only changes the file. The first would have replaced the handlers that were set since.
        if is_first and _python_handlers(_FATAL):
            _step_aside(hooks, _FATAL, _original(hooks, "disable"))
    previous(*arguments, **keywords)
    _State.is_programs = True
    with hooks.load("_guard").guard:
        # pytest captures descriptor 2, and passes a copy that still leads to the terminal.
        if sys._getframe(2).f_globals.get("__name__") == "_pytest.faulthandler":
            _dump_on_quit(hooks, keywords.get("file", _STDERR))


def disable(hooks, previous):
    # type: (Hooks, Callable[[], bool]) -> bool
    if "faults" not in hooks.watched:
        return previous()
    was_programs, _State.is_programs = _State.is_programs, False
    with hooks.load("_guard").guard:
        _dump_on_quit(hooks, _STDERR)
        if was_programs:
            _dump_on_faults(hooks)
        else:
            # It never enabled it, so it is asking for no dumps at all.
            hooks.watched.discard("faults")
            _step_aside(hooks, _FATAL, previous)
    return was_programs


def register(hooks, previous, *arguments, **keywords):
    # type: (Hooks, Callable[..., None], *Any, **Any) -> None
    with hooks.load("_guard").guard:
        if _is_our_signal(hooks, arguments[0] if arguments else keywords.get("signum")):
            _release_quit(hooks)
    previous(*arguments, **keywords)


def unregister(hooks, previous, *arguments, **keywords):
    # type: (Hooks, Callable[..., bool], *Any, **Any) -> bool
    """The program has not registered SIGQUIT, so a handler that it has set must stay."""
    with hooks.load("_guard").guard:
        if len(arguments) == 1 and _is_our_signal(hooks, arguments[0]):
            _release_quit(hooks)
            return False
    return previous(*arguments, **keywords)


def _is_our_signal(hooks, number):
    # type: (Hooks, Any) -> bool
    return "quit" in hooks.watched and bool(number == sys.modules["_signal"].SIGQUIT)


def make_room(hooks):
    # type: (Hooks) -> None
    """A dump lists only the newest 100 threads, which may leave out the one that crashed."""
    if not _State.is_crowded:
        _State.is_crowded = True
        _dump_on_quit(hooks, _STDERR, only_to_lift_limit=True)
        if "faults" in hooks.watched and not _State.is_programs:
            _dump_on_faults(hooks)


def _dump_on_faults(hooks):
    # type: (Hooks) -> None
    _original(hooks, "enable")(_STDERR, bool(_ALL_THREADS) or not _State.is_crowded, **_ALL_THREADS)


def _dump_on_quit(hooks, file, only_to_lift_limit=False):
    # type: (Hooks, Any, bool) -> None
    """Registering again changes the file and nothing else, so a handler that the program has set stays."""
    if "quit" in hooks.watched and not (only_to_lift_limit and (_State.is_programs or not _ALL_THREADS)):
        _original(hooks, "register")(sys.modules["_signal"].SIGQUIT, file, chain=True, **_ALL_THREADS)


def _release_quit(hooks):
    # type: (Hooks) -> None
    if "quit" in hooks.watched:
        hooks.watched.discard("quit")
        _step_aside(hooks, ("SIGQUIT",), lambda: _original(hooks, "unregister")(sys.modules["_signal"].SIGQUIT))


def _original(hooks, name):
    # type: (Hooks, str) -> Any
    module = sys.modules["faulthandler"]
    replaced = [previous for owner, patched, previous, _ in hooks.patches if owner is module and patched == name]
    return replaced[0] if replaced else getattr(module, name)


def _python_handlers(names):
    # type: (tuple[str, ...]) -> dict[int, Any]
    """What the program has passed to `signal.signal` for these signals."""
    signal = sys.modules.get("_signal")  # type: Any
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    handlers = {number: signal.getsignal(number) for number in numbers}
    return {number: handler for number, handler in handlers.items() if handler not in (None, signal.SIG_DFL)}


def _step_aside(hooks, names, remove):
    # type: (Hooks, tuple[str, ...], Callable[[], object]) -> None
    """Take tbfmt's handlers off these signals, unless native code has set its own since.

    `faulthandler` would restore the default action over that one, and a Java runtime, for one, dies without it.
    """
    if not hooks.attempt("_crash.signals", "has_foreign_handler", names):
        _keeping_handlers(names, remove)


def has_foreign_handler(hooks, names):
    # type: (Hooks, tuple[str, ...]) -> bool
    """Whether one of these signals is handled by a function outside the interpreter's own binary."""
    if sys.platform == "win32" or hooks.load("_compat").PYPY:
        return False
    try:
        ctypes = hooks.load("_compat").standard("ctypes")
        # A library object of our own, so that the result type is not set for the program too.
        process = ctypes.CDLL(None)
        find, get_handler = process.dladdr, process.PyOS_getsig
    except (ImportError, EnvironmentError, AttributeError):
        return False
    get_handler.restype = ctypes.c_void_p

    def binary_of(function):
        # type: (Any) -> Any
        # `Dl_info` is four pointers, and the second is where the binary starts.
        info = (ctypes.c_void_p * 4)()
        find(ctypes.cast(function, ctypes.c_void_p), info)
        return info[1]

    handlers = [get_handler(getattr(sys.modules["_signal"], name)) for name in names]
    # The default action is a null pointer, and 1 ignores the signal.
    return any(binary_of(handler) != binary_of(get_handler) for handler in handlers if handler not in (None, 1))


def _keeping_handlers(names, change):
    # type: (tuple[str, ...], Callable[[], object]) -> None
    """Make a `change` that sets or restores these signals' handlers, and then put the program's back.

    Only the main thread can do that, so another thread makes the change only if there is none to put back.
    """
    handlers = _python_handlers(names)

    def put_back():
        # type: () -> None
        for number, handler in handlers.items():
            sys.modules["_signal"].signal(number, handler)

    threading = sys.modules.get("threading")
    if not handlers or threading is None or threading.get_ident() == threading.main_thread().ident:
        change()
        put_back()


def _native_handlers():
    # type: () -> set[str]
    """The signals that something other than Python handles. Only Linux tells."""
    signal = sys.modules.get("_signal")  # type: Any
    try:
        with sys.modules["_io"].open("/proc/self/status", "rb") as status:
            caught = int(status.read().split(b"SigCgt:")[1].split()[0], 16)
    except (EnvironmentError, IndexError, ValueError):
        return set()
    numbers = {name: getattr(signal, name) for name in _FATAL + ("SIGQUIT",) if hasattr(signal, name)}
    return {name for name, at in numbers.items() if caught >> (at - 1) & 1 and not callable(signal.getsignal(at))}
