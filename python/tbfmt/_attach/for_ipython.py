"""`%load_ext tbfmt`"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

_THIS = "_attach.for_ipython"


def attach(hooks, shell):
    # type: (Hooks, Any) -> None
    if "showtraceback" in vars(shell):
        return
    stock = shell.showtraceback

    def showtraceback(exc_tuple=None, *arguments, **keywords):
        # type: (Any, *Any, **Any) -> Any
        try:
            is_shown = not keywords.get("exception_only") and hooks.attempt(_THIS, "show", shell, exc_tuple)
        except SystemExit as request:
            # A cell has no status, and the session goes on.
            if request is not hooks.requested_exit:
                raise
            is_shown = True
        return None if is_shown else stock(exc_tuple, *arguments, **keywords)

    showtraceback.__dict__["is_tbfmt"] = True
    shell.showtraceback = showtraceback


def detach(hooks, shell):
    # type: (Hooks, Any) -> None
    if hasattr(vars(shell).get("showtraceback"), "is_tbfmt"):
        del shell.showtraceback


def show(hooks, shell, exc_tuple):
    # type: (Hooks, Any, Any) -> bool
    """False if it is left to IPython."""
    from tbfmt._binary import render
    from tbfmt._binary.locate import Unavailable
    from tbfmt._report import callbacks, streams

    if shell.InteractiveTB.mode == "Minimal":
        return False
    try:
        # This also stores the exception for %debug.
        kind, error, traceback = shell._get_exc_info(exc_tuple)
    except ValueError:
        # %tb, before any error.
        return False
    if kind.__name__ == "UsageError" or hasattr(kind, "_render_traceback_"):
        return False
    while traceback is not None and traceback.tb_next and _is_ipythons(traceback):
        traceback = traceback.tb_next
    # A cell that did not compile has no frame of its own. IPython shows it again as it did the first time.
    if issubclass(kind, SyntaxError) and (traceback is None or _is_ipythons(traceback)):
        return False
    if not callbacks.run_callbacks(hooks, error):
        return False
    # A notebook is no terminal, but it shows colour.
    wants_colour = str(shell.colors).lower() != "nocolor" and (hasattr(shell, "kernel") or sys.stdout.isatty())
    destination = dict(streams.destination(sys.stdout), terminal=wants_colour, notebook=True)
    rename = lambda file: _cell_name(shell, file)  # noqa: E731
    try:
        rendered = render.render(hooks, error, traceback, [], rename=rename, destination=destination, can_print=True)
    except (Unavailable, render.BadSetting) as failure:
        streams.write(sys.stderr, "tbfmt: %s; the traceback is IPython's own\n" % failure)
        return False
    if rendered is None:
        return False
    # As one item, since the mode decides whether items are joined by line breaks.
    shell._showtraceback(kind, error, [streams.encodable(rendered, streams.narrow_encodings(sys.stdout)).rstrip("\n")])
    if shell.call_pdb:
        shell.InteractiveTB.tb = traceback
        shell.debugger(force=True)
    return True


def _is_ipythons(traceback):
    # type: (Any) -> bool
    """Whether the frame is IPython's, or that of the module with which it compiles cells."""
    module = str(traceback.tb_frame.f_globals.get("__name__"))
    return module.startswith("IPython.") or module == "codeop"


def _cell_name(shell, file):
    # type: (Any, str) -> str
    """`Cell In[2]`, from IPython 8 on."""
    name = getattr(shell.compile, "format_code_name", lambda file: None)(file)
    return " ".join(name) if name else file
