"""`%load_ext tbfmt`"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, shell):
    # type: (Hooks, Any) -> None
    if "showtraceback" in vars(shell):
        return
    stock = shell.showtraceback

    def showtraceback(exc_tuple=None, *arguments, **keywords):
        # type: (Any, *Any, **Any) -> Any
        try:
            is_brief = keywords.get("exception_only") or shell.InteractiveTB.mode == "Minimal"
            is_shown = not is_brief and _show(hooks, shell, exc_tuple)
        except Exception:
            is_shown = False
        return None if is_shown else stock(exc_tuple, *arguments, **keywords)

    showtraceback.__dict__["is_tbfmt"] = True
    shell.showtraceback = showtraceback


def detach(hooks, shell):
    # type: (Hooks, Any) -> None
    if hasattr(vars(shell).get("showtraceback"), "is_tbfmt"):
        del shell.showtraceback


def _show(hooks, shell, exc_tuple):
    # type: (Hooks, Any, Any) -> bool
    from tbfmt._binary import render
    from tbfmt._report import streams, uncaught

    # This also stores the exception for %debug.
    kind, error, traceback = shell._get_exc_info(exc_tuple)
    if kind.__name__ == "UsageError" or hasattr(kind, "_render_traceback_") or not uncaught.run_callbacks(hooks, error):
        return False
    while (
        traceback is not None
        and traceback.tb_next
        and traceback.tb_frame.f_globals.get("__name__", "").startswith("IPython.")
    ):
        traceback = traceback.tb_next
    # A notebook is no terminal, but it shows colour.
    wants_colour = str(shell.colors).lower() != "nocolor" and (hasattr(shell, "kernel") or sys.stdout.isatty())
    destination = dict(streams.destination(sys.stdout), terminal=wants_colour)
    rename = lambda file: _cell_name(shell, file)  # noqa: E731
    rendered = render.render(hooks, error, traceback, [], rename=rename, destination=destination, can_print=True)
    if rendered is None:
        return False
    # As one item, since the mode decides whether items are joined by line breaks.
    shell._showtraceback(kind, error, [rendered.rstrip("\n")])
    if shell.call_pdb:
        shell.InteractiveTB.tb = traceback
        shell.debugger(force=True)
    return True


def _cell_name(shell, file):
    # type: (Any, str) -> str
    """`Cell In[2]`, from IPython 8 on."""
    name = getattr(shell.compile, "format_code_name", lambda file: None)(file)
    return " ".join(name) if name else file
