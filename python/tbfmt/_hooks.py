"""Puts our hooks in place and takes them out. This is all that runs before a program fails.

A hook does no work itself. It asks `_report`, and if anything at all goes wrong there, even the
import, it calls the hook that it replaced.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

#: The options of `install`; None while only `tbfmt.on` and `tbfmt.options` need the hooks.
installed = None  # type: dict[str, Any] | None
#: Nobody asked for tbfmt in this program, so a log must not change.
unobtrusive = False
#: Where the search for settings starts, even if the program moves on.
folder = None  # type: str | None
callbacks = []  # type: list[tuple[tuple[type[BaseException], ...], Callable[[Any], object]]]
#: (owner, name, what was there, ours)
patches = []  # type: list[tuple[Any, str, Any, Any]]
_awaited = {}  # type: dict[str, Callable[[Any], None]]


def start_for_environment():
    # type: () -> None
    global unobtrusive
    if installed is None:
        _start({})
        unobtrusive = True


def start_for_run():
    # type: () -> None
    _start({})


def install(options):
    # type: (dict[str, Any]) -> None
    _start(options)
    _in_ipython("load")


def _in_ipython(action):
    # type: (str) -> None
    """IPython prints tracebacks itself, whatever `sys.excepthook` is."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if shell is not None:
        getattr(load("_ipython"), action)(shell)


def _start(options):
    # type: (dict[str, Any]) -> None
    global installed, unobtrusive, folder
    installed, unobtrusive = options, False
    try:
        folder = os.getcwd()
    except OSError:
        folder = None
    attach()
    when_imported("logging", _integration("logging"))


def attach():
    # type: () -> None
    patch(sys, "excepthook", lambda previous: guarded("uncaught", previous))
    patch(sys, "unraisablehook", lambda previous: guarded("unraisable", previous))
    when_imported("threading", _patch_threading)
    when_imported("multiprocessing.process", _integration("multiprocessing"))


def uninstall():
    # type: () -> None
    global installed
    installed = None
    _awaited.clear()
    _in_ipython("unload")
    sys.meta_path[:] = [finder for finder in sys.meta_path if finder is not _watcher]
    while patches:
        owner, name, previous, ours = patches.pop()
        # One that somebody has wrapped since must stay. It now passes everything on.
        if vars(owner).get(name) is ours:
            setattr(owner, name, previous)


def patch(owner, name, replace):
    # type: (Any, str, Callable[[Any], Any]) -> None
    """Set `owner.name` to `replace(what is there)`, unless it is missing or already ours."""
    found = vars(owner)
    if name in found and not any(found[name] is ours for _, _, _, ours in patches):
        previous = found[name]
        patches.append((owner, name, previous, replace(previous)))
        setattr(owner, name, patches[-1][3])


def guarded(handler, previous):
    # type: (str, Any) -> Callable[..., Any]
    """A hook that calls whatever `_report.handler` says is left to do."""
    # Globals and builtins may be gone at shutdown.
    anything, lookup = BaseException, getattr

    def hook(*arguments):
        # type: (*Any) -> Any
        try:
            finish = lookup(load("_report"), handler)(previous, *arguments)
        except anything:
            finish = previous
        return finish(*arguments)

    return hook


def load(name):
    # type: (str) -> Any
    """Import a module of ours. Compiling them at every crash would take longer than all the rest."""
    setting = sys.dont_write_bytecode
    sys.dont_write_bytecode = setting and "_tbfmt_carried" not in __file__
    try:
        return __import__("tbfmt." + name, fromlist=["_"])
    finally:
        sys.dont_write_bytecode = setting


def _patch_threading(threading):
    # type: (Any) -> None
    patch(threading, "excepthook", lambda previous: guarded("in_thread", previous))
    patch(threading, "_format_exc", lambda previous: guarded("in_old_thread", previous))


def _integration(name):
    # type: (str) -> Callable[[Any], None]
    return lambda module: getattr(load("_integrations"), "patch_" + name)(module)


def when_imported(name, action):
    # type: (str, Callable[[Any], None]) -> None
    """Call `action` with a module once the program has imported it."""
    _awaited[name] = action
    if sys.modules.get(name) is not None:
        _imported(name)
    elif _watcher not in sys.meta_path:
        sys.meta_path.insert(0, _watcher)


def _imported(name):
    # type: (str) -> None
    try:
        _awaited.pop(name)(sys.modules[name])
    except Exception:
        # It may be the user's own module of that name. Python's text is the worst that follows.
        pass


class _Watcher(object):
    """Finds nothing itself; it only learns when an awaited module has been run."""

    def __init__(self):
        # type: () -> None
        self.loading = set()  # type: set[str]

    def find_spec(self, name, path=None, target=None):
        # type: (str, Any, Any) -> Any
        if name not in _awaited:
            return None
        finders = [finder for finder in sys.meta_path[sys.meta_path.index(self) + 1 :] if hasattr(finder, "find_spec")]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in finders)), None)
        loader = getattr(spec, "loader", None)  # type: Any
        if hasattr(loader, "exec_module") and hasattr(loader, "__dict__") and not isinstance(loader, type):

            def exec_module(module):
                # type: (Any) -> None
                del loader.exec_module
                loader.exec_module(module)
                _imported(module.__name__)

            loader.exec_module = exec_module
        return spec

    def find_module(self, name, path=None):
        # type: (str, Any) -> Any
        """Python 2's protocol."""
        return self if name in _awaited and name not in self.loading else None

    def load_module(self, name):
        # type: (str) -> Any
        self.loading.add(name)
        try:
            __import__(name)
        finally:
            self.loading.discard(name)
        _imported(name)
        return sys.modules[name]


_watcher = _Watcher()  # type: Any
