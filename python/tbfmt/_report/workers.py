"""Captures a failure in a pool's worker, while its frames still exist."""

from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._report import replaced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def facts_of(hooks, error, traceback):
    # type: (Hooks, BaseException, Any) -> dict[str, Any] | None
    """None if the parent is to have the worker's text alone."""
    if replaced.format_functions():
        return None
    try:
        return render.facts_of(hooks, error, traceback)
    except (Unavailable, render.BadSetting):
        # The parent says so, if it shows the error.
        return None
