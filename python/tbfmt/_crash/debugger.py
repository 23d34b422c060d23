"""`--pdb`: opens a debugger in the user's deepest frame, once the traceback has been printed."""

import sys

from tbfmt._capture.ownership import is_own_file
from tbfmt._compat import PY2, VERSION, standard
from tbfmt._guard import OWN_FOLDER, tolerant
from tbfmt._report import streams
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

#: Exceptions that are searched for a frame of the user's.
_SEARCHED = 100


def debug(hooks, error, traceback):
    # type: (Hooks, BaseException, Any) -> None
    named = "" if sys.flags.ignore_environment else os.environ.get("PYTHONBREAKPOINT", "")
    screens = [stream for stream in (sys.stdout, sys.stderr) if streams.kind(stream) == streams.TERMINAL]
    if named == "0" or traceback is None or not screens or not _is_main(hooks) or not _has_keyboard():
        return
    calls = _calls_to_open(error, traceback)
    depth = max([at for at, call in enumerate(calls) if _is_own(call)] or [len(calls) - 1])
    post_mortem = _post_mortem_of(named) if screens[0] is sys.stdout else None
    try:
        if post_mortem is not None:
            post_mortem(_ending_at(calls, depth))
        else:
            _pdb(calls[0], depth, screens[0])
    except (SystemExit, KeyboardInterrupt):
        # However the debugger is left, the status is the error's.
        pass
    finally:
        sys.settrace(None)


def _is_main(hooks):
    # type: (Hooks) -> bool
    """Whether this is the main thread of the main process."""
    threading = sys.modules.get("threading")
    if threading is not None and type(threading.current_thread()).__name__ != "_MainThread":
        return False
    process = sys.modules.get("multiprocessing.process")
    # A spawned child runs the main module again before it is told that it is a child.
    is_spawned = process is not None and getattr(process.current_process(), "_inheriting", False)
    return hooks.main_process == str(os.getpid()) and not is_spawned


def _has_keyboard():
    # type: () -> bool
    """A job in the background would be stopped as soon as it read from the terminal."""
    with tolerant:
        descriptor = sys.stdin.fileno()
        is_terminal = os.isatty(descriptor)
        if sys.platform == "win32":
            # There, `NUL` passes for a terminal too.
            return is_terminal and (PY2 or type(sys.stdin.buffer.raw).__name__ == "_WindowsConsoleIO")
        return is_terminal and os.tcgetpgrp(descriptor) == os.getpgrp()
    return False


def _is_own(call):
    # type: (Any) -> bool
    file = call.tb_frame.f_code.co_filename
    return is_own_file(file) and not file.startswith(OWN_FOLDER)


def _calls_to_open(error, traceback):
    # type: (Any, Any) -> list[Any]
    """The entries of the traceback in which the error began: a group's first member's, or else its own.

    If that has no frame of the user's, it is the first that has among the exceptions that led to it.
    """
    stacks, errors = [], [(error, traceback)]
    for current, own in errors:
        is_group = VERSION >= (3, 11) and "BaseExceptionGroup" in [base.__name__ for base in type(current).__mro__]
        members = list(current.exceptions) if is_group else []
        older = [] if PY2 else [current.__cause__ if current.__cause__ is not None else current.__context__]
        if len(errors) < _SEARCHED:
            errors += [(each, each.__traceback__) for each in members + older if each is not None]
        stacks.append((bool(members), _calls(own)))
    with_own_code = [stack for stack in stacks if any(map(_is_own, stack[1]))]
    return min(with_own_code or stacks[:1], key=lambda stack: stack[0])[1]


def _calls(traceback):
    # type: (Any) -> list[Any]
    calls = []
    while traceback is not None:
        calls.append(traceback)
        traceback = traceback.tb_next
    return calls


def _post_mortem_of(named):
    # type: (str) -> Callable[[Any], object] | None
    """The `post_mortem` beside the function that `PYTHONBREAKPOINT` names, as ipdb, pudb and web-pdb have."""
    module = named.rpartition(".")[0]
    if module in ("", "pdb"):
        return None
    with tolerant:
        __import__(module)
        return sys.modules[module].post_mortem  # type: ignore[no-any-return]
    streams.write(sys.stderr, "tbfmt: cannot find %s.post_mortem for PYTHONBREAKPOINT; using pdb\n" % module)
    return None


def _ending_at(calls, depth):
    # type: (list[Any], int) -> Any
    """A debugger starts in a traceback's last frame. Before 3.7, a traceback cannot be made."""
    if VERSION < (3, 7):
        return calls[0]
    traceback = None
    for call in calls[depth::-1]:
        traceback = type(call)(traceback, call.tb_frame, call.tb_lasti, call.tb_lineno)
    return traceback


def _pdb(traceback, depth, screen):
    # type: (Any, int, Any) -> None
    """It starts at `depth`, and `down` still leads into the library that raised."""
    pdb = standard("pdb")
    debugger = pdb.Pdb() if screen is sys.stdout else pdb.Pdb(stdout=screen)
    get_stack = debugger.get_stack

    def starting_at_depth(*arguments):
        # type: (*Any) -> tuple[Any, int]
        stack = get_stack(*arguments)[0]
        return stack, min(depth, len(stack) - 1)

    debugger.get_stack, debugger.nosigint = starting_at_depth, True
    debugger.reset()
    debugger.interaction(None, traceback)
