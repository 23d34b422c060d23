"""A frame's variables."""

import sys

from tbfmt._capture.objects import UNKNOWN, type_name
from tbfmt._compat import PY2, VERSION, standard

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


def as_given(call, parameter):
    # type: (Any, str) -> Any
    """What the function of a traceback's entry was passed; UNKNOWN if it may have assigned to `parameter` since."""
    frame = call.tb_frame
    value = locals_of(frame).get(parameter, UNKNOWN)
    is_kept = value is not UNKNOWN and not _may_have_assigned(
        frame.f_code, parameter, max(call.tb_lasti, frame.f_lasti)
    )
    return value if is_kept else UNKNOWN


def _may_have_assigned(code, name, reached):
    # type: (Any, str, int) -> bool
    dis = standard("dis")
    if PY2:
        high, low = divmod(code.co_varnames.index(name), 256)
        return name in code.co_cellvars or bytes(bytearray([dis.opmap["STORE_FAST"], low, high])) in code.co_code
    steps = list(dis.get_instructions(code))
    # The rest of a loop has run too.
    jumps = [step for step in steps if "JUMP" in step.opname and step.argval <= reached]
    end = max([reached] + [step.offset for step in jumps])
    stored = [
        step.argval for step in steps if step.offset < end and step.opname.startswith(("STORE_FAST", "STORE_DEREF"))
    ]
    return any(name in (each if type(each) is tuple else [each]) for each in stored)
