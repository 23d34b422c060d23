"""`code.InteractiveConsole`, on which the prompt of 3.13 and later is built.

A console uses `sys.excepthook` only if that is not Python's own, and ours passes for Python's. That
is right for one with a `write` of its own. One that writes to stderr is made to use ours.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, code):
    # type: (Hooks, Any) -> None
    stock_write = vars(code.InteractiveInterpreter)["write"]

    def replace(previous):
        # type: (Any) -> Callable[..., Any]
        def show(self, *arguments, **keywords):
            # type: (Any, *Any, **Any) -> Any
            posing = sys.__excepthook__
            is_plain = getattr(self.write, "__func__", None) is stock_write and sys.stderr is sys.__stderr__
            if is_plain and hooks.installed is not None and (not hooks.started_by_pth_file or sys.stderr.isatty()):
                vars(sys)["__excepthook__"] = hooks.stock_excepthook
            try:
                return previous(self, *arguments, **keywords)
            finally:
                vars(sys)["__excepthook__"] = posing

        return show

    for name in ("showtraceback", "showsyntaxerror"):
        hooks.patch(code.InteractiveInterpreter, name, replace)
