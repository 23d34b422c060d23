"""Runs an interpreter's own test suites with and without `tbfmt run`, and compares the results test by test.

    python3 tests/python/stdlib_suites.py target/release/tbfmt PYTHON [SUITE...]

It takes several minutes for each interpreter. A test that passes without the hook and fails with it
is run once more with `--style python`, which keeps the hook at work but prints Python's own text. If
it passes then, it is about the text that tbfmt replaces. Otherwise it is a fault, and the status is 1.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SUITES = ["test_logging", "test_traceback", "test_threading", "test_concurrent_futures", "test_unittest"]
#: Runs on the interpreter under test, which may be 2.7. Its arguments are a file for the results, a suite and test ids.
RUNNER = """
import importlib, json, sys, unittest

def flat(suite):
    for test in suite:
        for found in flat(test) if isinstance(test, unittest.TestSuite) else [test]:
            yield found

if __name__ == "__main__":
    results, name, wanted = sys.argv[1], sys.argv[2], sys.argv[3:]
    del sys.argv[1:]
    module = importlib.import_module("test." + name)
    is_wrapper = name == "test_unittest" and not hasattr(module, "__path__")
    suite = importlib.import_module("unittest.test").suite() if is_wrapper else unittest.TestLoader().loadTestsFromModule(module)
    tests = [test for test in flat(suite) if not wanted or test.id() in wanted]
    outcomes = dict.fromkeys([test.id() for test in tests], "passed")
    result = unittest.TestResult()
    unittest.TestSuite(tests).run(result)
    for test, _ in result.skipped:
        outcomes[test.id()] = "skipped"
    for test, text in result.errors + result.failures:
        outcomes[getattr(test, "test_case", test).id()] = text
    with open(results, "w") as file:
        json.dump(outcomes, file)
"""


def run(command: list[str], suite: str, tests: list[str]) -> tuple[dict[str, str], int]:
    """Each test's outcome, which is its traceback if it failed, and how often the hook reported a failure of its own."""
    with tempfile.TemporaryDirectory() as folder:
        runner, results = Path(folder, "run_suite.py"), Path(folder, "results.json")
        runner.write_text(RUNNER)
        done = subprocess.run(
            [*command, runner, results, suite, *tests],
            cwd=folder,
            env=os.environ | {"TBFMT_DEBUG": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if not results.exists():
            sys.exit(f"{suite} ended with status {done.returncode} and no results:\n{done.stderr[-3000:]}")
        reports = done.stderr.split("tbfmt: internal error")[1:]
        for report in reports[:3]:
            print("INTERNAL ERROR" + report[:1500])
        return json.loads(results.read_text()), len(reports)


def passed(outcomes: dict[str, str]) -> set[str]:
    return {test for test, outcome in outcomes.items() if outcome == "passed"}


def compare(tbfmt: str, python: str, suite: str) -> int:
    """Prints the counts for one suite, and returns the number of faults."""
    if subprocess.run([python, "-c", f"import test.{suite}"], capture_output=True).returncode:
        print(f"{suite}: this interpreter does not have it")
        return 0
    plain = passed(run([python], suite, [])[0])
    hooked, reports = run([tbfmt, "run", "--", python], suite, [])
    broken = sorted(plain - passed(hooked))
    exact = run([tbfmt, "run", "--style", "python", "--", python], suite, broken)[0] if broken else {}
    faults = [test for test in broken if test not in passed(exact)]
    for test in broken:
        print(f"  FAULT {test}\n{hooked.get(test)}" if test in faults else f"  text  {test}")
    print(
        f"{suite}: {len(plain)} pass without the hook; with it {len(plain) - len(broken)} pass, "
        f"{len(broken) - len(faults)} are about the text, {len(faults)} are faults; {reports} internal errors",
        flush=True,
    )
    return len(faults) + reports


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    binary, interpreter, *chosen = sys.argv[1:]
    sys.exit(int(sum(compare(os.path.abspath(binary), interpreter, suite) for suite in chosen or SUITES) > 0))
