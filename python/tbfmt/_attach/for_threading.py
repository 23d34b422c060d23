"""An error that ends a thread."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, threading):
    # type: (Hooks, Any) -> None
    hooks.take_hook(threading, "excepthook", "in_thread")
    hooks.patch(threading, "_format_exc", lambda previous: hooks.guarded("in_old_thread", previous))
