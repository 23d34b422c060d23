#!/usr/bin/env python3
"""Record fixtures/ from real interpreters and libraries, with this machine's paths rewritten.

python   every program in fixtures/programs, on each Python under pyenv and on pypy3
newer    the same on the interpreters that follow, with their colour and the hook's documents
logs     sample.log and fixtures/logs; installs the libraries into temporary environments
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
SITECUSTOMIZE = """\
import os, sys
if os.environ.get("LIMIT"):
    sys.tracebacklimit = int(os.environ["LIMIT"])
if os.environ.get("MODULE"):
    sys.excepthook = lambda *error: __import__("traceback").print_exception(*error)
"""
WAYS = {"interpreter": {}, "traceback": {"MODULE": "1"}, "limit 1": {"LIMIT": "1"}}
LIBRARIES = ["pytest", "ipython", "loguru", "structlog", "sentry-sdk", "jinja2", "cython", "setuptools"]
IPYTHON = [
    "-m",
    "IPython",
    "--no-banner",
    "--HistoryManager.enabled=False",
    "-c",
    "import stock; stock.order('coffee')",
]


def pythons() -> dict[str, str]:
    versions = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser() / "versions"
    found = {".".join(folder.name.split(".")[:2]): str(folder / "bin/python") for folder in versions.glob("[23].*")}
    return found | ({"pypy": "pypy3"} if shutil.which("pypy3") else {})


def programs(version: str) -> dict[str, str]:
    """The source of each program that runs on `version` and prints nothing but a traceback."""
    own = (3, 9) if version == "pypy" else tuple(map(int, version.split(".")[:2]))
    chosen = {}
    for path in sorted((FIXTURES / "programs").glob("*.py")):
        source = path.read_text(encoding="utf-8")
        since, *flags = source.partition("# since: ")[2].partition("\n")[0].split()
        if own >= tuple(map(int, since.split("."))) and "live-only" not in flags:
            chosen[path.stem] = source
    return chosen


def output(command: list[str], folder: Path, **variables: str) -> str:
    environment = {"PATH": os.environ["PATH"], "HOME": str(folder), "LC_ALL": "C.UTF-8", "COLUMNS": "80"} | variables
    done = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    text = done.stdout.decode("utf-8").replace(f"{folder}/venv", "/srv/venv").replace(str(folder), "/srv/app")
    text = text.replace("~/venv", "/srv/venv").replace("~/", "/srv/app/")
    return re.sub(r"(?:/[\w.-]+)+/(?:versions/[\d.]+|usr)/", "/usr/", text)


def store(path: str, texts: dict[str, dict[str, str]]) -> None:
    (FIXTURES / path).write_text(json.dumps(texts, indent=1, ensure_ascii=False) + "\n")


def record_programs(version: str, python: str, folder: Path) -> list[str]:
    """Returns the names of the programs that were kept."""
    shutil.copytree(FIXTURES / "programs", folder, dirs_exist_ok=True)
    (folder / "boot").mkdir(exist_ok=True)
    (folder / "boot/sitecustomize.py").write_text(SITECUSTOMIZE)
    texts: dict[str, dict[str, str]] = {}
    for name in programs(version):
        command = [python, f"{folder}/{name}.py"]
        ways = {way: output(command, folder, PYTHONPATH="boot", **extra) for way, extra in WAYS.items()}
        # The tests run the long ones on live interpreters instead.
        if len(ways["traceback"]) < 10_000:
            texts[name] = ways
    store(f"recorded/{version}.json", texts)
    return list(texts)


def record_python(folder: Path) -> None:
    for version, python in pythons().items():
        record_programs(version, python, folder)


def record_newer(version: str, python: str, folder: Path) -> None:
    hook = [str(FIXTURES.parent / "target/debug/tbfmt"), "run", "--style", "json", "--no-clues", "--"]
    texts = {}
    for name in record_programs(version, python, folder):
        command = [python, f"{folder}/{name}.py"]
        texts[name] = {"document": output(hook + command, folder), "colour": output(command, folder, FORCE_COLOR="1")}
    store(f"captured/{version}.json", texts)


def environment(python: str, folder: Path, libraries: list[str]) -> str:
    subprocess.run([python, "-m", "venv", "--clear", folder / "venv"], check=True)
    subprocess.run([folder / "venv/bin/pip", "install", "--quiet", *libraries], check=True)
    return str(folder / "venv/bin/python")


def record_logs(folder: Path) -> None:
    def record(name: str, command: list[str]) -> None:
        (FIXTURES / name).write_text(output(command, folder))

    shutil.copytree(FIXTURES / "producers", folder, dirs_exist_ok=True)
    python = environment(pythons()["3.12"], folder, LIBRARIES)
    record("sample.log", [python, "shop.py"])
    for library in ("loguru", "structlog", "sentry", "jinja", "pool", "cython"):
        record(f"logs/{library}.log", [python, "report.py", library])
    for style in ("auto", "long", "short", "native"):
        record(f"logs/pytest-{style}.log", [python, "-m", "pytest", "-q", f"--tb={style}", "check_stock.py"])
    record("logs/ipython.log", [python, *IPYTHON])
    python = environment(pythons()["3.8"], folder, ["ipython<8", "exceptiongroup"])
    record("logs/ipython7.log", [python, *IPYTHON])
    record("logs/backport.log", [python, "report.py", "backport"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["python", "newer", "logs"])
    parser.add_argument("interpreters", nargs="*", metavar="VERSION=PATH", help="such as 3.14=/opt/bin/python3.14")
    arguments = parser.parse_args()
    if bool(arguments.interpreters) != (arguments.what == "newer"):
        parser.error("`newer` needs interpreters, and the others take none")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        if arguments.what == "newer":
            for version, _, python in (entry.partition("=") for entry in arguments.interpreters):
                record_newer(version, python, folder)
        else:
            (record_python if arguments.what == "python" else record_logs)(folder)


if __name__ == "__main__":
    main()
