import subprocess

import pytest


@pytest.fixture
def environment(tmp_path):
    return {"PATH": "/usr/bin:/bin", "HOME": str(tmp_path), "LC_ALL": "C.UTF-8", "TBFMT_DEBUG": "1"}


@pytest.fixture
def run(tmp_path, environment):
    def run(*command, stdin="", **variables):
        variables = environment | variables
        done = subprocess.run(
            command, input=stdin, capture_output=True, text=True, cwd=tmp_path, env=variables, timeout=120
        )
        assert "tbfmt: internal error" not in done.stdout + done.stderr
        return done

    return run
