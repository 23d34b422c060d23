"""`logging`: a stream handler whose formatter appends the traceback in the stock way.

tbfmt's text takes the place of Python's in the result of `Formatter.format`. Python's is left on the
record, so every later handler sees what it always did.
"""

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

    hooks.patch(logging.Formatter, "format", replace)
