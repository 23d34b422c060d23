"""`traceback.print_exception`, through which `print_exc`, `http.server`, gevent and eventlet print."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

#: Callers that are left to Python: `logging`, which only fills a buffer, and the interpreter's own printer.
_NOT_FOR_A_STREAM = ("formatException", "_print_exception_bltin")


def attach(hooks, traceback):
    # type: (Hooks, Any) -> None
    def replace(previous):
        # type: (Any) -> Callable[..., Any]
        def print_exception(*arguments, **keywords):
            # type: (*Any, **Any) -> Any
            caller, write = sys._getframe().f_back, None
            if caller is not None and caller.f_code.co_name not in _NOT_FOR_A_STREAM:
                write = hooks.attempt("_report.printing", "prepare", previous, caller, arguments, keywords)
            return previous(*arguments, **keywords) if write is None else write()

        return print_exception

    hooks.patch(traceback, "print_exception", replace)
