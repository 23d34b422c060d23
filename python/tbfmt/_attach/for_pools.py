"""A pool's worker sends a failure back as the exception and its traceback's text. Our facts go with the text."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, module):
    # type: (Hooks, Any) -> None
    def replace(previous):
        # type: (Any) -> Callable[..., None]
        def __init__(self, error, traceback):
            # type: (Any, Any, Any) -> None
            previous(self, error, traceback)
            try:
                if hooks.installed is not None:
                    self.tb = hooks.load("_report.workers").with_facts(hooks, self.tb, error, traceback)
            except Exception:
                # The text alone still arrives.
                pass

        return __init__

    carrier = getattr(module, "ExceptionWithTraceback", None) or module._ExceptionWithTraceback
    hooks.patch(carrier, "__init__", replace)
