"""Put first on PYTHONPATH by `tbfmt run`: runs the sitecustomize it hides, then starts the hook."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401


def _start():
    # type: () -> None
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [entry for entry in sys.path if entry != here]
    _evict_environments_hook()
    own = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError as error:
        if getattr(error, "name", str(error).split()[-1]) != __name__:
            raise
    finally:
        # The import machinery expects an entry, and 2.7 clears a module that nothing refers to.
        sys.modules.setdefault(__name__, own).__dict__["_tbfmt_boot"] = own
        _install(os.path.join(here, "_tbfmt_carried"))


def _evict_environments_hook():
    # type: () -> None
    """`tbfmt hook install` has started one by now, which may be from another release."""
    hooks = sys.modules.get("tbfmt._hooks")  # type: Any
    # Earlier releases call it `unobtrusive`.
    if getattr(hooks, "started_by_pth_file", False) or getattr(hooks, "unobtrusive", False):
        hooks.uninstall()
        for name in [name for name in sys.modules if name.partition(".")[0] == "tbfmt"]:
            del sys.modules[name]


def _install(folder):
    # type: (str) -> None
    sys.path.insert(0, folder)
    # The folder is tbfmt's, so keeping bytecode in it is no side effect of the program's.
    setting, sys.dont_write_bytecode = sys.dont_write_bytecode, False
    try:
        if setting and not os.path.exists(globals().get("__cached__") or __file__):
            globals()["__loader__"].get_code(__name__)
        from tbfmt import _hooks

        _hooks.start_for_run()
    except Exception as error:
        sys.stderr.write("tbfmt: running without the hook: %r\n" % (error,))
    finally:
        sys.dont_write_bytecode = setting
        sys.path.remove(folder)


_start()
