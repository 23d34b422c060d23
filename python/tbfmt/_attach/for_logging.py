"""`logging`: a stream handler whose formatter appends the traceback in the stock way.

Our text takes the place of Python's in the result of `Formatter.format`, before a subclass colours or
scrubs that. Python's is left on the record, so every later handler sees what it always did.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

#: Loaded by the first record that has an exception.
_RECORDS = "tbfmt._report.records"


def attach(hooks, logging):
    # type: (Hooks, Any) -> None
    def replace_emit(previous):
        # type: (Any) -> Callable[..., Any]
        def emit(self, record):
            # type: (Any, Any) -> Any
            try:
                if getattr(record, "exc_info", None) and hooks.patches:
                    self = hooks.load("_report.records").emitter(hooks, self, record)
            except Exception:
                # The record must still be written.
                pass
            return previous(self, record)

        return emit

    def replace_format(previous):
        # type: (Any) -> Callable[..., Any]
        def format(self, record):
            # type: (Any, Any) -> Any
            formatted = getattr(record, "exc_info", None) and getattr(sys.modules.get(_RECORDS), "formatted", None)
            return formatted(previous, self, record) if formatted else previous(self, record)

        return format

    hooks.patch(logging.StreamHandler, "emit", replace_emit)
    hooks.patch(logging.Formatter, "format", replace_format)
