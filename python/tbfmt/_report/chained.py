"""Hands an exception to the hook that was there before ours, which may lead back into ours."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

_handed_down = []  # type: list[int]


def is_handed_down(error):
    # type: (object) -> bool
    """It has been dealt with, so each hook of ours further down leaves it to Python."""
    return id(error) in _handed_down


def as_it_is(hook, error):
    # type: (Callable[..., Any], object) -> Callable[..., Any]
    def call(*arguments):
        # type: (*Any) -> Any
        _handed_down.append(id(error))
        try:
            return hook(*arguments)
        finally:
            _handed_down.remove(id(error))

    return call
