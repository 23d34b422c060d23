"""unittest's report. The texts in `result.errors` are data for other tools, so only their printing changes."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, runner):
    # type: (Hooks, Any) -> None
    #: By the identity of Python's text, which is kept so that the number is not used again.
    ours = {}  # type: dict[int, tuple[str, str]]

    def replace_describing(previous):
        # type: (Any) -> Callable[..., Any]
        def _exc_info_to_string(self, exc_info, test):
            # type: (Any, Any, Any) -> Any
            theirs = previous(self, exc_info, test)
            if isinstance(self, runner.TextTestResult):
                rendered = hooks.attempt("_report.unittests", "text_of", previous, self, exc_info, test, theirs)
                if rendered is not None:
                    ours[id(theirs)] = theirs, rendered
            return theirs

        return _exc_info_to_string

    def replace_printing(previous):
        # type: (Any) -> Callable[..., Any]
        def printErrorList(self, flavour, errors):
            # type: (Any, str, Any) -> Any
            return previous(self, flavour, [(test, ours.get(id(text), (text, text))[1]) for test, text in errors])

        return printErrorList

    hooks.patch(sys.modules["unittest.result"].TestResult, "_exc_info_to_string", replace_describing)
    hooks.patch(runner.TextTestResult, "printErrorList", replace_printing)
