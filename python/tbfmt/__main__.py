"""`python -m tbfmt`: the command, or with `app.py` or `-m module`, that program under the hook."""

import os
import sys

from tbfmt._binary import locate


def main():
    # type: () -> int
    arguments = sys.argv[1:]
    programs = [at for at, word in enumerate(arguments) if word.endswith(".py") or word in ("-m", "-c")]
    command = arguments[0] if arguments else ""
    if command == "hook" and not any(word.startswith("--interpreter") for word in arguments):
        arguments += ["--interpreter", sys.executable]
    elif programs and command not in ("run", "diff", "summary"):
        at = programs[0]
        flags = [word for word in arguments[:at] if word != "--"]
        arguments = ["run"] + flags + ["--", sys.executable] + arguments[at:]
    try:
        binary = locate.find()
        if os.name == "nt":
            import subprocess

            return subprocess.call([binary] + arguments)
        os.execv(binary, [binary] + arguments)
    except (locate.Unavailable, OSError) as error:
        sys.stderr.write("tbfmt: %s\n" % error)
        return 2


if __name__ == "__main__":
    sys.exit(main())
