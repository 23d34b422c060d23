"""A pool's worker sends a failure back as the exception and its traceback's text. tbfmt's facts go with them."""

import sys

# The parent unpickles a result in a thread that must not fail, so this is imported in advance.
from tbfmt._worker_facts import rebuild_with_facts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, module):
    # type: (Hooks, Any) -> None
    def replace_init(previous):
        # type: (Any) -> Callable[..., None]
        def __init__(self, error, *arguments):
            # type: (Any, Any, *Any) -> None
            # loky's carrier is given no traceback.
            traceback = arguments[0] if arguments else getattr(error, "__traceback__", None) or sys.exc_info()[2]
            previous(self, error, *arguments)
            if hooks.installed is not None:
                self._tbfmt_facts = hooks.attempt("_report.workers", "facts_of", error, traceback)

        return __init__

    def replace_reduce(previous):
        # type: (Any) -> Callable[..., Any]
        def __reduce__(self):
            # type: (Any) -> Any
            reduced, facts = previous(self), getattr(self, "_tbfmt_facts", None)
            return (rebuild_with_facts, reduced + (facts,)) if facts and len(reduced) == 2 else reduced

        return __reduce__

    carrier = getattr(module, "ExceptionWithTraceback", None) or module._ExceptionWithTraceback
    hooks.patch(carrier, "__init__", replace_init)
    hooks.patch(carrier, "__reduce__", replace_reduce)
