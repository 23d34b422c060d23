"""Does the work of `traceback.print_exception`, for a call that Python would accept."""

import sys

from tbfmt._compat import PY2, VERSION
from tbfmt._report import logged, replaced, streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def prepare(hooks, previous, caller, arguments, keywords):
    # type: (Hooks, Any, Any, tuple[Any, ...], dict[str, Any]) -> Callable[[], None] | None
    """What writes tbfmt's text, or None if the call is left to Python.

    The writing happens outside the guard, since a broken stream is the program's error.
    """
    if not replaced.is_stock(previous, sys.modules.get("traceback", sys)) or replaced.traceback_module():
        return None
    given = _bound(previous, arguments, keywords)
    if given is None:
        return None
    if VERSION >= (3, 10) and "value" not in given and "tb" not in given and arguments:
        given.update(value=arguments[0], tb=getattr(arguments[0], "__traceback__", None))
    error, traceback, limit = given.get("value"), given.get("tb", NotImplemented), given.get("limit")
    is_traceback = traceback is None or hasattr(traceback, "tb_frame")
    # Python 2 goes by the type that it is given, and shows no frames for a negative limit.
    is_usual = not PY2 or (given["etype"] is type(error) and (limit or 0) >= 0)
    if not (isinstance(error, BaseException) and is_traceback and isinstance(limit, (int, type(None))) and is_usual):
        return None
    stream = sys.stderr if given.get("file") is None else given["file"]
    if _ends_child(caller.f_back):
        uncaught = hooks.load("_report.uncaught")
        rendered = uncaught.text_of(hooks, error, traceback, printer="traceback")
        show = previous if rendered is None else lambda *_, **__: streams.write_or_raise(stream, rendered)
        finish = uncaught.followed_up(hooks, show, error, traceback)
        if finish is not show:
            return lambda: finish(*arguments, **keywords)
    else:
        # The interpreter's way to limit is to keep the newest frames, as a negative limit does here.
        printer = "traceback" if limit is None or limit >= 0 else "interpreter"
        request = {} if limit is None else {"tracebacklimit": abs(limit)}  # type: dict[str, Any]
        request["no_chain"] = not given.get("chain", True)
        rendered = logged.text_of(hooks, error, traceback, stream, printer=printer, **request)
    return None if rendered is None else lambda: streams.write_or_raise(stream, rendered)


def _bound(function, arguments, keywords):
    # type: (Any, tuple[Any, ...], dict[str, Any]) -> dict[str, Any] | None
    """The arguments by name. None if `function` would refuse them, or if one is unknown to tbfmt."""
    code = function.__code__
    names = code.co_varnames[: code.co_argcount]
    by_keyword = names[max(len(arguments), getattr(code, "co_posonlyargcount", 0)) :]
    if VERSION >= (3, 13):
        by_keyword += ("colorize",)
    given = dict(zip(names, arguments), **keywords)
    required = names[: len(names) - len(function.__defaults__ or ())]
    is_valid = len(arguments) <= len(names) and set(keywords).issubset(by_keyword) and set(required).issubset(given)
    return given if is_valid else None


def _ends_child(frame):
    # type: (Any) -> bool
    """`multiprocessing` calls `print_exc` for an error that nothing caught."""
    is_bootstrap = frame is not None and frame.f_code.co_name == "_bootstrap"
    return is_bootstrap and frame.f_globals.get("__name__") == "multiprocessing.process"
