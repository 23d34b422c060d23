"""`logging`: a stream handler whose formatter appends the traceback in the stock way.

tbfmt's text takes the place of Python's in the result of `Formatter.format`. Python's is left on the
record, so every later handler sees what it always did.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, logging):
    # type: (Hooks, Any) -> None
    def replace(previous):
        # type: (Any) -> Callable[..., Any]
        def format(self, record):
            # type: (Any, Any) -> Any
            plan = None
            if getattr(record, "exc_info", None) and hooks.patches:
                plan = hooks.attempt("_report.records", "plan", previous, self, record, sys._getframe().f_back)
            if plan is None:
                return previous(self, record)
            return plan.finish(previous(plan.formatter, record))

        return format

    def noticing_forks(previous):
        # type: (Any) -> Callable[..., Any]
        getpid, known = os.getpid, [os.getpid()]

        def acquire(self):
            # type: (Any) -> Any
            if known[0] != getpid():
                known[0] = getpid()
                hooks.attempt("_forks", "free_handlers", logging)
            return previous(self)

        return acquire

    hooks.patch(logging.Formatter, "format", replace)
    if hasattr(os, "fork") and not hasattr(os, "register_at_fork"):
        hooks.patch(logging.Handler, "acquire", noticing_forks)
