#!/usr/bin/env python3
"""Check an installed tbfmt on a crash under the hook. The arguments are the command that starts it."""

import subprocess
import sys
import tempfile
from pathlib import Path

PROGRAM = 'order = {"discount": None}\nprint(1 - order["discount"])\n'


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "crash.py").write_text(PROGRAM)
        command = [*sys.argv[1:], "run", "--", sys.executable, "crash.py"]
        done = subprocess.run(command, cwd=folder, input=b"", capture_output=True, timeout=300)
    if done.returncode != 1 or b'why: order["discount"] is None' not in done.stderr:
        sys.exit(f"status {done.returncode}, and no clue in:\n{done.stderr.decode(errors='replace')}")
    print("It says why the program failed, and keeps the status.")


if __name__ == "__main__":
    main()
