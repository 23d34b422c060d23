"""`logging`: a stream handler whose formatter appends the traceback in the stock way.

Python's text is still made and left on the record, so every other handler sees what it always did.
Ours takes its place in the result of `Formatter.format`, before a subclass colours or scrubs that.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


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
            if not getattr(record, "exc_info", None):
                return previous(self, record)
            was_cached = bool(record.exc_text)
            text = previous(self, record)
            try:
                records = sys.modules.get("tbfmt._report.records")
                return records.with_our_traceback(self, record, text, was_cached) if records else text
            except Exception:
                return text

        return format

    hooks.patch(logging.StreamHandler, "emit", replace_emit)
    hooks.patch(logging.Formatter, "format", replace_format)
