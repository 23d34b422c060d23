"""A frame's variables."""

import sys

from tbfmt._capture.objects import type_name
from tbfmt._compat import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_OPTIMIZED = 0x01


def is_function(code):
    # type: (Any) -> bool
    return bool(code.co_flags & _OPTIMIZED)


def declared(code):
    # type: (Any) -> tuple[str, ...]
    return code.co_varnames + code.co_cellvars + code.co_freevars  # type: ignore[no-any-return]


def locals_of(frame):
    # type: (Any) -> dict[str, Any]
    """For a module, its globals themselves."""
    scope = frame.f_locals
    if type(scope) is not dict:
        # A class body or `exec` can have a mapping of the program's own.
        return dict(scope) if type_name(scope) == "FrameLocalsProxy" else {}
    if VERSION >= (3, 13) or not is_function(frame.f_code):
        return scope
    variables = dict(scope)
    # Up to 3.12 the frame keeps this snapshot, and through it values that the program goes on to drop.
    # It stays if `locals()` was taken, or if a debugger may write it back.
    is_ours = hasattr(sys, "getrefcount") and sys.getrefcount(scope) <= 3
    if is_ours and frame.f_trace is None and sys.gettrace() is None and sys.getprofile() is None:
        for name in declared(frame.f_code):
            scope.pop(name, None)
    return variables
