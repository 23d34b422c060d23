"""The wheel under the installers of tools, and the hook under a launcher with a `sitecustomize` of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

BIN = Path(sys.executable).parent
WHEEL = os.environ["WHEEL"]
CRASH = "import sys\nprint(sys.prefix)\nroom = None\nroom['name']\n"


@pytest.fixture
def users_python(tmp_path, environment):
    """The prefix of the Python that is first on PATH. It is not activated, and has no tbfmt."""
    prefix = tmp_path / "mine"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", prefix], check=True)
    environment["PATH"] = os.pathsep.join([str(prefix / "bin"), str(tmp_path / ".local/bin"), environment["PATH"]])
    environment.update(UV_OFFLINE="1", UV_PYTHON=sys.executable, PIP_NO_INDEX="1")
    (tmp_path / "app.py").write_text(CRASH)
    return prefix


@pytest.mark.parametrize(
    "install, command",
    [
        (["uv", "tool", "install", WHEEL], ["tbfmt"]),
        ([], [BIN / "uvx", "--quiet", "--from", WHEEL, "tbfmt"]),
        (["pipx", "install", "--backend", "uv", WHEEL], ["tbfmt"]),
        ([], [BIN / "pipx", "run", "--backend", "uv", "--spec", WHEEL, "tbfmt"]),
    ],
    ids=["uv tool install", "uvx", "pipx install", "pipx run"],
)
def test_a_tool_uses_the_users_python(run, users_python, environment, install, command):
    environment["PATH"] += os.pathsep + str(BIN)
    if install:
        done = run(BIN / install[0], *install[1:])
        assert done.returncode == 0, done.stderr
    for words in (["app.py"], ["--", "python", "app.py"]):
        done = run(*command, "run", *words)
        assert (done.returncode, done.stdout) == (1, f"{users_python}\n"), done.stderr
        assert "why: room is None" in done.stderr
    assert f"The hook is on in {users_python}" in run(*command, "hook", "install").stdout
    assert "why: room is None" in run("python", "app.py", TBFMT_STYLE="pretty").stderr


@pytest.mark.parametrize("line", ["tbfmt run -- opentelemetry-instrument python", "opentelemetry-instrument tbfmt run"])
def test_opentelemetry_and_the_hook_both_start(run, tmp_path, line):
    (tmp_path / "app.py").write_text("import sys\nprint('opentelemetry.sdk.trace' in sys.modules)\n" + CRASH)
    silent = {f"OTEL_{signal}_EXPORTER": "none" for signal in ("TRACES", "METRICS", "LOGS")}
    done = run(*line.split(), "app.py", PATH=str(BIN), **silent)
    assert done.stdout.startswith("True\n")
    assert "why: room is None" in done.stderr
