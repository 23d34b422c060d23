#!/usr/bin/env python3
"""Time whole tbfmt processes beside their peers, and print the tables of docs/performance.md.

Needs Linux, hyperfine, rg and GNU time. pygmentize and rich are compared if they are installed.
"""

from __future__ import annotations

import argparse
import importlib.util
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import logs

ROOT = Path(__file__).resolve().parent.parent
RICH_FILTER = "import sys, rich.console as c, rich.syntax as s; c.Console(force_terminal=True).print(s.Syntax(open(sys.argv[1]).read(), 'pytb'))"
RICH_HOOK = "import rich.traceback, runpy, sys; rich.traceback.install(); exec(compile(open(sys.argv[1]).read(), sys.argv[1], 'exec'))"


class Bench:
    def __init__(self, folder: Path, rounds: int) -> None:
        self.folder, self.rounds = folder, rounds

    def once(self, commands: list[str], runs: int, cores: int) -> list[float]:
        pinned = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))]
        timer = ["hyperfine", "-N", "-i", "-w1", f"-r{runs}", "--output=./out", "--export-json=times.json"]
        subprocess.run([*pinned, *timer, *commands], cwd=self.folder, capture_output=True, check=True)
        return [result["median"] for result in json.loads((self.folder / "times.json").read_text())["results"]]

    def compare(self, work: str, ours: str, name: str, peer: str, runs: int = 1) -> None:
        """The two take turns, so that a machine whose speed drifts slows both alike."""
        rounds = [self.once([ours, peer], runs, 1) + self.once([ours], runs, 2) for _ in range(self.rounds)]
        own, other, two = (1000 * statistics.median(times) for times in zip(*rounds, strict=True))
        ratio = statistics.median(own / other for own, other, _ in rounds)
        print(f"| {work} | {own:.1f} ms | {name}, {other:.1f} ms | {ratio:.3g}× | {two:.1f} ms |", flush=True)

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


def on_logs(bench: Bench, tbfmt: str) -> None:
    for log, shape in LOGS.items():
        errors = logs.write(bench.folder / log, *shape)
        lines = subprocess.check_output([tbfmt, "summary", "--style", "json", log], cwd=bench.folder).splitlines()
        if sum(json.loads(line)["count"] for line in lines) != errors:
            sys.exit(f"{log}: tbfmt did not find its {errors} tracebacks")
    for log in ("sparse", "dense"):
        bench.compare(f"`summary`, {log}", f"{tbfmt} summary {log}", "`rg -c Traceback`", f"rg -c Traceback {log}")
    bench.compare("Filter, sparse", f"{tbfmt} sparse", "`cat`", "cat sparse")
    for log in list(LOGS)[1:]:
        peer = f"rg --passthru --color=always line {log}"
        bench.compare(f"`--color always`, {log}", f"{tbfmt} --color always {log}", "`rg --passthru`", peer)


def on_memory(bench: Bench, tbfmt: str) -> None:
    print("\n| Peak memory | Once | Ten times the input |\n|---|---|---|")
    # Ten copies of it would repeat each stack.
    logs.write(bench.folder / "unique-tenfold", 10 * LOGS["unique"][0], *LOGS["unique"][1:])
    for work in ("--color always", "summary"):
        for log, tenfold in {"sparse": "sparse " * 10, "dense": "dense " * 10, "unique": "unique-tenfold"}.items():
            small, large = (bench.peak(f"{tbfmt} {work}", files) for files in (log, tenfold))
            print(f"| `{work}`, {log} | {small:.1f} MB | {large:.1f} MB |", flush=True)


def on_one_traceback(bench: Bench, tbfmt: str, python: str) -> None:
    crash = ROOT / "fixtures/programs/library_frames.py"
    (bench.folder / "one.txt").write_bytes(subprocess.run([python, crash], capture_output=True).stderr)
    (bench.folder / "empty.py").touch()
    ours, hooked = f"{tbfmt} --color always one.txt", f"{tbfmt} run --color always -- {python} {crash}"
    if shutil.which("pygmentize"):
        bench.compare("One traceback in colour", ours, "`pygmentize`", "pygmentize -l pytb -f terminal one.txt", 3)
    if importlib.util.find_spec("rich"):
        bench.compare("One traceback in colour", ours, "rich", f'{sys.executable} -c "{RICH_FILTER}" one.txt', 3)
        own_hook = f"{tbfmt} run --color always -- {sys.executable} {crash}"
        bench.compare("Hook, a crash in colour", own_hook, "rich", f'{sys.executable} -c "{RICH_HOOK}" {crash}', 3)
    bench.compare("Hook, an empty script", f"{tbfmt} run -- {python} empty.py", "Python", f"{python} empty.py", 15)
    bench.compare("Hook, a crash in colour", hooked, "Python", f"{python} {crash}", 15)
    for work, program in {"a crash with a clue": "clue.py", "1,000 logged errors": "logged.py"}.items():
        stock = f"{python} {ROOT / 'benches' / program}"
        bench.compare(f"Hook, {work}", f"{tbfmt} run -- {stock}", "Python", stock, 15 if program == "clue.py" else 1)
    bench.compare("`tbfmt.Formatter`, the same", f"{tbfmt} run -- {stock} --formatter", "Python", stock)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tbfmt", type=Path, default=ROOT / "target/release/tbfmt")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to time the hook on")
    parser.add_argument("--only", choices=["hook", "logs"])
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    tbfmt = str(arguments.tbfmt.resolve())
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.rounds)
        print("| Work | tbfmt | Peer | Ratio | tbfmt on two cores |\n|---|---|---|---|---|")
        if arguments.only != "logs":
            on_one_traceback(bench, tbfmt, arguments.python)
        if arguments.only != "hook":
            on_logs(bench, tbfmt)
            on_memory(bench, tbfmt)


if __name__ == "__main__":
    main()
