"""Arrays, tensors and tables. None of their libraries is imported: a program that has one has loaded it.

Only a library's own code is run, on its own classes. For a subclass, the base's accessor is used.
"""

import sys

from tbfmt._capture.objects import UNKNOWN, are_plain, class_member, is_a, is_own_class, loaded, names, own_fields
from tbfmt._guard import tolerant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: Their `shape` and `dtype` compute nothing.
_PACKAGES = ("torch", "jax", "jaxlib", "tensorflow", "cupy", "polars", "xarray", "scipy", "pyarrow")
_COLUMNS = 5000


def is_ndarray(value):
    # type: (object) -> bool
    return is_a(value, loaded("numpy", "ndarray"))


def is_table(value):
    # type: (object) -> bool
    return is_a(value, loaded("pandas", "DataFrame")) or type(value) is loaded("polars", "DataFrame")


def is_series(value):
    # type: (object) -> bool
    return is_a(value, loaded("pandas", "Series"))


def _is_foreign_array(value):
    # type: (object) -> bool
    kind = type(value)
    return (
        names(kind)[0].split(".")[0] in _PACKAGES and class_member(kind, "shape") is not None and not is_own_class(kind)
    )


def _manager(value):
    # type: (object) -> Any
    """Where pandas keeps a table's or a series' data."""
    return own_fields(value).get("_mgr") if is_a(value, loaded("pandas.core.generic", "NDFrame")) else None


def shape(value):
    # type: (Any) -> list[int] | None
    # It may be half built, or its sizes may be symbols.
    with tolerant:
        if is_ndarray(value):
            return list(vars(loaded("numpy", "ndarray"))["shape"].__get__(value))
        if _manager(value) is not None:
            return [len(axis) for axis in _manager(value).axes][::-1]
        return [int(size) for size in value.shape] if _is_foreign_array(value) else None
    return None


def dtype(value):
    # type: (Any) -> str | None
    # A table has one for each column.
    with tolerant:
        if is_ndarray(value):
            return str(vars(loaded("numpy", "ndarray"))["dtype"].__get__(value))[:60]
        if is_series(value):
            return str(_manager(value).dtype.name)
        if _is_foreign_array(value):
            return str(getattr(value.dtype, "name", value.dtype)).replace("torch.", "")[:60]
    return None


def columns(table):
    # type: (Any) -> list[Any]
    """Or a series' labels."""
    manager = _manager(table)
    return list(table.columns[:_COLUMNS]) if manager is None else list(manager.axes[0][:_COLUMNS])


def column(table, name):
    # type: (Any, Any) -> Any
    if type(table) is not loaded("pandas", "DataFrame") or type(name) is not str:
        return UNKNOWN
    labels = columns(table)
    return table[name] if are_plain(labels) and len(labels) < _COLUMNS and labels.count(name) == 1 else UNKNOWN


def series_name(series):
    # type: (Any) -> Any
    return own_fields(series).get("_name")


def first_values(series, most):
    # type: (Any, int) -> list[Any]
    """As Python's own values. There are none if the series keeps them in an array of the program's own."""
    values = _manager(series).blocks[0].values
    return [] if is_own_class(type(values)) else list(values[:most].tolist())


def row_labels(table, most):
    # type: (Any, int) -> list[Any]
    return list(_manager(table).axes[-1][:most].tolist())


def index_names(table):
    # type: (Any) -> list[Any]
    return list(_manager(table).axes[-1].names)


def scalar(value):
    # type: (Any) -> Any
    """The Python number that a NumPy number is; any other value as it is."""
    if "numpy" not in sys.modules:
        return value
    is_number = is_a(value, (loaded("numpy", "number"), loaded("numpy", "bool_")))
    return value.item() if is_number and names(type(value))[0] == "numpy" else value


def sample(value, most):
    # type: (Any, int) -> list[Any] | None
    """The numbers in a NumPy array that has no more than `most`, nested as it is."""
    is_small = type(value) is loaded("numpy", "ndarray") and 0 < value.size <= most
    return value.tolist() if is_small and value.dtype.kind in "biuf" else None
