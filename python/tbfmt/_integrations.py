"""Libraries that print tracebacks themselves, and have no hook for it."""

import sys

from tbfmt import _hooks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401


def patch_logging(logging):
    # type: (Any) -> None
    """asyncio logs unretrieved errors. With logging not set up, they reach the last resort."""

    class LastResort(logging.Formatter):  # type: ignore[misc]
        def format(self, record):
            # type: (Any) -> Any
            stock = logging.Formatter().format
            return (_hooks.guarded("in_asyncio_log", stock) if record.name == "asyncio" else stock)(record)

    _hooks.patch(logging.lastResort, "formatter", lambda previous: previous or LastResort())


def patch_multiprocessing(process):
    # type: (Any) -> None
    """A child prints with `traceback.print_exc`, which is replaced in that child alone."""

    def replace(bootstrap):
        # type: (Any) -> Callable[..., Any]
        def _bootstrap(*arguments, **keywords):
            # type: (*Any, **Any) -> Any
            _hooks.when_imported("traceback", lambda module: _patch_print_exc(module, bootstrap.__code__))
            return bootstrap(*arguments, **keywords)

        return _bootstrap

    _hooks.patch(getattr(process, "BaseProcess", None) or process.Process, "_bootstrap", replace)
    # Children inherit this dictionary, and a spawned one unpickles it before it starts.
    getattr(process.current_process(), "_config", {})["tbfmt"] = _Inheritance()


def _patch_print_exc(traceback, caller):
    # type: (Any, Any) -> None
    def replace(previous):
        # type: (Any) -> Callable[..., Any]
        def print_exc(*arguments, **keywords):
            # type: (*Any, **Any) -> Any
            if sys._getframe(1).f_code is caller:
                return _hooks.guarded("in_child", previous)()
            return previous(*arguments, **keywords)

        return print_exc

    _hooks.patch(traceback, "print_exc", replace)


class _Inheritance(object):
    def __reduce__(self):
        # type: () -> tuple[Any, ...]
        if _hooks.installed is None or _hooks.unobtrusive or "_tbfmt_carried" in __file__ and not _hooks.installed:
            # The child may be unable to import tbfmt, or will start the hook as this process did.
            return dict, ()
        return _inherit, (_hooks.installed,)


def _inherit(options):
    # type: (dict[str, Any]) -> _Inheritance
    _hooks.install(options)
    return _Inheritance()
