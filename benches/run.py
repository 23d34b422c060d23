#!/usr/bin/env python3
"""Time whole tbfmt processes beside their peers, and print the tables of docs/performance.md.

Needs hyperfine, rg and GNU time. tspin, pygmentize and rich are compared if they are installed.
"""

from __future__ import annotations

import argparse
import importlib.util
import json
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

    def once(self, commands: list[str], runs: int) -> list[float]:
        timer = ["hyperfine", "-N", "-i", "-w1", f"-r{runs}", "--output=./out", "--export-json=times.json"]
        subprocess.run([*timer, *commands], cwd=self.folder, capture_output=True, check=True)
        return [result["median"] for result in json.loads((self.folder / "times.json").read_text())["results"]]

    def compare(self, work: str, ours: str, name: str, peer: str, runs: int = 1, is_slow: bool = False) -> None:
        """The two take turns, so that a machine whose speed drifts slows both alike."""
        rounds = [self.once([ours, peer], runs) for _ in range(1 if is_slow else self.rounds)]
        own, other = (1000 * statistics.median(times) for times in zip(*rounds, strict=True))
        ratio = statistics.median(own / other for own, other in rounds)
        print(f"| {work} | {own:.1f} ms | {name}, {other:.1f} ms | {ratio:.3g}× |", flush=True)

    def peak(self, command: str, log: str, copies: int) -> float:
        """Megabytes of resident memory, with the log named `copies` times in one stream."""
        line = f"cat {f'{log} ' * copies} | /usr/bin/time -f %M {command} > /dev/null"
        done = subprocess.run(line, shell=True, cwd=self.folder, capture_output=True, check=True)
        return int(done.stderr.split()[-1]) / 1024


def on_logs(bench: Bench, tbfmt: str) -> None:
    for kind, wrapping in {"plain": logs.plain, "prefixed": logs.prefixed, "JSON lines": logs.json_lines}.items():
        sparse, dense = (f"{name}-{wrapping.__name__}.log" for name in ("sparse", "dense"))
        for log, megabytes, rate in ((sparse, 200, 0.001), (dense, 50, 0.5)):
            errors = logs.write(bench.folder / log, megabytes, rate, wrapping)
            summary = subprocess.check_output([tbfmt, "summary", log], cwd=bench.folder, text=True)
            if not summary.splitlines()[-1].startswith(f"{errors} tracebacks"):
                sys.exit(f"{log}: tbfmt did not find its {errors} tracebacks")
        bench.compare(f"`summary`, sparse {kind}", f"{tbfmt} summary {sparse}", "`rg -c`", f"rg -c Traceback {sparse}")
        bench.compare(f"Filter, sparse {kind}", f"{tbfmt} {sparse}", "`cat`", f"cat {sparse}")
        coloured = f"{tbfmt} --color always {dense}"
        bench.compare(
            f"Colour, dense {kind}", coloured, "`rg --passthru`", f"rg --passthru --color=always line {dense}"
        )
        if wrapping is logs.plain and shutil.which("tspin"):
            bench.compare("Filter, sparse plain", f"{tbfmt} {sparse}", "tailspin", f"tspin -p {sparse}", is_slow=True)
            bench.compare("Colour, dense plain", coloured, "tailspin", f"tspin -p {dense}", is_slow=True)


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tbfmt", type=Path, default=ROOT / "target/release/tbfmt")
    parser.add_argument("--python", default=sys.executable, help="the interpreter to time the hook on")
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    tbfmt = str(arguments.tbfmt.resolve())
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.rounds)
        print("| Work | tbfmt | Peer | Ratio |\n|---|---|---|---|")
        on_one_traceback(bench, tbfmt, arguments.python)
        on_logs(bench, tbfmt)
        print("\n| Peak memory | Once | Ten times the input |\n|---|---|---|")
        for work in ("--color always", "summary"):
            for log in ("sparse", "dense"):
                once, tenfold = (bench.peak(f"{tbfmt} {work}", f"{log}-plain.log", copies) for copies in (1, 10))
                print(f"| `{work}`, {log} | {once:.1f} MB | {tenfold:.1f} MB |")


if __name__ == "__main__":
    main()
