"""What pool workers captured of the errors that they sent back.

A pool gives such an error a cause that holds the worker's traceback as text. That cause is the
program's data, so the facts are kept here, beside it, for as long as it lives.
"""

from _weakref import ref

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    Json = dict[str, Any]

#: By the identity of the cause. The reference removes the entry.
_facts = {}  # type: dict[int, tuple[Any, Json]]


def rebuild_with_facts(rebuild, arguments, facts):
    # type: (Callable[..., Any], tuple[Any, ...], Json) -> Any
    """Unpickles a worker's error in the parent, as `rebuild` alone would have."""
    error = rebuild(*arguments)
    cause = getattr(error, "__cause__", None)
    if hasattr(cause, "__weakref__"):
        key, forget = id(cause), _facts.pop
        _facts[key] = ref(cause, lambda _: forget(key, None)), facts
    return error


def facts_behind(cause):
    # type: (object) -> Json | None
    return _facts.get(id(cause), (None, None))[1]
