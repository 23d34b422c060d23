"""The limit on the work of one search for clues. It counts steps, so a busy machine gives the same clues.

A step is about what it takes to look up one variable. The budget belongs to the thread, because the
helpers that do the work are shared with `--locals`, which has limits of its own and spends nothing.
"""

from tbfmt._compat import thread_id

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

STEPS = 25000
_active = {}  # type: dict[int, Budget]


class OutOfSteps(Exception):
    pass


class Budget(object):
    """A `with` block ends early, and in silence, when the steps run out.

    Several blocks can share one budget. What a block spends inside another counts for both.
    """

    def __init__(self):
        # type: () -> None
        self.left = STEPS
        self._outer = None  # type: Budget | None
        self._granted = STEPS

    def __enter__(self):
        # type: () -> None
        self._outer = _active.get(thread_id())
        _active[thread_id()] = self
        self._granted = self.left

    def __exit__(self, kind, error, traceback):
        # type: (Any, Any, Any) -> bool
        if self._outer is None:
            _active.pop(thread_id(), None)
        else:
            _active[thread_id()] = self._outer
            self._outer.left -= self._granted - max(self.left, 0)
        return kind is OutOfSteps


def spend(steps):
    # type: (int) -> None
    budget = _active.get(thread_id())
    if budget is not None:
        budget.left -= steps
        if budget.left < 0:
            raise OutOfSteps("the search for clues has used its budget")


def at_most(share):
    # type: (float) -> Budget
    """A budget for a part of the search, which leaves the rest of the steps for what comes after it."""
    whole = _active.get(thread_id())
    part = Budget()
    if whole is not None:
        part.left = int(whole.left * share)
    return part
