"""The traceback of a test that failed, as unittest's report prints it."""

import sys

from tbfmt._compat import native
from tbfmt._report import logged, replaced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def text_of(hooks, describe, result, exc_info, test, theirs):
    # type: (Hooks, Any, Any, Any, Any, str) -> str | None
    """tbfmt's text in place of `theirs`, which `describe` made. None if that is to be printed."""
    kind, error, traceback = exc_info
    if not replaced.is_stock(describe, sys.modules["unittest.result"]) or replaced.format_functions():
        return None
    if not isinstance(error, BaseException):
        return None
    while traceback is not None and result._is_relevant_tb_level(traceback):
        traceback = traceback.tb_next
    if kind is getattr(test, "failureException", None) and traceback is not None:
        traceback = _Shortened(traceback, result._is_relevant_tb_level)
    options = {"locals": True} if getattr(result, "tb_locals", False) else {}
    rendered = logged.text_of(hooks, error, traceback, result.stream, options)
    return None if rendered is None else native(rendered) + _buffered_output(result, theirs)


def _buffered_output(result, theirs):
    # type: (Any, str) -> str
    """The end of `theirs`: with `--buffer`, what the test printed follows its traceback."""
    module, length = sys.modules["unittest.result"], 0
    for layout, stream in ((module.STDOUT_LINE, sys.stdout), (module.STDERR_LINE, sys.stderr)) if result.buffer else ():
        printed = stream.getvalue()  # type: ignore[union-attr]
        if printed:
            length += len(layout % (printed if printed.endswith("\n") else printed + "\n"))
    return theirs[len(theirs) - length :]


class _Shortened(object):
    """A traceback without the frames of unittest's own assertion at its end. Old Pythons cannot cut a real one."""

    def __init__(self, traceback, is_unittests):
        # type: (Any, Callable[[Any], bool]) -> None
        self.tb_frame, self.tb_lasti, self.tb_lineno = traceback.tb_frame, traceback.tb_lasti, traceback.tb_lineno
        below = traceback.tb_next
        self.tb_next = None if below is None or is_unittests(below) else _Shortened(below, is_unittests)
