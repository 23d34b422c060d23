"""`python -m tbfmt`: the command, with this Python and its flags for any program that it runs."""

import os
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
    flags += ["-u"] * getattr(sys.stdout, "write_through", False)
    flags += ["-W" + option for option in sys.warnoptions]
    options = getattr(sys, "_xoptions", {}).items()
    return flags + ["-X" + (name if value is True else "%s=%s" % (name, value)) for name, value in options]


def main():
    # type: () -> int
    python = [sys.executable] + _interpreter_flags()
    if sys.flags.ignore_environment:
        for name in [name for name in os.environ if name.startswith("PYTHON")]:
            del os.environ[name]
    try:
        command = [locate.find(), "__module", str(len(python))] + python + sys.argv[1:]
        if os.name == "nt":
            import signal
            import subprocess

            # Ctrl-C reaches the child too, and it decides when to end.
            signal.signal(signal.SIGINT, lambda *_: None)
            return subprocess.call(command)
        os.execv(command[0], command)
    except (locate.Unavailable, OSError) as error:
        sys.stderr.write("tbfmt: %s\n" % error)
        return 2


if __name__ == "__main__":
    sys.exit(main())
