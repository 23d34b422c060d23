"""Segfaults, hangs and killed workers in real gunicorn, pytest and py-spy."""

import contextlib
import json
import resource
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

SCRIPTS = Path(sys.executable).parent
TBFMT = SCRIPTS / "tbfmt"
PROGRAMS = Path(__file__).parents[2] / "fixtures/dumps/programs"

Run = Callable[..., subprocess.CompletedProcess[str]]


@pytest.fixture(autouse=True)
def programs(tmp_path: Path) -> None:
    shutil.copytree(PROGRAMS, tmp_path, dirs_exist_ok=True)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextlib.contextmanager
def running(command: list[Any], folder: Path, environment: dict[str, str]) -> Iterator[subprocess.Popen[bytes]]:
    """Its output goes to the file `log`. The tests may have inherited an ignored SIGQUIT."""
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdout=log,
            stderr=log,
            preexec_fn=lambda: signal.signal(signal.SIGQUIT, signal.SIG_DFL),
        )
    try:
        yield process
    finally:
        process.terminate()
        process.wait()
        print((folder / "log").read_text())


def errors(run: Run, text: str) -> list[str]:
    return run(TBFMT, "--only", "--style", "short", stdin=text).stdout.splitlines()


def test_gunicorn_with_a_segfault_a_deadlock_and_a_killed_worker_has_three_rows(
    run: Run, tmp_path: Path, environment: dict[str, str]
) -> None:
    command = [TBFMT, "run", "--", SCRIPTS / "gunicorn", "--bind", "unix:socket", "--timeout", "5", "service"]
    with running(command, tmp_path, environment), contextlib.chdir(tmp_path):
        wait_until(lambda: "Booting worker" in (tmp_path / "log").read_text())
        for path in ["/thumbnail", "/", "/refund", "/", "/export", "/"]:
            with socket.socket(socket.AF_UNIX) as client, contextlib.suppress(ConnectionError):
                client.connect("socket")
                client.sendall(f"GET {path} HTTP/1.0\r\n\r\n".encode())
                client.recv(1024)
    summary = run(TBFMT, "summary", "--style", "json", "log").stdout.splitlines()
    assert [row["count"] for row in map(json.loads, summary) if "fingerprint" in row] == [1, 1, 1]
    rows = run(TBFMT, "summary", "--style", "short", "log").stdout.splitlines()
    for title, place in [
        ("Segmentation fault", "12 in thumbnail"),
        ("Worker timeout", "17 in refund"),
        ("SIGKILL", ""),
    ]:
        assert any(title in row and place in row for row in rows), rows


def test_a_segfault_under_pytest_leaves_one_dump(run: Run, tmp_path: Path) -> None:
    done = run(TBFMT, "run", "--", sys.executable, "-m", "pytest", "check_till.py", "-k", "crashes")
    assert done.returncode == -signal.SIGSEGV
    assert errors(run, done.stderr) == [f"Segmentation fault ({tmp_path}/check_till.py:22 in test_crashes)"]


def test_sigquit_gets_past_pytests_capture(tmp_path: Path, environment: dict[str, str]) -> None:
    (tmp_path / "test_stuck.py").write_text("import time\ndef test_stuck():\n    open('stuck', 'w'); time.sleep(90)\n")
    with running([TBFMT, "run", "--", sys.executable, "-m", "pytest"], tmp_path, environment) as process:
        wait_until((tmp_path / "stuck").exists)
        process.send_signal(signal.SIGQUIT)
        assert process.wait() == -signal.SIGQUIT
    assert "line 3 in test_stuck" in (tmp_path / "log").read_text()


@pytest.mark.parametrize("method, title", [("thread", "Timeout"), ("signal", "Failed: Timeout")])
def test_pytest_timeout_counts_once_at_the_line_that_hangs(run: Run, method: str, title: str) -> None:
    flags = ["-k", "hangs", "--timeout", "1", "--timeout-method", method]
    (error,) = errors(run, run(sys.executable, "-m", "pytest", "check_till.py", *flags).stdout)
    assert error.startswith(title) and error.endswith("check_till.py:18 in test_hangs)")


def test_py_spys_dump_shows_idle_threads_once(run: Run, tmp_path: Path, environment: dict[str, str]) -> None:
    with running([sys.executable, "shop.py", "hang"], tmp_path, environment) as process:
        wait_until(lambda: "ready" in (tmp_path / "log").read_text())
        spy = run(SCRIPTS / "py-spy", "dump", "--pid", str(process.pid))
    if "Permission Denied" in spy.stderr:
        pytest.skip("this system does not let one process read another")
    dump = spy.stdout
    shown = run(TBFMT, stdin=dump).stdout
    assert "3 threads, idle" in shown and shown.count("inbox.get()") == 1
    assert run(TBFMT, "--style", "python", stdin=dump).stdout == dump
