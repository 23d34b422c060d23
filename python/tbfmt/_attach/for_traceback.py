"""`traceback.print_exception`, through which `print_exc`, `http.server`, gevent and eventlet print."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, traceback):
    # type: (Hooks, Any) -> None
    def replace(previous):
        # type: (Any) -> Callable[..., Any]
        def print_exception(*arguments, **keywords):
            # type: (*Any, **Any) -> Any
            try:
                caller = sys._getframe(1)
                # Most calls only fill a buffer, for `logging`.
                if caller.f_code.co_name != "formatException":
                    if hooks.load("_report.logged").print_exception(hooks, caller, arguments, keywords):
                        return None
            except Exception:
                # Python prints it, or says what is wrong with the arguments.
                pass
            return previous(*arguments, **keywords)

        vars(print_exception)["__wrapped__"] = previous
        return print_exception

    hooks.patch(traceback, "print_exception", replace)
