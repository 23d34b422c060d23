#!/usr/bin/env python3
"""Record fixtures/dumps from real interpreters and tools, with this machine's paths rewritten.

python   each failure of fixtures/dumps/programs/shop.py, on the interpreters that follow, or else on each
         Python 3 under pyenv and on pypy3
tools    py-spy, pytest, pytest-timeout, gunicorn and, if it is there, uWSGI, from the environment that follows
"""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import re
import resource
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

from record_fixtures import FIXTURES, pythons

DUMPS = FIXTURES / "dumps"
FAILURES = "segfault one_thread abort arithmetic fatal_error in_thread deep collecting accents timeout deadlock asked"
#: PyPy's faulthandler is its own, and cannot do the rest.
PYPY_FAILURES = "abort timeout asked"
ENVIRONMENT = {"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8", "COLUMNS": "80"}


def portable(text: str, folder: Path) -> str:
    text = re.sub(r"(?:/[\w.-]+)+?(/lib/python[\d.]+/site-packages/|/bin/(?:gunicorn|uwsgi))", r"/srv/venv\1", text)
    text = re.sub(r"(?:/[\w.-]+)+/(?:versions/[\d.]+|usr)/", "/usr/", text.replace(str(folder), "/srv/app"))
    return re.sub(r"(?:/[\w.-]+)+/bin/python", "/usr/bin/python", text)


def output(command: list[str | Path], folder: Path) -> str:
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    return portable(done.stdout.decode(), folder)


def record_python(python: str, folder: Path) -> None:
    ask = "import sys; print('pypy' if hasattr(sys, 'pypy_version_info') else '%d.%d' % sys.version_info[:2])"
    version = output([python, "-c", ask], folder).strip()
    failures = (PYPY_FAILURES if version == "pypy" else FAILURES).split()
    # One interpreter is enough for a dump that is this long.
    failures += ["crowd"] if version == "3.13" else []
    texts = {failure: output([python, folder / "shop.py", failure], folder) for failure in failures}
    (DUMPS / f"{version}.json").write_text(json.dumps(texts, indent=1, ensure_ascii=False) + "\n")


def record_py_spy(tools: Path, folder: Path) -> None:
    with subprocess.Popen([tools / "python", "shop.py", "hang"], cwd=folder, stdout=subprocess.PIPE) as program:
        assert program.stdout is not None
        program.stdout.readline()
        for name, flags in {"py-spy": [], "py-spy-native": ["--native"], "py-spy-locals": ["--locals"]}.items():
            text = output([tools / "py-spy", "dump", "--pid", str(program.pid), *flags], folder)
            (DUMPS / f"{name}.log").write_text(text)
        program.kill()


def record_pytest(tools: Path, folder: Path) -> None:
    for name, flags in {
        "pytest-timeout-thread": "-k hangs --timeout 1 --timeout-method thread",
        "pytest-timeout-signal": "-k hangs --timeout 1 --tb short",
        "pytest-faulthandler": "-k passes,hangs -o faulthandler_timeout=1",
        "pytest-segfault": "-k passes,crashes",
    }.items():
        arguments = [flag.replace(",", " or ") for flag in flags.split()]
        command: list[str | Path] = [tools / "python", "-m", "pytest", "-q", "check_till.py", *arguments]
        (DUMPS / f"{name}.log").write_text(output(command, folder))


def request(address: Path, path: str) -> None:
    """Waits for the server to listen, and then for its answer or for the worker's death."""
    while not address.exists():
        time.sleep(0.1)
    with socket.socket(socket.AF_UNIX) as client, contextlib.suppress(ConnectionError):
        client.connect(str(address))
        client.sendall(f"GET {path} HTTP/1.0\r\n\r\n".encode())
        client.recv(1024)


def record_server(name: str, command: list[str | Path], folder: Path, **variables: str) -> None:
    address, log = folder / "socket", folder / "server.log"
    address.unlink(missing_ok=True)
    environment = ENVIRONMENT | {"HOME": str(folder)} | variables
    with log.open("w") as stream, subprocess.Popen(command, cwd=folder, env=environment, stderr=stream) as server:
        for path in ["/", "/thumbnail", "/", "/refund", "/", "/export", "/"]:
            request(address, path)
        server.terminate()
    # uWSGI starts by describing the machine.
    (DUMPS / f"{name}.log").write_text(portable(log.read_text(), folder).rpartition("interpreter mode ***\n")[2])


def record_tools(tools: Path, folder: Path) -> None:
    record_py_spy(tools, folder)
    record_pytest(tools, folder)
    gunicorn: list[str | Path] = [tools / "gunicorn", "--bind", "unix:socket", "--timeout", "3", "service"]
    record_server("gunicorn", gunicorn, folder)
    record_server("gunicorn-faulthandler", gunicorn, folder, PYTHONFAULTHANDLER="1")
    if (tools / "uwsgi").exists():
        flags = "--master --die-on-term --http-socket socket --harakiri 2 --module service --disable-logging"
        record_server("uwsgi", [tools / "uwsgi", *flags.split()], folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["python", "tools"])
    parser.add_argument("paths", nargs="*")
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary).resolve()
        shutil.copytree(DUMPS / "programs", folder, dirs_exist_ok=True)
        if arguments.what == "tools":
            record_tools(Path(arguments.paths[0]).absolute() / "bin", folder)
            return
        for python in arguments.paths or [path for version, path in pythons().items() if version != "2.7"]:
            record_python(python, folder)


if __name__ == "__main__":
    main()
