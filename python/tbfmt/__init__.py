"""Tracebacks that read well, and that say why an exception was unprintable.

Importing this changes nothing. Options are named as the `tbfmt` command's flags are.

PYTEST_DONT_REWRITE: the hook may import this before pytest does.
"""

import sys as _sys

# Each function imports what it needs, so that a program that never fails pays almost nothing.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, TypeVar  # noqa: F401

    from tbfmt._api.blocks import Block  # noqa: F401
    from tbfmt._api.formatter import Formatter

    _Callback = TypeVar("_Callback", bound=Callable[..., object])
del TYPE_CHECKING

#: For `_system`, before any test can have mocked them.
_unpatched = {_name: dict(vars(_sys.modules[_name])) for _name in ("os", "os.path", "time") if _name in _sys.modules}
_clocks = [_unpatched.get("time", {}).get(_name) for _name in ("time", "process_time")]  # type: list[Any]
#: The time, and the CPU time used by then. Without `/proc`, `files` tells from them when the program started.
_imported_at = [_clock() for _clock in _clocks if type(_clock).__name__.startswith("builtin_function")]

__all__ = ["Formatter", "capture", "catch", "format", "install", "on", "options", "uninstall"]


def install(**options):
    # type: (**Any) -> None
    """Print uncaught exceptions through tbfmt. Calling it again replaces the options.

    With `config=False`, no config file is read.
    """
    from tbfmt import _hooks
    from tbfmt._api.options import checked

    _hooks.install(checked(options))


def uninstall():
    # type: () -> None
    """Put back the hooks that were there before."""
    from tbfmt import _hooks

    _hooks.uninstall()


def options(**options):
    # type: (**Any) -> Block
    """A `with` block or decorator whose options stay with an exception that escapes it."""
    from tbfmt._api.blocks import Options
    from tbfmt._api.options import checked

    return Options(checked(options))


def catch(*types, **options):
    # type: (*Any, **Any) -> Any
    """A `with` block or decorator that prints an exception and carries on.

    It catches `types`, by default `Exception`. A decorated function then returns `default=None`.
    With `reraise=True`, the exception is raised again once it has been printed.
    """
    from tbfmt._api.blocks import Catch
    from tbfmt._api.options import checked, exception_types

    is_bare = len(types) == 1 and (callable(types[0]) or hasattr(types[0], "__get__"))
    if is_bare and not isinstance(types[0], type):
        return catch(**options)(types[0])
    reraise, default = options.pop("reraise", False), options.pop("default", None)
    return Catch(exception_types(types or (Exception,)), checked(options), reraise, default)


def on(*types):
    # type: (*type[BaseException]) -> Callable[[_Callback], _Callback]
    """Decorate a function to be called with an uncaught exception of `types` before it is printed.

    If the function calls `sys.exit`, the program ends with that status and no traceback is printed.
    """
    from tbfmt import _hooks
    from tbfmt._api.options import exception_types

    wanted = exception_types(types)

    def register(callback):
        # type: (_Callback) -> _Callback
        _hooks.callbacks.append((wanted, callback))
        _hooks.attach()
        _hooks.attach_to("multiprocessing.process")
        return callback

    return register


def format(error, **options):
    # type: (BaseException | tuple[Any, Any, Any], **Any) -> str
    """The traceback of an exception or an `exc_info` tuple, in characters that stdout can print.

    If the binary cannot be run, it is Python's own.
    """
    from tbfmt import _hooks

    return _hooks.load("_api.text").formatted(error, options)  # type: ignore[no-any-return]


def capture(error, locals=False):
    # type: (BaseException | tuple[Any, Any, Any], bool) -> dict[str, Any]
    """The document of `error`, as `--style json` writes it."""
    from tbfmt import _hooks
    from tbfmt._binary import render

    return render.document_of(error, locals, _hooks.installed)


def load_ipython_extension(shell):
    # type: (Any) -> None
    """Called by `%load_ext tbfmt`."""
    from tbfmt import _hooks
    from tbfmt._attach import for_ipython

    for_ipython.attach(_hooks, shell)


def unload_ipython_extension(shell):
    # type: (Any) -> None
    """Called by `%unload_ext tbfmt`."""
    from tbfmt import _hooks
    from tbfmt._attach import for_ipython

    for_ipython.detach(_hooks, shell)


def _after_fork():
    # type: () -> None
    """In a child: if another thread of the parent was importing, the child must not wait for that thread."""
    if getattr(_sys.modules.get("_frozen_importlib"), "_module_locks", None) or type(_sys.path) is not list:
        try:
            # Only a child with a single thread ever imports this, so it cannot be locked itself.
            from tbfmt._forks import forget_unfinished_imports
        except (ImportError, EnvironmentError):
            return
        forget_unfinished_imports()


if "register_at_fork" in _unpatched.get("os", ()):
    # Python keeps this function to the very end. With this module's globals, every exit would collect them again.
    _scope = {"__builtins__": globals()["__builtins__"], "_sys": _sys}
    _function = type(_after_fork)  # type: Any
    _unpatched["os"]["register_at_fork"](after_in_child=_function(_after_fork.__code__, _scope))
    del _function, _scope


def _lazily(name):
    # type: (str) -> Any
    """`Formatter` needs `logging`, which is too heavy to import for every program."""
    if name != "Formatter":
        raise AttributeError("module 'tbfmt' has no attribute %r" % name)
    from tbfmt._api.formatter import Formatter

    return Formatter


globals()["__getattr__"] = _lazily
if _sys.version_info < (3, 7):
    # A module's own `__getattr__` is not looked up yet, but that of its class is.
    _module = type("module", (type(_sys),), {"__getattr__": staticmethod(_lazily)})(__name__)
    _module.__dict__.update(globals(), _original=_sys.modules[__name__])
    _sys.modules[__name__] = _module
