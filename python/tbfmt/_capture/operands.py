"""What the instructions on some lines name and compute.

Unlike the bytecode itself, this is the same under other compiler flags and in other patch releases.
"""

from tbfmt._compat import PY2, Unicode, standard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator  # noqa: F401

    #: `name`, `text` or `other`; its spelling; and its columns, if the code has them.
    Operand = tuple[str, Any, Any]

Code = type((lambda: None).__code__)
_OPERATIONS = ("BINARY_", "INPLACE_", "UNARY_", "COMPARE_OP", "CONTAINS_OP", "IS_OP", "RAISE_VARARGS")


def lines(code):
    # type: (Any) -> set[int]
    """The lines that have instructions."""
    return {line for _, line in standard("dis").findlinestarts(code) if line}


def on_lines(code, first, last):
    # type: (Any, int, int) -> list[Operand]
    """In their order, and each once: a compiler may copy a block."""
    dis = standard("dis")
    starts, line = dict(dis.findlinestarts(code)), None
    found, seen = [], set()  # type: list[Operand], set[Operand]
    for offset, operation, value, columns in _instructions(code):
        line = starts.get(offset, line)
        if line is None or not first <= line <= last:
            continue
        if operation in dis.hasname + dis.haslocal + dis.hasfree:
            operands = [("name", name) for name in (value if type(value) is tuple else [value])]
            # Two loads that were joined have one place.
            columns = None
        elif operation in dis.hasconst or dis.opname[operation] == "LOAD_SMALL_INT":
            operands = list(_constants(value))
        elif dis.opname[operation].startswith(_OPERATIONS):
            operands = [("other", (operation, value))]
        else:
            continue
        for operand in [(kind, spelling, columns) for kind, spelling in operands]:
            if operand not in seen:
                seen.add(operand)
                found.append(operand)
    return found


def _constants(value):
    # type: (Any) -> Iterator[tuple[str, Any]]
    if type(value) in (tuple, frozenset):
        for item in value if type(value) is tuple else sorted(value, key=repr):
            for constant in _constants(item):
                yield constant
    # The last line of any code returns None, whatever it says.
    elif value is not None and type(value) is not Code:
        yield "text" if type(value) in (bytes, Unicode) else "other", repr(value)


def _instructions(code):
    # type: (Any) -> Iterator[tuple[int, int, Any, Any]]
    """The offset, operation, argument and columns of each."""
    dis = standard("dis")
    if not PY2:
        for step in dis.get_instructions(code):
            place = getattr(step, "positions", None)
            yield step.offset, step.opcode, step.argval, place[2:] if place and place[2] is not None else None
        return
    tables = [(dis.hasconst, code.co_consts), (dis.hasname, code.co_names), (dis.haslocal, code.co_varnames)]
    tables.append((dis.hasfree, code.co_cellvars + code.co_freevars))
    data, offset, high = bytearray(code.co_code), 0, 0
    while offset < len(data):
        operation = data[offset]
        size = 3 if operation >= dis.HAVE_ARGUMENT else 1
        argument = high + data[offset + 1] + 256 * data[offset + 2] if size == 3 else 0
        high = argument << 16 if operation == dis.EXTENDED_ARG else 0
        value = next((table[argument] for operations, table in tables if operation in operations), argument)
        yield offset, operation, value, None
        offset += size
