#!/usr/bin/env python3
"""Record fixtures/ from real interpreters and libraries, with this machine's paths rewritten.

python   every program in fixtures/programs, on each Python under pyenv and on pypy3
pyodide  the same on CPython 3.14; needs node, and `npm install pyodide@314` in the current folder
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
IN_PYODIDE = """
const programs = process.env.PROGRAMS;
require("pyodide").loadPyodide().then((python) => console.log(python.runPython(`
import json, sys, traceback, os
os.makedirs("/srv/app")
texts = {}
for name, source in json.loads(programs).items():
    path = "/srv/app/%s.py" % name
    open(path, "w").write(source)
    try:
        exec(compile(source, path, "exec"), {"__name__": "__main__"})
    except BaseException as error:
        text = "".join(traceback.format_exception(type(error), error, error.__traceback__.tb_next))
        texts[name] = {"traceback": text.encode("utf-8", "backslashreplace").decode()}
json.dumps(texts)`, { globals: python.toPy({ programs }) })));
"""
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
    own = (3, 9) if version == "pypy" else tuple(map(int, version.split(".")))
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
    return re.sub(
        r"(?:/[\w.-]+)*/versions/[\d.]+/", "/usr/", text.replace("~/venv", "/srv/venv").replace("~/", "/srv/app/")
    )


def store(version: str, texts: dict[str, dict[str, str]]) -> None:
    # The tests run the long ones on live interpreters instead.
    texts = {name: ways for name, ways in texts.items() if len(ways["traceback"]) < 10_000}
    (FIXTURES / "recorded" / f"{version}.json").write_text(json.dumps(texts, indent=1, ensure_ascii=False) + "\n")


def record_python(folder: Path) -> None:
    shutil.copytree(FIXTURES / "programs", folder, dirs_exist_ok=True)
    (folder / "boot").mkdir()
    (folder / "boot/sitecustomize.py").write_text(SITECUSTOMIZE)
    for version, python in pythons().items():
        texts: dict[str, dict[str, str]] = {}
        for name in programs(version):
            command = [python, f"{folder}/{name}.py"]
            texts[name] = {way: output(command, folder, PYTHONPATH="boot", **extra) for way, extra in WAYS.items()}
        store(version, texts)


def record_pyodide(_: Path) -> None:
    variables = os.environ | {"PROGRAMS": json.dumps(programs("3.14"))}
    store("3.14", json.loads(subprocess.check_output(["node", "-e", IN_PYODIDE], env=variables)))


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
    recorders = {"python": record_python, "pyodide": record_pyodide, "logs": record_logs}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=recorders)
    with tempfile.TemporaryDirectory() as folder:
        recorders[parser.parse_args().what](Path(folder).resolve())


if __name__ == "__main__":
    main()
