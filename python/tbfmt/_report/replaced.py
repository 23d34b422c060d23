"""Whether the program has changed how a traceback's text is made. If it has, its text wins.

A program may scrub secrets at any step between an exception and a stream. tbfmt's text has another
layout and more facts than the one that the scrubber was written for, so it cannot take that place.
"""

import sys

from tbfmt._compat import PY2, VERSION, standard
from tbfmt._guard import OWN_FOLDER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: Packages whose replacements only add kinds of error or colour, and hide nothing.
_HARMLESS = ("exceptiongroup", "trio", "celery", "colorlog", "coloredlogs")
#: What the `traceback` module calls between `print_exception` and the text, in any release.
_STEPS = """TracebackException StackSummary FrameSummary walk_tb _walk_tb_with_full_positions _some_str _safe_string
_format_final_exc_line _parse_value_tb _ExceptionPrintContext""".split()
if PY2:
    _STEPS += ["print_tb", "format_exception_only", "_print"]
_Function = type(lambda: None)
_builtins = vars(sys.modules["__builtin__" if PY2 else "builtins"])
#: How the names of instructions start that can store a text or put others around it, but not look inside it.
_WRAPPING = tuple(
    """LOAD_ STORE_FAST STORE_ATTR BINARY_ADD INPLACE_ADD BINARY_MODULO FORMAT_ BUILD_STRING BUILD_TUPLE CACHE NOP
    EXTENDED_ARG POP_BLOCK POP_TOP SWAP""".split()
)
#: `+`, `%` and `+=`, as arguments of `BINARY_OP`.
_WRAPPING_OPERATORS = (0, 6, 13)
#: The parts of the `traceback` module when they were last examined, and whether they were all its own.
_examined = ([], True)  # type: tuple[list[Any], bool]
#: By the identity of a code object and an offset: the code, to keep that identity, and the answer.
_call_sites = {}  # type: dict[tuple[int, int], tuple[Any, bool]]
_REMEMBERED = 200


def is_stock(function, module):
    # type: (Any, Any) -> bool
    """Whether `function`, or what a hook of tbfmt's wraps, was defined by `module`."""
    function = getattr(function, "__func__", function)
    while type(function) is _Function:
        if function.__globals__ is module.__dict__:
            return True
        if not function.__code__.co_filename.startswith(OWN_FOLDER):
            return _is_harmless(function.__globals__)
        function = function.__dict__.get("__wrapped__")
    return False


def _is_harmless(scope):
    # type: (dict[str, Any]) -> bool
    return str(scope.get("__name__")).partition(".")[0] in _HARMLESS


def traceback_module():
    # type: () -> bool
    """Whether the program has replaced anything that `traceback.print_exception` calls."""
    global _examined
    module, linecache = sys.modules.get("traceback"), sys.modules.get("linecache")
    if module is None:
        return False
    parts = list(map(vars(module).get, _STEPS))
    for cls in parts[:3]:
        parts += getattr(cls, "__dict__", {}).values()
    # Each line is written with `print`, which a program may have replaced in the module or everywhere.
    parts += [vars(module).get("print") or _builtins.get("print"), getattr(linecache, "getline", None)]
    known, are_stock = _examined
    if parts != known:
        are_stock = all(_is_part_of(module, part) for part in parts[:-2]) and (PY2 or type(parts[-2]) is type(len))
        are_stock = are_stock and (parts[-1] is None or is_stock(parts[-1], linecache))
        _examined = parts, are_stock
    return not are_stock


def _is_part_of(module, part):
    # type: (Any, Any) -> bool
    if isinstance(part, type):
        return bool(part.__module__ == module.__name__)
    part = part.fget if isinstance(part, property) else getattr(part, "__func__", part)
    return not callable(part) or is_stock(part, module)


def print_exception():
    # type: () -> bool
    """Whether a call of `traceback.print_exception` would now run code of the program's."""
    module = sys.modules.get("traceback")
    return module is not None and (not is_stock(getattr(module, "print_exception", None), module) or traceback_module())


def format_functions():
    # type: () -> bool
    """The same for `traceback.format_exception` and `format_exc`, with which libraries make their text."""
    module = sys.modules.get("traceback")
    functions = [getattr(module, name, None) for name in ("format_exception", "format_exc")]
    return module is not None and (not all(is_stock(function, module) for function in functions) or traceback_module())


def formatter_method(method):
    # type: (Any) -> bool
    """The same for a formatter's `formatException`."""
    logging = sys.modules["logging"]
    # A harmless subclass calls the method of the class.
    if not is_stock(method, logging) or not is_stock(vars(logging.Formatter)["formatException"], logging):
        return True
    return getattr(logging, "traceback", None) is not sys.modules.get("traceback") or print_exception()


def may_change_result(frame):
    # type: (Any) -> bool
    """Whether `frame` can hide a part of the text that its current call returns.

    `return RED + super().format(record) + RESET` cannot. Any further call, test or slice could.
    """
    code, offset = frame.f_code, frame.f_lasti
    known = _call_sites.get((id(code), offset))
    if known is None:
        if len(_call_sites) > _REMEMBERED:
            _call_sites.clear()
        known = _call_sites[id(code), offset] = code, _is_harmless(frame.f_globals) or _only_wraps(code, offset)
    return not known[1]


def _only_wraps(code, offset):
    # type: (Any, int) -> bool
    """Whether only `_WRAPPING` instructions stand between the call at `offset` and a `return`."""
    opcode, instructions = standard("opcode"), bytearray(code.co_code)
    while True:
        if VERSION >= (3, 6):
            offset += 2
        else:
            offset += 3 if instructions[offset] >= opcode.HAVE_ARGUMENT else 1
        name = opcode.opname[instructions[offset]] if offset < len(instructions) else ""
        if name == "RETURN_VALUE":
            return True
        if not name.startswith(_WRAPPING) and (
            name != "BINARY_OP" or instructions[offset + 1] not in _WRAPPING_OPERATORS
        ):
            return False
