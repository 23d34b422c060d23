"""Captures a failure in a pool's worker, while its frames still exist."""

from tbfmt._binary import render

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def with_facts(hooks, text, error, traceback):
    # type: (Hooks, str, BaseException, Any) -> str
    quote = render.Quote(text)
    quote.facts = render.facts_of(hooks, error, traceback)
    return quote
