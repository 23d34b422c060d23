"""Each test has a snapshot file of its own, and finds the one that it had before."""

import zlib

import pytest

pytest_plugins = ["pytester"]

TESTS = """
import pytest

@pytest.mark.parametrize("name", {names!r})
def test_it(traceback_snapshot, name):
    traceback_snapshot("output for " + name)
"""


def run(pytester, names, *flags):
    pytester.makepyfile(test_a=TESTS.format(names=names))
    return pytester.runpytest_subprocess(*flags)


def store(pytester, name, text):
    path = pytester.path / "__tracebacks__/test_a" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def test_no_two_tests_share_a_file_even_where_case_is_ignored(pytester):
    names = ["a::b", "a.b", "GET", "get", "Get"]
    run(pytester, names, "--tbfmt-update").assert_outcomes(passed=5)
    assert len({path.name.lower() for path in (pytester.path / "__tracebacks__/test_a").iterdir()}) == 5
    run(pytester, names).assert_outcomes(passed=5)


def test_files_with_plain_names_are_found_and_never_taken_from_their_owner(pytester):
    store(pytester, "test_it[GET].txt", "output for GET")
    dotted = store(pytester, "test_it[a.b].txt", "output for a...b")
    run(pytester, ["GET", "a::b"]).assert_outcomes(passed=2)
    run(pytester, ["get", "a::b", "a.b"]).assert_outcomes(passed=1, failed=2)
    dotted.write_text("output for a.b")
    run(pytester, ["a::b"], "--tbfmt-update").assert_outcomes(passed=1)
    assert dotted.read_text() == "output for a.b"


@pytest.mark.parametrize("name", ["TestGate.test_it.txt", "TestGate.test_it_db-CRC.txt"])
def test_a_group_in_the_node_id_does_not_change_the_file(pytester, name):
    store(pytester, name.replace("CRC", "{:08x}".format(zlib.crc32(b"TestGate.test_it@db"))), "shut")
    pytester.makepyfile(
        test_a="""
        import pytest
        class TestGate:
            @pytest.mark.xdist_group("db")
            def test_it(self, traceback_snapshot, request, monkeypatch):
                # As `--dist loadgroup` does.
                monkeypatch.setattr(type(request.node), "nodeid", request.node.nodeid + "@db")
                traceback_snapshot("shut")
        """
    )
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
