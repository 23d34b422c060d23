"""The size and the content of containers, read through their built-in base."""

import sys

from tbfmt._capture.budget import spend
from tbfmt._capture.objects import (
    UNKNOWN,
    MappingProxy,
    are_plain,
    class_member,
    is_a,
    is_plain,
    is_python_function,
    loaded,
    own_fields,
)
from tbfmt._compat import PY2, PYPY, Unicode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: More keys than this are not compared one by one.
_SEARCHED = 20000
_BASES = (list, tuple, dict, Unicode, bytes, bytearray, set, frozenset, type(range(0)))  # type: tuple[Any, ...]
_count = sys.modules["__builtin__"].xrange if PY2 else range  # type: Any
_BY_ID = {id(base): base for base in _BASES}


def base_of(value):
    # type: (object) -> Any
    """The built-in container or string type that `value` is of, or None."""
    kind = type(value)
    if id(kind) in _BY_ID:
        return kind
    for base in _BASES + (loaded("collections", "deque"),):
        if issubclass(kind, base):
            return base
    return None


def is_text(value):
    # type: (object) -> bool
    return is_a(value, (Unicode, bytes, bytearray))


def stored_size(value):
    # type: (object) -> int
    return int(base_of(value).__len__(value))


def size(value):
    # type: (object) -> int | None
    """What `len` would give, if that is known."""
    base = base_of(value)
    if base is None or (base is not type(value) and is_python_function(class_member(type(value), "__len__"))):
        return None
    return int(base.__len__(value))


def items(value, most):
    # type: (object, int) -> list[Any]
    """The first items, or keys. They are copied in one step, since another thread may be changing them."""
    found = [item for _, item in list(zip(_count(most), base_of(value).__iter__(value)))]
    spend(len(found) // 10)
    return found


def pairs(mapping, most):
    # type: (Any, int) -> list[tuple[Any, Any]]
    found = [pair for _, pair in list(zip(_count(most), getattr(dict, "iteritems" if PY2 else "items")(mapping)))]
    spend(len(found) // 4)
    return found


def environment():
    # type: () -> Any
    """`os.environ`, unless the program has put a mapping of its own there."""
    found = vars(sys.modules["os"]).get("environ")
    cls = found.__class__ if PY2 and type(found).__name__ == "instance" else type(found)
    return found if cls is dict or cls is vars(sys.modules["os"]).get("_Environ") else {}


def is_environment(value):
    # type: (object) -> bool
    return value is environment()


def is_copy_of_environment(value):
    # type: (Any) -> bool
    """A dict that has most of the environment's variables, as one for `subprocess` does."""
    if type(value) is not dict or not 3 <= len(value) <= _SEARCHED:
        return False
    variables = list(environment())
    keys = {key for key in list(value) if type(key) is str} if len(value) * 2 > len(variables) >= 3 else set()
    return len(keys.intersection(variables)) * 4 >= max(len(variables), 3) * 3


def as_dict(value):
    # type: (Any) -> Any
    """The dict that a mapping is or wraps, or None."""
    if is_a(value, dict):
        return value
    if is_environment(value):
        return dict(value)
    if is_a(value, loaded("collections", "UserDict")):
        inner = own_fields(value).get("data")
    elif is_a(value, loaded("configparser", "RawConfigParser")):
        inner = own_fields(value).get("_sections")
    elif type(value) is loaded("configparser", "SectionProxy"):
        inner = lookup(as_dict(own_fields(value).get("_parser")) or {}, own_fields(value).get("_name"))
    elif type(value) is loaded("collections", "ChainMap") and type(own_fields(value).get("maps")) is list:
        layers = [layer for layer in value.maps[::-1] if type(layer) is dict and are_plain(layer)]
        is_whole = len(layers) == len(value.maps) and sum(map(len, layers)) <= _SEARCHED
        inner = {key: each for layer in layers for key, each in list(layer.items())} if is_whole else None
    elif type(value) is MappingProxy and not PYPY and "gc" in sys.builtin_module_names:
        # What it wraps may be the program's own mapping, so it is not asked.
        inner = (__import__("gc").get_referents(value) or [None])[0]
    else:
        return None
    return inner if is_a(inner, dict) else None


def lookup(mapping, key, default=UNKNOWN):
    # type: (Any, Any, Any) -> Any
    """`dict.get`, or UNKNOWN where it might call a key's own `__hash__` or `__eq__`."""
    is_simple = is_plain(key) or (type(key) is tuple and are_plain(key))
    if dict.__len__(mapping) > _SEARCHED:
        return dict.get(mapping, key, default) if type(key) is Unicode else UNKNOWN
    keys = list(dict.__iter__(mapping))
    spend(1 + len(keys) // 8)
    kinds = set(map(id, map(type, keys)))
    # Comparing bytes with text can warn.
    if is_plain(key) and are_plain(keys) and (PY2 or id(bytes if type(key) is Unicode else Unicode) not in kinds):
        return dict.get(mapping, key, default)
    for own, value in pairs(mapping, _SEARCHED):
        is_comparable = is_simple and type(own) is type(key) and (is_plain(own) or are_plain(own))
        if own is key or (is_comparable and own == key):
            return value
    return default if is_simple and are_plain(keys) else UNKNOWN
