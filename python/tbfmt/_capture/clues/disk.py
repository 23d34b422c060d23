"""Small, bounded looks at the disk."""

import sys

from tbfmt._capture.budget import spend
from tbfmt._capture.objects import names, own_fields
from tbfmt._capture.ownership import is_own_file
from tbfmt._compat import PY2, text
from tbfmt._guard import let_through
from tbfmt._system import open, os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_ENTRIES = 5000


def entries(folder):
    # type: (str) -> list[str]
    """The first names in a folder; none if it cannot be listed."""
    spend(10)
    try:
        if PY2:
            found = os.listdir(folder)[:_ENTRIES]
        else:
            with os.scandir(folder) as listing:
                found = [entry.name for _, entry in zip(range(_ENTRIES), listing)]
    except (EnvironmentError, ValueError):
        let_through()
        return []
    spend(len(found) // 2)
    return sorted(found)


def start_of(path, most):
    # type: (str, int) -> bytes
    """The first bytes of a regular file. A pipe or a device is never opened, since that may wait or take its data."""
    try:
        if not os.path.isfile(path) or os.path.realpath(path).startswith(("/proc/", "/dev/", "/sys/")):
            return b""
        with open(path, "rb") as opened:
            content = opened.read(most)
    except (EnvironmentError, ValueError):
        let_through()
        return b""
    spend(15 + len(content) // 2000)
    return bytes(content)


def as_path(value):
    # type: (Any) -> str | None
    """A string or a `pathlib` path as a string."""
    is_pathlib = names(type(value))[0].startswith("pathlib") and names(type(value))[1].endswith("Path")
    if is_pathlib and not any(type(part) is not str for part in _raw_parts(value)):
        value = str(value)
    return value if type(value) is str and 0 < len(value) < 1000 and "\0" not in value else None


def _raw_parts(path):
    # type: (Any) -> list[Any]
    """From 3.12 a path keeps what it was made of, which may be a string class of the program's."""
    return list(getattr(path, "_raw_paths", ()))


def shown(path):
    # type: (str) -> str
    """In quotes, and from the working directory if it is below it."""
    start = os.path.join(os.getcwd(), "")
    return text(repr(path[len(start) :] if path.startswith(start) and path != start else path)).replace("\\\\", "\\")


def script():
    # type: () -> str | None
    """From 3.15, `__file__` is gone by the time an uncaught error is printed. The loader still has it."""
    main = own_fields(sys.modules.get("__main__"))
    path = main.get("__file__", own_fields(main.get("__loader__")).get("path"))
    return path if type(path) is str and is_own_file(path) and os.path.isfile(path) else None
