"""`asyncio.run`, which cancels its tasks on Ctrl-C before the interrupt can be printed."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, runners):
    # type: (Hooks, Any) -> None
    def before_cancelling_all(previous):
        # type: (Any) -> Callable[..., Any]
        def _cancel_all_tasks(loop):
            # type: (Any) -> Any
            if sys.exc_info()[0] is KeyboardInterrupt:
                hooks.attempt("_crash.waiting", "note_tasks", loop, None)
            elif "tbfmt._crash.waiting" in sys.modules:
                hooks.attempt("_crash.waiting", "forget_tasks")
            return previous(loop)

        return _cancel_all_tasks

    def before_cancelling_main(previous):
        # type: (Any) -> Callable[..., Any]
        def _on_sigint(self, signum, frame, main_task):
            # type: (Any, int, Any, Any) -> Any
            if not getattr(self, "_interrupt_count", 0):
                hooks.attempt("_crash.waiting", "note_tasks", main_task.get_loop(), main_task)
            return previous(self, signum, frame, main_task)

        return _on_sigint

    hooks.patch(runners, "_cancel_all_tasks", before_cancelling_all)
    if hasattr(runners, "Runner"):
        hooks.patch(runners.Runner, "_on_sigint", before_cancelling_main)
