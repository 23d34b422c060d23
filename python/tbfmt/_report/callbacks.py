"""The functions that the program registered with `tbfmt.on`."""

import sys

from tbfmt._compat import PY2
from tbfmt._report import streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def run_callbacks(hooks, error):
    # type: (Hooks, Any) -> bool
    """False if one of them failed, which is then reported.

    A callback's `SystemExit` is raised, as from an excepthook, once the other callbacks have had their turn.
    """
    all_passed, requested_exit = True, None
    for types, callback in list(hooks.callbacks):
        try:
            if isinstance(error, types):
                callback(error)
        except SystemExit as request:
            requested_exit = requested_exit or request
        except BaseException as failure:
            # Python reports whatever an excepthook raises in the same way, also Ctrl-C.
            all_passed = False
            _report(hooks, callback, error, failure)
    if requested_exit is not None and all_passed:
        hooks.requested_exit = requested_exit
        raise requested_exit
    return all_passed


def _report(hooks, callback, error, failure):
    # type: (Hooks, Any, Any, BaseException) -> None
    traceback = sys.exc_info()[2]  # type: Any
    streams.write(sys.stderr, "tbfmt: the callback %s failed:\n" % getattr(callback, "__name__", "?"))
    if not PY2 and failure.__context__ is error:
        failure.__suppress_context__ = True
    below = traceback.tb_next
    hooks.stock_excepthook(type(failure), failure if PY2 else failure.with_traceback(below), below)
    streams.write(sys.stderr, "\nThe original exception was:\n")
