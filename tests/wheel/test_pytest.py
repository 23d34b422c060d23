"""What tbfmt adds to pytest's report, and the snapshots that `--tbfmt-update` names."""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

SCRIPTS = Path(sys.executable).parent
HOOKED = [SCRIPTS / "tbfmt", "run", "--", SCRIPTS / "pytest"]
UNPRINTABLE = """
class NoRate(Exception):
    def __str__(self): return "no rate for %d" % self.args[0]
def test_lookup(): raise NoRate("EUR")
def test_plain(): assert 1 == 2
"""
TAX = """
def gross(net, rate=None):
    '''
    >>> gross(1)
    2
    '''
    currency = "gul" + str("den")
    return net * rate
"""
THIRTY_TESTS = """
import pytest, tax
@pytest.mark.parametrize("net", range(30))
def test_gross(net): tax.gross(net)
def test_plain(): assert 1 == 2
"""


@pytest.mark.parametrize("workers", ["0", "1"])
@pytest.mark.parametrize("way", ["run", "flag", "neither"])
def test_a_failure_gains_a_section_that_reaches_junit(run, tmp_path, way, workers):
    (tmp_path / "test_it.py").write_text(UNPRINTABLE)
    command = {"run": HOOKED, "flag": [SCRIPTS / "pytest", "--tbfmt"], "neither": [SCRIPTS / "pytest"]}[way]
    done = run(*command, "-n", workers, "--junitxml=report.xml", "--show-capture=no")
    assert done.returncode == 1 and "\nE   test_it.NoRate" in done.stdout and "2 failed" in done.stdout
    assert done.stdout.count("- tbfmt -") == done.stdout.count("a real number is required") == (way != "neither")
    failures = [failure.text for failure in ElementTree.parse(tmp_path / "report.xml").iter("failure")]
    assert ["a real number is required" in text for text in failures] == [way != "neither", False]


@pytest.mark.parametrize("workers", ["0", "1"])
def test_a_doctest_gets_its_section_and_locals_shows_variables(run, tmp_path, workers):
    (tmp_path / "tax.py").write_text(TAX)
    done = run(*HOOKED, "-n", workers, "--doctest-modules", "--doctest-continue-on-failure", TBFMT_LOCALS="1")
    section = done.stdout.partition("- tbfmt -")[2]
    assert "why: rate is None" in section and "currency = 'gulden'" in section, done.stdout


def test_a_missing_fixture_and_a_bare_message_get_no_section(run, tmp_path):
    tests = "def test_a(absent): pass\ndef test_b(): pytest.fail('no', pytrace=False)\ndef test_c(): [][pytest]\n"
    (tmp_path / "test_it.py").write_text("import pytest\n" + tests)
    output = run(*HOOKED, TBFMT_LOCALS="1").stdout
    assert "2 failed, 1 error" in output and output.count("- tbfmt -") == 1, output
    assert "why: pytest is" in output.partition("- tbfmt -")[2]


@pytest.mark.parametrize("workers", ["0", "2"])
def test_the_run_ends_with_a_line_for_each_place(run, tmp_path, workers):
    (tmp_path / "tax.py").write_text(TAX)
    (tmp_path / "test_it.py").write_text(THIRTY_TESTS)
    output = run(*HOOKED, "-q", "--tb=short", "-n", workers).stdout
    heading, common, rare, totals = output.splitlines()[-4:]
    assert "failures by place" in heading and totals.startswith("31 failed"), output
    assert re.match(r"30 +TypeError: .*rate is None.*tax.py:8 in gross", common)
    assert re.match(r" ?1 +AssertionError: .*test_it.py:5 in test_plain", rare)
    rows = run(SCRIPTS / "tbfmt", "summary", "--by", "place", "--style", "short", stdin=output).stdout
    assert [row.split()[0] for row in rows.splitlines()] == ["30", "1"]


SNAPSHOT_TESTS = """
import os, pytest
IS_LATER = "LATER" in os.environ
def test_kept(traceback_snapshot): traceback_snapshot(KeyError(1))
def test_fewer(traceback_snapshot):
    for _ in range(1 if IS_LATER else 2): traceback_snapshot(KeyError(1))
def test_skipped(traceback_snapshot):
    if IS_LATER: pytest.skip()
    traceback_snapshot(KeyError(1))
def test_failing(traceback_snapshot):
    assert not IS_LATER
    traceback_snapshot(KeyError(1))
def test_deselected(traceback_snapshot): traceback_snapshot(KeyError(1))
if not IS_LATER:
    def test_deleted(traceback_snapshot): traceback_snapshot(KeyError(1))
"""


@pytest.mark.parametrize("workers", ["0", "2"])
def test_update_names_the_snapshots_that_no_test_uses_and_deletes_none(run, tmp_path, workers):
    def unused(*arguments, **variables):
        output = run(SCRIPTS / "pytest", "--tbfmt-update", "-n", workers, *arguments, **variables).stdout
        assert " passed" in output, output
        return re.findall(r"^__tracebacks__/(.*)\.txt$", output, re.M)

    (tmp_path / "test_it.py").write_text(SNAPSHOT_TESTS)
    (tmp_path / "test_old.py").write_text("def test_a(traceback_snapshot): traceback_snapshot(KeyError(1))")
    assert unused() == unused("test_it.py::test_kept") == []
    files = sorted(tmp_path.glob("__tracebacks__/*/*"))
    (tmp_path / "test_old.py").unlink()
    named = unused("-k", "not deselected", LATER="1")
    assert named == ["test_it/test_deleted", "test_it/test_fewer@2", "test_old/test_a"]
    assert len(files) == 8 and sorted(tmp_path.glob("__tracebacks__/*/*")) == files
