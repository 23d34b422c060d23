"""Puts tbfmt's hooks in place and takes them out. This is all that runs when Python starts.

A hook does no work itself. It asks `_report`, and if tbfmt fails there, even at the import, it calls
the hook that it replaced.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

#: For each module of the program's: the file in `_attach` that is called once it has been imported,
#: and a name that tells the real module from a user's file of the same name.
LIBRARIES = {
    "_pytest.config": ("for_pytest", "get_config"),
    "asyncio.runners": ("for_asyncio", "_cancel_all_tasks"),
    "code": ("for_consoles", "InteractiveInterpreter"),
    "concurrent.futures.process": ("for_pools", "_ExceptionWithTraceback"),
    "joblib.externals.loky.process_executor": ("for_pools", "_ExceptionWithTraceback"),
    "logging": ("for_logging", "StreamHandler"),
    "loky.process_executor": ("for_pools", "_ExceptionWithTraceback"),
    "multiprocessing.pool": ("for_pools", "ExceptionWithTraceback"),
    "multiprocessing.process": ("for_multiprocessing", "current_process"),
    "threading": ("for_threading", "Thread"),
    "traceback": ("for_traceback", "print_exception"),
    "unittest.runner": ("for_unittest", "TextTestResult"),
    "werkzeug.debug.tbtools": ("for_werkzeug", "DebugTraceback"),
}
#: These set `sys.excepthook` as they are imported, if they like what they find. They find what they
#: would have without us, and we attach again afterwards.
_RIVALS = ("exceptiongroup", "trio")

#: The options of `install`; None while only `tbfmt.on` and `tbfmt.options` need the hooks.
installed = None  # type: dict[str, Any] | None
#: `tbfmt hook install` started the hook. This program never asked for it, so a log must not change.
started_by_pth_file = False
under_run = False
#: What `tbfmt run` told us, which holds even if the program clears its environment.
run_variables = {}  # type: dict[str, str]
#: Where the search for settings starts, even if the program moves on.
folder = None  # type: str | None
callbacks = []  # type: list[tuple[tuple[type[BaseException], ...], Callable[[Any], object]]]
#: The `SystemExit` with which a callback asked to end the program.
requested_exit = None  # type: BaseException | None
#: The id of the process that may open a debugger: the first Python under `tbfmt run`, or the one that called `install`.
main_process = ""
#: What `faulthandler` has been turned on for: "faults", "quit", both or neither.
watched = set()  # type: set[str]
#: (owner, name, what was there, ours)
patches = []  # type: list[tuple[Any, str, Any, Any]]
#: The identity of each function that `patches` has put in place.
_replacements = set()  # type: set[int]
stock_excepthook = sys.__excepthook__  # type: Any
_this = sys.modules[__name__]  # type: Any
_loaded = {}  # type: dict[str, Any]
#: The process that last imported for tbfmt, where Python does not announce a fork.
_importing_process = None if hasattr(os, "register_at_fork") else os.getpid()
_getpid = os.getpid


def start_for_environment():
    # type: () -> None
    global started_by_pth_file
    if installed is None:
        _start({})
        started_by_pth_file = True


def start_for_run():
    # type: () -> None
    global under_run, main_process
    under_run = True
    for name in ("_TBFMT_RUN_BINARY", "_TBFMT_RUN_FLAGS", "_TBFMT_RUN_SERVER"):
        run_variables[name] = os.environ.get(name, "")
    _start({})
    main_process = os.environ.setdefault("_TBFMT_RUN_MAIN", str(_getpid()))
    watch_signals(True, True)
    # Our files are in root's own cache, and a server may become another user before it needs them.
    for name in ("setuid", "seteuid", "setreuid", "setresuid") if getattr(os, "geteuid", object)() == 0 else ():
        patch(os, name, _after_importing_all)
    # From 3.0 to 3.8, `os.environ` has a reference of its own.
    for owner in (os, os.environ):
        patch(owner, "putenv", _keeping_hook_first)


def _keeping_hook_first(previous):
    # type: (Any) -> Callable[..., Any]
    def putenv(*arguments):
        # type: (*Any) -> Any
        name = arguments[0] if len(arguments) == 2 else None
        if name == (b"PYTHONPATH" if isinstance(name, bytes) else "PYTHONPATH"):
            arguments = name, attempt("_unpacked", "with_hook_first", arguments[1]) or arguments[1]
        return previous(*arguments)

    return putenv


def _after_importing_all(previous):
    # type: (Any) -> Callable[..., Any]
    def change_user(*arguments):
        # type: (*int) -> Any
        try:
            load("_unpacked").import_all()
        except BaseException:
            if not _is_swallowed():
                raise
        return previous(*arguments)

    return change_user


def install(options):
    # type: (dict[str, Any]) -> None
    global main_process
    main_process = main_process or str(_getpid())
    _start(options)
    attempt("_crash.signals", "start")
    _in_ipython("attach")


def watch_signals(faults, quit):
    # type: (bool, bool) -> None
    """Have `faulthandler` print the stacks on a fatal signal, and on SIGQUIT. `_crash.signals` has the rest."""
    # Without stderr, the program's first file gets descriptor 2.
    if watched or "faulthandler" not in sys.builtin_module_names or sys.__stderr__ is None:
        return
    try:
        faulthandler, signal = __import__("faulthandler"), sys.modules.get("_signal")  # type: Any, Any
    except ImportError:
        # This is a subinterpreter, and the main one watches for the whole process.
        return
    if faults and not faulthandler.is_enabled():
        faulthandler.enable(2)
        watched.add("faults")
    # A handler in place of an ignored signal would not be inherited by the programs that this one starts.
    if quit and hasattr(signal, "SIGQUIT") and signal.getsignal(signal.SIGQUIT) == signal.SIG_DFL:
        faulthandler.register(signal.SIGQUIT, 2, chain=True)
        watched.add("quit")
    for name in ("disable", "enable", "is_enabled", "register", "unregister"):
        patch(faulthandler, name, _shared_with_program)


def _shared_with_program(previous):
    # type: (Any) -> Callable[..., Any]
    def call(*arguments, **keywords):
        # type: (*Any, **Any) -> Any
        return getattr(load("_crash.signals"), previous.__name__)(_this, previous, *arguments, **keywords)

    return call


def _in_ipython(action):
    # type: (str) -> None
    """IPython prints tracebacks itself, whatever `sys.excepthook` is."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if shell is not None:
        getattr(load("_attach.for_ipython"), action)(_this, shell)


