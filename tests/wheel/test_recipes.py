"""The code in the manual, as it stands there."""

import json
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


PRICE = """
def price(order):
    return order["net"] * 2
{log}.exception("nothing is being handled")
for release in ["1.0", "1.1", "1.1"]:
    try:
        price({{"net": None}})
    except TypeError:
        {log}.exception("no price", {field})
"""


@pytest.mark.parametrize(
    "library, log, field",
    [
        ("structlog", "structlog.get_logger()", "release=release"),
        ("python-json-logger", "logging", "extra={'release': release}"),
        ("loguru", "logger", "release=release"),
    ],
)
def test_a_json_record_is_read_with_its_why_its_time_and_its_fields(run, tmp_path, library, log, field):
    (tmp_path / "app.py").write_text(recipe("recipes.md", f"JSON with {library}") + PRICE.format(log=log, field=field))
    done = run(sys.executable, "app.py")
    written = done.stdout + done.stderr
    assert done.returncode == 0 and len([json.loads(line) for line in written.splitlines()]) == 4, written
    summary = [Path(sys.executable).with_name("tbfmt"), "summary"]
    report = run(*summary, "--since", "1h", "--by", "release", stdin=written).stdout
    assert re.search(r"^ *3 +TypeError", report, re.M), report
    assert all(part in report for part in ['order["net"] is None', "no price", "1.0", "1.1"]), report
    assert "TypeError" not in run(*summary, "--until", "1h", stdin=written).stdout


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
