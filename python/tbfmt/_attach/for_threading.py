"""An error that ends a thread."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

#: `faulthandler` lists 100 threads, and native code may have started a few that `threading` does not know.
_CROWD = 90


def attach(hooks, threading):
    # type: (Hooks, Any) -> None
    hooks.take_hook(threading, "excepthook", "in_thread")
    hooks.patch(threading, "_format_exc", lambda previous: hooks.guarded("in_old_thread", previous))

    def counting(previous):
        # type: (Any) -> Callable[..., Any]
        def _set_ident(self):
            # type: (Any) -> Any
            if len(threading._active) >= _CROWD and hooks.watched:
                hooks.attempt("_crash.signals", "make_room")
            return previous(self)

        return _set_ident

    # Each new thread calls this as it starts, and it is over before any of the program's code runs there.
    hooks.patch(threading.Thread, "_set_ident", counting)
