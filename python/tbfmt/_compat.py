"""What differs between Python 2 and 3, and ways to look at an object without running its code."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

VERSION = sys.version_info[:2]  # type: tuple[int, int]
PY2 = VERSION < (3, 0)
PYPY = "__pypy__" in sys.builtin_module_names
Unicode = type(b"".decode("ascii"))  # type: Any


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


def is_python_function(value):
    # type: (Any) -> bool
    """On PyPy a built-in method is a function too, but it has no real code."""
    return type(value) is type(text) and type(value.__code__) is type(text.__code__)


def class_field(cls, name):
    # type: (Any, str) -> Any
    """`cls.__name__`, `__mro__` or `__dict__`, past any metaclass."""
    return vars(type)[name].__get__(cls) if issubclass(type(cls), type) else getattr(cls, name, ())


def class_member(cls, name):
    # type: (Any, str) -> Any
    """What `cls` or a base defines as `name`, unbound; None if nothing."""
    for base in class_field(cls, "__mro__") or (cls,):
        if name in class_field(base, "__dict__"):
            return class_field(base, "__dict__")[name]
    return None


def own_fields(value):
    # type: (object) -> dict[Any, Any]
    """An object's `__dict__`, unless a class computes that."""
    slot = class_member(type(value), "__dict__")
    if type(slot).__name__ in ("getset_descriptor", "member_descriptor"):
        fields = slot.__get__(value)
        if type(fields) is dict:
            return fields
    return {}


def standard(name):
    # type: (str) -> Any
    """Import a module of the standard library, even if the program has a file of that name."""
    library = os.path.dirname(os.path.dirname(os.path.realpath(os.__file__)))
    roots = (library, getattr(sys, "base_prefix", sys.prefix), getattr(sys, "base_exec_prefix", sys.exec_prefix))
    if name in sys.modules:
        return sys.modules[name]
    path = sys.path
    sys.path = [entry for entry in path[1:] if is_string(entry) and os.path.realpath(entry).startswith(roots)] + path
    try:
        return __import__(name)
    finally:
        sys.path = path
