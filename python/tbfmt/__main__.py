"""`python -m tbfmt`: the command, with this Python and its flags for any program that it runs."""

import os
import signal
import sys

from tbfmt._binary import locate

_LETTERS = {
    "bytes_warning": "b",
    "debug": "d",
    "dont_write_bytecode": "B",
    "interactive": "i",
    "no_user_site": "s",
    "optimize": "O",
    "quiet": "q",
    "safe_path": "P",
    "verbose": "v",
}


def _interpreter_flags():
    # type: () -> list[str]
    """All but `-E`, `-I` and `-S`, which would shut the hook out."""
    counts = [(letter, int(getattr(sys.flags, name, 0))) for name, letter in sorted(_LETTERS.items())]
    flags = ["-" + letter * count for letter, count in counts if count]
    if getattr(sys.stdout, "write_through", False):
        flags.append("-u")
    flags += ["-W" + option for option in sys.warnoptions]
    options = getattr(sys, "_xoptions", {}).items()
    return flags + ["-X" + (name if value is True else "%s=%s" % (name, value)) for name, value in options]


def _become(command):
    # type: (list[str]) -> int
    # Python has ignored these for itself, and the program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(command[0], command)


def _wait_for(command):
    # type: (list[str]) -> int
    """Windows has no `exec`. The binary is told which process this is, so that it ends if this one is ended."""
    import subprocess

    # Ctrl-C and Ctrl-Break reach the child too, and it decides when to end.
    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *_: None)
    status = subprocess.call(command, env=dict(os.environ, _TBFMT_WAITING_PYTHON=str(os.getpid())))
    # A status has 32 bits, and `sys.exit` takes them only as a signed number.
    return status - (1 << 32) if status >= 1 << 31 else status


def main():
    # type: () -> int
    python = [sys.executable] + _interpreter_flags()
    if sys.flags.ignore_environment:
        for name in [name for name in os.environ if name.startswith("PYTHON")]:
            del os.environ[name]
    try:
        command = [locate.find(), "__module", str(len(python))] + python + sys.argv[1:]
        return _wait_for(command) if os.name == "nt" else _become(command)
    except (locate.Unavailable, OSError) as error:
        sys.stderr.write("tbfmt: %s\n" % error)
        return 2


if __name__ == "__main__":
    sys.exit(main())
