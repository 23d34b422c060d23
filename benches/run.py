#!/usr/bin/env python3
"""Time whole tbfmt processes beside their peers, and print the tables of docs/performance.md.

Needs Linux, hyperfine, rg and GNU time. Pygments, rich and pytest are compared if `--python` has them.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import logs

ROOT = Path(__file__).resolve().parent.parent
CRASH = ROOT / "fixtures/programs/library_frames.py"
RICH_FILTER = "import sys, rich.console as c, rich.syntax as s; c.Console(force_terminal=True).print(s.Syntax(open(sys.argv[1]).read(), 'pytb'))"
RICH_HOOK = (
    "import rich.traceback, sys; rich.traceback.install(); exec(compile(open(sys.argv[1]).read(), sys.argv[1], 'exec'))"
)
TM_THEME = """<?xml version="1.0" encoding="UTF-8"?><plist version="1.0"><dict><key>settings</key><array>
<dict><key>settings</key><dict><key>foreground</key><string>#C0C0C0</string></dict></dict>%s</array></dict></plist>"""
TM_RULE = "<dict><key>scope</key><string>%s</string><key>settings</key><dict><key>foreground</key><string>#%06X</string></dict></dict>"


class Bench:
    def __init__(self, folder: Path, rounds: int) -> None:
        self.folder, self.rounds = folder, rounds

    def once(self, commands: list[str], runs: int) -> list[float]:
        pinned = ["taskset", "-c", str(max(os.sched_getaffinity(0)))]
        timer = ["hyperfine", "-N", "-i", "-w1", f"-r{runs}", "--output=./out", "--export-json=times.json"]
        subprocess.run([*pinned, *timer, *commands], cwd=self.folder, capture_output=True, check=True)
        return [result["median"] for result in json.loads((self.folder / "times.json").read_text())["results"]]

    def compare(self, work: str, ours: str, peers: dict[str, str], runs: int = 1) -> None:
        """All take turns, so that a machine whose speed drifts slows them alike."""
        own, *others = zip(*(self.once([ours, *peers.values()], runs) for _ in range(self.rounds)), strict=True)
        times = [f"{name}, {1000 * statistics.median(other):.1f} ms" for name, other in zip(peers, others, strict=True)]
        ratios = [f"{statistics.median(a / b for a, b in zip(own, other, strict=True)):.3g}×" for other in others]
        print(
            f"| {work} | {1000 * statistics.median(own):.1f} ms | {'; '.join(times)} | {'; '.join(ratios)} |",
            flush=True,
        )

    def peak(self, command: str, files: str) -> float:
        """Megabytes of resident memory, with the files in one stream."""
        line = f"cat {files} | /usr/bin/time -f %M {command} > /dev/null"
        done = subprocess.run(line, shell=True, cwd=self.folder, capture_output=True, check=True)
        return int(done.stderr.split()[-1]) / 1024


LOGS: dict[str, tuple[float, float, logs.Wrapping, bool]] = {
    "sparse": (200, 0.001, logs.plain, False),
    "dense": (50, 0.5, logs.plain, False),
    "prefixed": (50, 0.5, logs.prefixed, False),
    "unique": (50, 0.5, logs.plain, True),
    "JSON": (50, 0.5, logs.json_lines, False),
}


def read_back(path: Path) -> None:
    """Drops a file from the page cache and reads it again. Pages that were just written are slower to read."""
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        while file.read(1 << 20):
            pass


def on_logs(bench: Bench, tbfmt: str) -> None:
    for log, shape in LOGS.items():
        errors = logs.write(bench.folder / log, *shape)
        read_back(bench.folder / log)
        lines = subprocess.check_output([tbfmt, "summary", "--style", "json", log], cwd=bench.folder).splitlines()
        if sum(json.loads(line).get("count", 0) for line in lines) != errors:
            sys.exit(f"{log}: tbfmt did not find its {errors} tracebacks")
    for log in ("sparse", "dense"):
        bench.compare(f"`summary`, {log}", f"{tbfmt} summary {log}", {"`rg -c Traceback`": f"rg -c Traceback {log}"})
    bench.compare("Filter, sparse", f"{tbfmt} sparse", {"`cat`": "cat sparse"})
    (bench.folder / "threads").write_text(logs.dump(10_000))
    for log in [*list(LOGS)[1:], "threads"]:
        peer = {"`rg --passthru`": f"rg --passthru --color=always line {log}"}
        bench.compare(f"`--color always`, {log}", f"{tbfmt} --color always {log}", peer)


