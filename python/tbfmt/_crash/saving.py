"""`--save`: has the binary write a crash file, and says where it is."""

import sys

from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._compat import PYPY, is_string, text
from tbfmt._crash.withholding import withhold
from tbfmt._report import streams
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

#: Each is given once, however many threads fail.
_warnings = set()  # type: set[str]


def save(hooks, error, traceback):
    # type: (Hooks, BaseException, Any) -> None
    facts = {"command": _command(), "python": _python(), "platform": _platform()}
    try:
        line = "tbfmt: saved the crash to %s\n" % render.save(hooks, error, traceback, facts, withhold)
    except (Unavailable, render.BadSetting) as failure:
        line = "tbfmt: cannot save the crash: %s\n" % text(str(failure))
        if line in _warnings:
            return
        _warnings.add(line)
    if sys.stderr is not None:
        streams.write(sys.stderr, line)


def _command():
    # type: () -> list[str]
    """The binary masks the secrets in it."""
    words = getattr(sys, "orig_argv", None) or [sys.executable or "python"] + list(getattr(sys, "argv", ()))
    return [text(word) for word in words if is_string(word)]


def _python():
    # type: () -> str
    version = sys.version.split()[0]
    if PYPY:
        return "PyPy %d.%d.%d (Python %s)" % (tuple(vars(sys)["pypy_version_info"][:3]) + (version,))
    return "CPython " + version


def _platform():
    # type: () -> str
    """It leaves out the machine's name. The `platform` module may start a process to find the rest."""
    if hasattr(os, "uname"):
        system, _, release, _, machine = os.uname()
        return text("%s %s %s" % (system, release, machine))
    if hasattr(sys, "getwindowsversion"):
        # `sys.version` ends with the compiler, as in `[MSC v.1941 64 bit (AMD64)]`.
        machine = sys.version.rpartition("(")[2].partition(")")[0]
        return "Windows %d.%d.%d %s" % (tuple(vars(sys)["getwindowsversion"]()[:3]) + (machine,))
    return sys.platform