def _start(options):
    # type: (dict[str, Any]) -> None
    global installed, started_by_pth_file, folder
    installed, started_by_pth_file = options, False
    try:
        folder = os.getcwd()
    except OSError:
        folder = None
    attach()


def attach():
    # type: () -> None
    take_hook(sys, "excepthook", "in_main")
    take_hook(sys, "unraisablehook", "unraisable")
    if _watcher not in sys.meta_path:
        sys.meta_path.insert(0, _watcher)
        for name in LIBRARIES:
            attach_to(name)


def uninstall():
    # type: () -> None
    global installed
    installed = None
    _in_ipython("detach")
    if watched:
        attempt("_crash.signals", "stop")
    sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not _watcher]
    _undo(lambda owner: True)
    _replacements.clear()
    del patches[:]


def patch(owner, name, replace):
    # type: (Any, str, Callable[[Any], Any]) -> None
    """Set `owner.name` to `replace(what is there)`, unless it is missing or already ours."""
    found = vars(owner)
    if name in found and id(found[name]) not in _replacements:
        previous = found[name]
        ours = replace(previous)
        for fact in ("__module__", "__name__", "__qualname__", "__doc__") if type(ours) is type(patch) else ():
            if hasattr(previous, fact):
                setattr(ours, fact, getattr(previous, fact))
        if type(ours) is type(previous) is type(patch):
            # `inspect.signature`, and so a mock's `autospec`, follows this.
            vars(ours)["__wrapped__"] = previous
        patches.append((owner, name, previous, ours))
        _replacements.add(id(ours))
        setattr(owner, name, ours)


def take_hook(owner, name, handler):
    # type: (Any, str, str) -> None
    """Libraries ask whether a hook is still Python's own. Ours gives the answer of the one it replaces."""
    found, original = vars(owner), "__%s__" % name
    previous = found.get(name)
    patch(owner, name, lambda previous: guarded(handler, previous))
    if previous is not found.get(name) and previous is found.get(original):
        patch(owner, original, lambda _: found[name])


