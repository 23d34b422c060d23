"""The code in the manual, as it stands there."""

import re
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
FAIL = """
class Odd(Exception):
    def __str__(self): return "%d" % self.args[0]
def fail(): raise Odd("x")
"""
LOG = "try:\n    fail()\nexcept Odd:\n    {}.exception('failed')\n"
WHY = "why: __str__ raised TypeError"


def recipe(page, title):
    return re.search(rf"## {title}\n.*?```\w+\n(.*?)```", (DOCS / page).read_text(), re.S)[1]


@pytest.mark.parametrize(
    "title, use",
    [
        ("loguru", LOG.format("logger")),
        ("structlog", LOG.format("structlog.get_logger()")),
        ("Typer", "app.command()(fail)\napp()"),
        ("QueueHandler", LOG.format("logging")),
    ],
)
def test_a_recipe_shows_our_traceback_once(run, tmp_path, title, use):
    (tmp_path / "app.py").write_text(recipe("recipes.md", title) + FAIL + use)
    done = run(sys.executable, "app.py")
    output = done.stdout + done.stderr
    assert output.count(WHY) == output.count("Traceback (most") == 1, output


def test_the_tox_recipe(run, tmp_path):
    scripts = Path(sys.executable).parent
    (tmp_path / "tox.ini").write_text("[tox]\nno_package = true\n" + recipe("recipes.md", "tox"))
    (tmp_path / "test_it.py").write_text(
        FAIL + "import unittest\nclass It(unittest.TestCase):\n    def test(self): fail()"
    )
    done = run(scripts / "tox", PATH=f"{scripts}:/usr/bin:/bin", VIRTUALENV_NO_SEED="1")
    assert done.returncode == 1 and WHY in done.stdout + done.stderr


def test_the_tour_of_the_api(run):
    done = run(sys.executable, "-c", recipe("hook.md", "The Python API"))
    assert "KeyError: 'user'" in done.stderr and done.stderr.endswith("\nValueError: no traceback for this one\n")