def on_memory(bench: Bench, tbfmt: str) -> None:
    print("\n| Peak memory | Once | Ten times the input |\n|---|---|---|")
    # Ten copies of it would repeat each stack.
    logs.write(bench.folder / "unique-tenfold", 10 * LOGS["unique"][0], *LOGS["unique"][1:])
    for work in ("--color always", "summary"):
        for log, tenfold in {"sparse": "sparse " * 10, "dense": "dense " * 10, "unique": "unique-tenfold"}.items():
            small, large = (bench.peak(f"{tbfmt} {work}", files) for files in (log, tenfold))
            print(f"| `{work}`, {log} | {small:.1f} MB | {large:.1f} MB |", flush=True)


def has(python: str, module: str) -> bool:
    return subprocess.run([python, "-c", f"import {module}"], capture_output=True).returncode == 0


def on_one_traceback(bench: Bench, tbfmt: str, python: str) -> None:
    (bench.folder / "one.txt").write_bytes(subprocess.run([python, CRASH], capture_output=True).stderr)
    scopes = ["comment", "string", "constant.numeric", "keyword", "entity.name.function", "variable", "invalid"]
    rules = "".join(TM_RULE % (f"{scope}{'.x' * (at % 8)}", at * 999) for at, scope in enumerate(scopes * 8))
    (bench.folder / "bench.tmTheme").write_text(TM_THEME % rules)
    ours = f"{tbfmt} --color always one.txt"
    peers = {
        "pygments": f"{python} -m pygments -l pytb -f terminal one.txt",
        "rich": f'{python} -c "{RICH_FILTER}" one.txt',
    }
    if peers := {name: command for name, command in peers.items() if has(python, name)}:
        bench.compare("One traceback in colour", ours, peers, 3)
    bench.compare("The same with a `.tmTheme`", f"{ours} --theme bench.tmTheme", {"the default theme": ours}, 30)


def on_hook(bench: Bench, tbfmt: str, python: str, older_python: str | None) -> None:
    def compare(work: str, stock: str, runs: int, **peers: str) -> None:
        bench.compare(f"`tbfmt run`, {work}", f"{tbfmt} run -- {stock}", {"Python": stock} | peers, runs)

    (bench.folder / "empty.py").touch()
    compare("no crash", f"{python} empty.py", 15)
    rich = {"rich": f'{python} -c "{RICH_HOOK}" {CRASH}'} if has(python, "rich") else {}
    compare("a crash in a library", f"{python} {CRASH}", 7, **rich)
    compare("a crash with a clue", f"{python} {ROOT}/benches/clue.py", 15)
    for each in filter(None, [python, older_python]):
        version = subprocess.check_output([each, "-V"], text=True).split()[1].rpartition(".")[0]
        compare(f"1,000 logged errors on {version}", f"{each} {ROOT}/benches/logged.py", 1)
    if has(python, "pytest"):
        tests = "".join(f"def test_{number}():\n    gross({number})\n" for number in range(400))
        (bench.folder / "test_tax.py").write_text(
            "def gross(net):\n    rate = {}.get(net)\n    return net * rate\n" + tests
        )
        compare("400 tests that fail at one line", f"{python} -m pytest -q --tb=short test_tax.py", 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tbfmt", type=Path, default=ROOT / "target/release/tbfmt")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to time the hook on")
    parser.add_argument("--older-python", help="another to log errors on, such as 3.10, whose own tracebacks are fast")
    parser.add_argument("--only", choices=["hook", "logs"])
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    tbfmt = str(arguments.tbfmt.resolve())
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.rounds)
        print("| Work | tbfmt | Peer | Ratio |\n|---|---|---|---|")
        if arguments.only != "logs":
            on_one_traceback(bench, tbfmt, arguments.python)
            on_hook(bench, tbfmt, arguments.python, arguments.older_python)
        if arguments.only != "hook":
            on_logs(bench, tbfmt)
            on_memory(bench, tbfmt)


if __name__ == "__main__":
    main()
