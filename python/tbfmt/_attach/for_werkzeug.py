"""Flask's debug mode, in which Werkzeug's debugger catches the error and writes it to `wsgi.errors`."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, tbtools):
    # type: (Hooks, Any) -> None
    def replace(previous):
        # type: (Any) -> Callable[..., Any]
        def render_traceback_text(self):
            # type: (Any) -> Any
            caller, rendered = sys._getframe(1), None
            # The debugger's page asks for this text too.
            if caller.f_code.co_name == "debug_application":
                rendered = hooks.attempt("_attach.for_werkzeug", "text_of", previous, caller)
            return previous(self) if rendered is None else rendered

        return render_traceback_text

    hooks.patch(tbtools.DebugTraceback, "render_traceback_text", replace)


def text_of(hooks, previous, caller):
    # type: (Hooks, Any, Any) -> Any
    """tbfmt's text for the error that the debugger is handling, or None if Werkzeug's is to be written."""
    _, error, traceback = sys.exc_info()
    replaced = hooks.load("_report.replaced")
    if not replaced.is_stock(previous, sys.modules["werkzeug.debug.tbtools"]) or replaced.traceback_module():
        return None
    return hooks.load("_report.logged").text_of(hooks, error, traceback, caller.f_locals["environ"]["wsgi.errors"])
