"""The pytest plugin. pytest loads it in every run, so it imports the rest only when it is used."""

from typing import Any, Callable

import pytest


def pytest_addoption(parser: Any) -> None:
    help_text = "write traceback snapshots that are missing or no longer match"
    parser.getgroup("tbfmt").addoption("--tbfmt-update", action="store_true", help=help_text)
    help_text = "add what tbfmt knows to each failure's report"
    parser.getgroup("tbfmt").addoption("--tbfmt", action="store_true", help=help_text)


def pytest_configure(config: Any) -> None:
    if config.getoption("--tbfmt"):
        from tbfmt import _hooks
        from tbfmt._attach import for_pytest

        for_pytest.register(_hooks, config)


@pytest.fixture
def traceback_snapshot(request: Any) -> Callable[..., None]:
    """Call it with an exception or text to compare that with this test's snapshot file."""
    from tbfmt import _snapshots

    return _snapshots.checker(request)
