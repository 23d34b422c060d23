"""`%load_ext tbfmt`"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401


def load(shell):
    # type: (Any) -> None
    if "showtraceback" in vars(shell):
        return
    stock = shell.showtraceback

    def showtraceback(exc_tuple=None, *arguments, **keywords):
        # type: (Any, *Any, **Any) -> Any
        try:
            is_shown = not keywords.get("exception_only") and _show(shell, exc_tuple)
        except Exception:
            is_shown = False
        return None if is_shown else stock(exc_tuple, *arguments, **keywords)

    showtraceback.__dict__["is_tbfmt"] = True
    shell.showtraceback = showtraceback


def unload(shell):
    # type: (Any) -> None
    if hasattr(vars(shell).get("showtraceback"), "is_tbfmt"):
        del shell.showtraceback


def _show(shell, exc_tuple):
    # type: (Any, Any) -> bool
    from tbfmt import _report
    from tbfmt._binary import render

    # This also stores the exception for %debug.
    kind, error, traceback = shell._get_exc_info(exc_tuple)
    if kind.__name__ == "UsageError" or hasattr(kind, "_render_traceback_") or not _report.run_callbacks(error):
        return False
    while (
        traceback is not None
        and traceback.tb_next
        and traceback.tb_frame.f_globals.get("__name__", "").startswith("IPython.")
    ):
        traceback = traceback.tb_next
    # A notebook is no terminal, but it shows colour.
    wants_colour = str(shell.colors).lower() != "nocolor" and (hasattr(shell, "kernel") or sys.stdout.isatty())
    rendered = render.render(error, traceback, None, sys.stdout, destination={"terminal": wants_colour})
    if rendered is None:
        return False
    shell._showtraceback(kind, error, rendered.splitlines())
    if shell.call_pdb:
        shell.InteractiveTB.tb = traceback
        shell.debugger(force=True)
    return True
