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
            try:
                # The debugger's page asks for this text too.
                if caller.f_code.co_name == "debug_application":
                    logged, stream = hooks.load("_report.logged"), caller.f_locals["environ"]["wsgi.errors"]
                    _, error, traceback = sys.exc_info()
                    rendered = (
                        logged.text_of(hooks, error, traceback, stream) if logged.is_ours(hooks, stream) else None
                    )
            except Exception:
                # Werkzeug's text is written.
                pass
            return previous(self) if rendered is None else rendered

        return render_traceback_text

    hooks.patch(tbtools.DebugTraceback, "render_traceback_text", replace)
