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
            try:
                if isinstance(self, runner.TextTestResult):
                    rendered = _text(hooks, self, exc_info, test)
                    if rendered is not None:
                        ours[id(theirs)] = theirs, rendered + _buffered_output(previous, self, exc_info, test, theirs)
            except Exception:
                # Python's text is printed.
                pass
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


def _text(hooks, result, exc_info, test):
    # type: (Hooks, Any, Any, Any) -> str | None
    from tbfmt._compat import native

    logged, (kind, error, traceback) = hooks.load("_report.logged"), exc_info
    if not logged.is_ours(hooks, result.stream):
        return None
    while traceback is not None and result._is_relevant_tb_level(traceback):
        traceback = traceback.tb_next
    if kind is test.failureException and traceback is not None:
        traceback = _Shortened(traceback, result._is_relevant_tb_level)
    options = {"locals": True} if getattr(result, "tb_locals", False) else {}
    rendered = logged.text_of(hooks, error, traceback, result.stream, options)
    return None if rendered is None else native(rendered)


def _buffered_output(describe, result, exc_info, test, whole):
    # type: (Any, Any, Any, Any, str) -> str
    """With `--buffer`, what the test printed follows its traceback."""
    if not result.buffer:
        return ""
    result.buffer = False
    try:
        return whole[len(describe(result, exc_info, test)) :]
    finally:
        result.buffer = True


class _Shortened(object):
    """A traceback without the frames of unittest's own assertion at its end. Old Pythons cannot cut a real one."""

    def __init__(self, traceback, is_unittests):
        # type: (Any, Callable[[Any], bool]) -> None
        self.tb_frame, self.tb_lasti, self.tb_lineno = traceback.tb_frame, traceback.tb_lasti, traceback.tb_lineno
        below = traceback.tb_next
        self.tb_next = None if below is None or is_unittests(below) else _Shortened(below, is_unittests)
