"""The pytest plugin. pytest loads it in every run, so it imports the rest only when it is used."""

from typing import Any, Callable

import pytest


def pytest_addoption(parser: Any) -> None:
    help_text = "write traceback snapshots that are missing or no longer match, and name those that no test uses"
    parser.getgroup("tbfmt").addoption("--tbfmt-update", action="store_true", help=help_text)
    help_text = "add what tbfmt knows to each failure's report, and group the failures by place"
    parser.getgroup("tbfmt").addoption("--tbfmt", action="store_true", help=help_text)


def pytest_configure(config: Any) -> None:
    if config.getoption("--tbfmt"):
        from tbfmt import _hooks
        from tbfmt._attach import for_pytest

        for_pytest.register(_hooks, config)
    if config.getoption("--tbfmt-update"):
        from tbfmt._unused_snapshots import UnusedSnapshots

        config.pluginmanager.register(UnusedSnapshots(config), "tbfmt-unused-snapshots")


@pytest.fixture
def traceback_snapshot(request: Any) -> Callable[..., None]:
    """Call it with an exception or text to compare that with this test's snapshot file."""
    from tbfmt import _snapshots

    return _snapshots.checker(request)
