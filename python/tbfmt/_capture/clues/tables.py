"""Which row and column of a pandas table failed. A row is told by its position, since its label is data."""

from tbfmt._capture import arrays
from tbfmt._capture.budget import spend
from tbfmt._capture.clues import nearest
from tbfmt._capture.clues.case import Finding, Part, told
from tbfmt._capture.expressions.sites import site_of
from tbfmt._capture.expressions.statements import called_name, kind
from tbfmt._capture.objects import UNKNOWN, are_plain, arguments, is_a, is_plain, loaded, type_name
from tbfmt._capture.variables import as_given, locals_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.case import Case  # noqa: F401
    from tbfmt._capture.clues.failure import Failure  # noqa: F401

_ROWS, _COLUMNS = 50000, 200


def _is_pandas(value):
    # type: (Any) -> bool
    """Of no subclass, which might run the program's code."""
    return type(value) is loaded("pandas", "DataFrame") or type(value) is loaded("pandas", "Series")


def _column_name(label):
    # type: (Any) -> str | None
    """A column's name is part of the table's form, unless it looks like an id."""
    return (
        nearest.written(label)
        if type(label) is int or (type(label) is str and len(label) < 40 and nearest.is_name(label))
        else None
    )


def _cells(series):
    # type: (Any) -> list[Any]
    cells = arrays.first_values(series, _ROWS)
    spend(20 + len(cells) // 20)
    return cells


def _is_missing(cell):
    # type: (Any) -> bool
    return cell is None or (type(cell) is float and cell != cell) or type_name(cell) in ("NAType", "NaTType")


def _first_refused(case, series):
    # type: (Case, Any) -> tuple[int, str] | None
    """The position of the first cell that the message is about, and its state."""
    cells, message = _cells(series), case.message
    if message.has("non-finite", "NaN to integer", "NA to integer", "'NoneType'"):
        found = [at for at, cell in enumerate(cells) if _is_missing(cell)][:1]
        infinite = [
            at for at, cell in enumerate(cells) if type(cell) is float and cell in (float("inf"), -float("inf"))
        ]
        return (found[0], "missing_cell") if found else (infinite[0], "infinite_cell") if infinite else None
    quoted = message.quoted_name()
    found = [at for at, cell in enumerate(cells) if type(cell) is str and cell == quoted][:1]
    return (found[0], "quoted_cell") if found else None


def not_converted(case):
    # type: (Case) -> list[Finding]
    """`astype` does not say which column or row it could not convert."""
    whole = case.subjects()[0] if called_name(case.node) == "astype" and kind(case.node.func) == "Attribute" else None
    if whole is None or not _is_pandas(whole.value):
        return []
    labels = arrays.columns(whole.value)[:_COLUMNS] if arrays.is_table(whole.value) else [None]
    wanted = case.node.args[0] if case.node.args else None  # type: Any
    if kind(wanted) == "Dict":
        labels = [label for label in map(case.scope.value, filter(None, wanted.keys)) if is_plain(label)]
    elif is_a(case.scope.value(wanted) if wanted else None, dict):
        labels = [label for label in labels if is_plain(label) and dict.__contains__(case.scope.value(wanted), label)]
    found = []  # type: list[Finding]
    for label in labels:
        series = whole.value if label is None else arrays.column(whole.value, label)
        refused = _first_refused(case, series) if series is not UNKNOWN else None
        suffix = "" if label is None else "[%s]" % (_column_name(label) or "...")
        if refused:
            found.append(
                Finding(Part(whole.node, series, suffix), is_traced=False, state=refused[1], names=[str(refused[0])])
            )
    # With a type for each column, a gap in a column of floats is no fault.
    return found if len(found) == 1 or kind(wanted) != "Dict" else []


def _applying(failure):
    # type: (Failure) -> list[Any]
    """The frames of pandas's that were applying a function to a table, innermost first."""
    frames = [call.tb_frame for call in failure.stack()[-40:]][::-1]
    return [
        frame
        for frame in frames
        if frame.f_code.co_name in ("apply_series_generator", "map_array", "apply_standard", "_map_values")
        and "pandas" in frame.f_code.co_filename
    ]


def _receiver(failure, frame):
    # type: (Failure, Any) -> str | None
    """How the user's line above `frame` spells what `apply` or `map` was called on."""
    stack = failure.stack()
    at = [call.tb_frame for call in stack].index(frame)
    above = [call for call in stack[:at] if call in failure.own_calls]
    site = site_of(above[-1], failure.sources) if above else None
    calls = [each.node for each in site.operations if called_name(each.node) in ("apply", "map")] if site else []
    return (
        site.statement.operand(calls[0].func.value)
        if site and len(calls) == 1 and kind(calls[0].func) == "Attribute"
        else None
    )


def _given_cell(failure, frame):
    # type: (Failure, Any) -> Any
    """What the function under `frame` was called with, or what the message quotes if it is a built-in."""
    stack = failure.stack()
    below = stack[[call.tb_frame for call in stack].index(frame) + 1 :]
    written = [call for call in below if call.tb_frame.f_code.co_filename.endswith(".py") or call in failure.own_calls]
    written = [call for call in written if "pandas" not in call.tb_frame.f_code.co_filename]
    if written and written[0].tb_frame.f_code.co_argcount:
        code = written[0].tb_frame.f_code
        return as_given(written[0], code.co_varnames[code.co_varnames[0] == "self" and code.co_argcount > 1])
    return failure.message.quoted_name() if failure.is_a(ValueError) and failure.message.text.endswith("'") else UNKNOWN


def applied(failure):
    # type: (Failure) -> list[Finding]
    """The row or the column that `apply` or `map` had reached."""
    for frame in _applying(failure):
        variables, subject = locals_of(frame), _receiver(failure, frame)
        if subject is None:
            continue
        if frame.f_code.co_name == "apply_series_generator" and type(variables.get("i")) is int:
            if type_name(variables.get("self")) == "FrameColumnApply":
                return told(state="at_row", source=subject, names=[str(variables["i"])])
            name = _column_name(arrays.series_name(variables.get("v")))
            return told(state="at_column", source=subject, names=[name or str(variables["i"])])
        series = variables.get("obj", variables.get("self"))
        cell = _given_cell(failure, frame) if type(series) is loaded("pandas", "Series") else UNKNOWN
        cells = _cells(series) if cell is not UNKNOWN else []
        is_nan = type(cell) is float and cell != cell
        same = [
            at
            for at, each in enumerate(cells)
            if each is cell
            or (type(each) is type(cell) and is_plain(cell) and (each == cell or (is_nan and each != each)))
        ]
        if same:
            return told(state="at_row", source=subject, names=[str(same[0])])
    return []


def missing_label(case):
    # type: (Case) -> list[Finding]
    """`table.loc[label]` and `table[name]`, where the name is on the other axis or the labels are of another kind."""
    whole, given = case.parts[0], arguments(case.failure.error)
    is_by_label = getattr(whole.node, "attr", None) in ("loc", "at")
    whole = case.part(whole.node.value) if is_by_label else whole
    if not _is_pandas(whole.value) or len(given) != 1 or not is_plain(given[0]) or case.failure.is_direct:
        return []
    key, index = given[0], case.parts[1].node
    is_table = arrays.is_table(whole.value)
    columns = [each for each in arrays.columns(whole.value) if is_plain(each)] if is_table else []
    row, column = (
        (index.elts + [None])[:2]
        if kind(index) == "Tuple" and is_by_label
        else (index, None)
        if is_by_label or not is_table
        else (None, index)
    )
    is_row = row is not None and (column is None or case.scope.value(row) is key or _equals(case.scope.value(row), key))
    if not is_row:
        is_index = any(_equals(each, key) for each in arrays.index_names(whole.value))
        if is_index:
            return [Finding(whole, state="is_index", names=[nearest.written(key)])]
        is_positional = type(key) is int and columns and not any(type(each) is int for each in columns)
        return [Finding(whole, is_traced=False, state="by_column")] if is_positional else []
    size = (arrays.shape(whole.value) or [0])[0]
    if size == 0:
        return [Finding(whole, state="empty")]
    if any(_equals(each, key) for each in columns):
        return [Finding(whole, is_traced=False, state="is_column", names=[nearest.written(key)])]
    labels = arrays.row_labels(whole.value, 1000)
    if not is_table and type(key) is str:
        return []
    if type(key) is int and 0 <= key < size and are_plain(labels):
        return [Finding(whole, state="by_label", size=size, unit="row")]
    kinds = {type_name(each) for each in labels}
    facts = {"key_type": kinds.pop()} if len(kinds) == 1 and type_name(key) not in kinds and size <= 1000 else {}  # type: dict[str, Any]
    return [Finding(whole, size=size, unit="row label", **facts)]


def _equals(first, second):
    # type: (Any, Any) -> bool
    return type(first) is type(second) and is_plain(first) and bool(first == second)
