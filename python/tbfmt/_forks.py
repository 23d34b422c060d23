"""Repairs a child that was forked while another thread was importing or logging.

That thread does not exist in the child, so its locks are never released and its modules are never
finished. tbfmt imports its own modules and the standard library's when an error is first shown,
and would wait for ever. This module imports nothing that could be locked.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def free_handlers(hooks, logging):
    # type: (Hooks, Any) -> None
    """Give a new lock to each handler that a thread of the parent was using, as `logging` does from Python 3.7.

    A handler is locked while tbfmt formats for it, so a fork is far likelier to meet that than without tbfmt.
    """
    for handler in [reference() for reference in list(logging._handlerList)]:
        lock = getattr(handler, "lock", None)
        # A lock of another kind may be shared with the parent.
        if lock is None or type(lock) is not type(logging.threading.RLock()):
            continue
        if lock.acquire(False):
            lock.release()
        else:
            handler.lock = logging.threading.RLock()


def forget_unfinished_imports():
    # type: () -> None
    path = sys.path  # type: Any
    if type(path).__module__ == "tbfmt._compat":
        path.put_back()
    locks = getattr(sys.modules.get("_frozen_importlib"), "_module_locks", {})
    this_thread = sys.modules["_thread"].get_ident() if locks else None
    for name, reference in list(locks.items()):
        if getattr(reference(), "owner", None) == this_thread or not _may_be_needed(name):
            continue
        locks.pop(name, None)
        if getattr(getattr(sys.modules.get(name), "__spec__", None), "_initializing", False):
            # A package that is imported again gets its submodules as attributes only if they are too.
            for unfinished in [other for other in sys.modules if (other + ".").startswith(name + ".")]:
                del sys.modules[unfinished]


def _may_be_needed(name):
    # type: (str) -> bool
    """Whether it is tbfmt's or the standard library's. The program's own imports are left as they are."""
    file = getattr(sys.modules.get(name), "__dict__", {}).get("__file__")
    if name.startswith("tbfmt.") or not isinstance(file, str):
        return True
    library = getattr(sys.modules["os"], "__file__", "").rpartition("/")[0] + "/"
    return file.startswith(library) and "-packages/" not in file