def _undo(is_meant):
    # type: (Callable[[Any], bool]) -> None
    for owner, name, previous, ours in patches[::-1]:
        # One that somebody has wrapped since must stay. After `uninstall` it passes everything on.
        if is_meant(owner) and vars(owner).get(name) is ours:
            setattr(owner, name, previous)


def guarded(handler, previous):
    # type: (str, Any) -> Callable[..., Any]
    """A hook that calls whatever `_report.uncaught.handler` says is left to do."""
    # Globals and builtins may be gone at shutdown.
    anything, lookup, this = BaseException, getattr, _this

    def hook(*arguments):
        # type: (*Any) -> Any
        try:
            try:
                finish = lookup(load("_report.uncaught"), handler)(this, previous, *arguments)
            except anything:
                if not _is_swallowed():
                    raise
                finish = previous
        except anything as error:
            if error is lookup(this, "requested_exit", None):
                raise
            # Python's own printers drop what interrupts them too, and the error must still be shown.
            finish = previous
        return finish(*arguments)

    return hook


def attempt(module, function, *arguments):
    # type: (str, str, *Any) -> Any
    """Call `function(hooks, *arguments)` in a module of tbfmt's, behind the guard. None if that fails."""
    try:
        return getattr(load(module), function)(_this, *arguments)
    except BaseException:
        if not _is_swallowed():
            raise
    return None


def _is_swallowed():
    # type: () -> bool
    """Ask the guard about the exception that is being handled. Only a failure needs the guard to be loaded."""
    kind, error, traceback = sys.exc_info()
    try:
        guard = load("_guard")
        if guard.guard.__exit__(kind, error, traceback):
            return True
        guard.cut_own_calls(traceback)
        return False
    except (ImportError, EnvironmentError, RuntimeError, MemoryError):
        # There are no descriptors or no stack left for the guard itself.
        return isinstance(error, Exception)


def load(name):
    # type: (str) -> Any
    """Import a module of tbfmt's."""
    global _importing_process
    if _importing_process is not None and _importing_process != _getpid():
        _importing_process = _getpid()
        sys.modules["tbfmt"]._after_fork()
    if name not in _loaded:
        if not _loaded and sys.version_info[0] > 2 and "_tbfmt_carried" in __file__:
            __import__("tbfmt._importer")
        _loaded[name] = __import__("tbfmt." + name, fromlist=["_"])
    return _loaded[name]


def attach_to(name):
    # type: (str) -> None
    """Attach to one of `LIBRARIES`, if the program has imported it."""
    if name in _RIVALS:
        attach()
    elif name in sys.modules and hasattr(sys.modules[name], LIBRARIES[name][1]):
        attempt("_attach." + LIBRARIES[name][0], "attach", sys.modules[name])


class _Watcher(object):
    """Finds nothing itself; it only learns when a module that we know is run."""

    def __init__(self):
        # type: () -> None
        self.loading = set()  # type: set[str]

    def find_spec(self, name, path=None, target=None):
        # type: (str, Any, Any) -> Any
        if name not in LIBRARIES and name not in _RIVALS:
            return None
        finders = [finder for finder in sys.meta_path[sys.meta_path.index(self) + 1 :] if hasattr(finder, "find_spec")]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in finders)), None)
        loader = getattr(spec, "loader", None)  # type: Any
        if hasattr(loader, "exec_module") and hasattr(loader, "__dict__") and not isinstance(loader, type):

            def exec_module(module):
                # type: (Any) -> None
                del loader.exec_module
                _undo(lambda owner: owner is sys and module.__name__ in _RIVALS)
                try:
                    loader.exec_module(module)
                finally:
                    attach_to(module.__name__)

            loader.exec_module = exec_module
        return spec

    def find_module(self, name, path=None):
        # type: (str, Any) -> Any
        """Python 2's protocol."""
        return self if name in LIBRARIES and name not in self.loading else None

    def load_module(self, name):
        # type: (str) -> Any
        self.loading.add(name)
        try:
            __import__(name)
        finally:
            self.loading.discard(name)
        attach_to(name)
        return sys.modules[name]


_watcher = _Watcher()  # type: Any
