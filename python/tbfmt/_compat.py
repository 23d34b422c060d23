"""What differs between Python 2 and 3."""

import sys

from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

VERSION = sys.version_info[:2]  # type: tuple[int, int]
PY2 = VERSION < (3, 0)
PYPY = "__pypy__" in sys.builtin_module_names
Unicode = type(b"".decode("ascii"))  # type: Any
thread_id = __import__("thread" if PY2 else "_thread").get_ident  # type: Any


def text(value):
    # type: (Any) -> str
    """A string or bytes as valid Unicode, with escapes where stderr would write them."""
    if issubclass(type(value), Unicode):
        return Unicode.encode(value, "utf-8", "backslashreplace").decode("utf-8", "replace")  # type: ignore[no-any-return]
    data, parts = bytes(value), []  # type: bytes, list[str]
    for _ in range(1000):
        try:
            return "".join(parts + [data.decode("utf-8")])
        except UnicodeDecodeError as error:
            parts += [data[: error.start].decode("utf-8"), "\\x%02x" % bytearray(data)[error.start]]
            data = data[error.start + 1 :]
    return "".join(parts + [data.decode("utf-8", "replace")])


def native(value):
    # type: (Any) -> str
    """Unicode as this Python's `str`."""
    return value.encode("utf-8") if PY2 and isinstance(value, Unicode) else value  # type: ignore[no-any-return]


def is_string(value):
    # type: (object) -> bool
    return issubclass(type(value), (str, Unicode))


class _LibraryFirst(list):  # type: ignore[type-arg]
    """`sys.path` while tbfmt imports from the standard library."""

    def __init__(self, first, path):
        # type: (list[str], list[str]) -> None
        list.__init__(self, first + path)
        self._first, self._path, self._before = first, path, list(path)

    def put_back(self):
        # type: () -> None
        """Restore the program's own list, with any change that another thread has made to this one."""
        if self != self._first + self._before:
            changed = list(self)
            for entry in self._first:
                if entry in changed:
                    changed.remove(entry)
            self._path[:] = changed
        if sys.path is self:
            sys.path = self._path


def standard(name):
    # type: (str) -> Any
    """Import a module of the standard library, even if the program has a file of that name."""
    path = sys.path
    # Another thread may be in here, and it will put the program's list back.
    if name in sys.modules or type(path) is _LibraryFirst:
        return __import__(name)
    library = os.path.dirname(os.path.dirname(os.path.realpath(os.__file__)))
    roots = (library, getattr(sys, "base_prefix", sys.prefix), getattr(sys, "base_exec_prefix", sys.exec_prefix))
    first = [entry for entry in path[1:] if is_string(entry) and os.path.realpath(entry).startswith(roots)]
    temporary = _LibraryFirst(first, path)
    try:
        sys.path = temporary
        return __import__(name)
    finally:
        temporary.put_back()
