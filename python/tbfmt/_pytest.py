"""The pytest plugin. pytest loads it in every run, so it imports the rest only when it is used."""

from typing import Any, Callable

import pytest


def pytest_addoption(parser: Any) -> None:
    help_text = "write traceback snapshots that are missing or no longer match"
    parser.getgroup("tbfmt").addoption("--tbfmt-update", action="store_true", help=help_text)


@pytest.fixture
def traceback_snapshot(request: Any) -> Callable[..., None]:
    """Call it with an exception or text to compare that with this test's snapshot file."""
    from tbfmt import _snapshots

    return _snapshots.checker(request)
