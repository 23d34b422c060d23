"""Ways to look at an object without running its code.

Even `isinstance`, `==` and `in` can run it, through `__class__` or a metaclass, so types are only
compared by identity or with `issubclass`, and containers are read through their built-in base.
"""

import sys

from tbfmt._capture.ownership import is_own_file
from tbfmt._compat import PY2, PYPY, Unicode, is_string, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: Stands for a value that cannot be had without running code.
UNKNOWN = object()  # type: Any
Long = type(1 << 64)  # type: Any
Function, Module, MappingProxy = type(text), type(sys), type(vars(type))  # type: Any, Any, Any
_Method = type(classmethod(text).__get__(0))  # type: Any

_CLASS_FIELDS = {name: vars(type)[name].__get__ for name in ("__name__", "__mro__", "__dict__", "__module__")}
if not PY2:
    _CLASS_FIELDS["__qualname__"] = vars(type)["__qualname__"].__get__
_PLAIN = frozenset(map(id, (type(None), bool, int, Long, float, complex, bytes, Unicode)))
#: Types written in C that keep their attributes in the usual way. Others may be proxies.
_ORDINARY = ("builtins", "__builtin__", "exceptions", "types", "collections", "datetime", "decimal", "numpy", "_io")


def is_a(value, kinds):
    # type: (object, Any) -> bool
    """`kinds` is a class, or a tuple of classes without metaclasses. An ABC would hash the value's class."""
    if type(kinds) is type or type(kinds) is tuple:
        return issubclass(type(value), kinds)
    return any(base is kinds for base in class_field(type(value), "__mro__"))


def is_str(value):
    # type: (object) -> bool
    """A string of no subclass."""
    return type(value) is str or type(value) is Unicode


def is_plain(value):
    # type: (object) -> bool
    """None, a number or a string, and of no subclass: anything may be done with it."""
    return id(type(value)) in _PLAIN


def are_plain(values):
    # type: (Any) -> bool
    return _PLAIN.issuperset(map(id, map(type, values)))


def is_python_function(value):
    # type: (Any) -> bool
    """On PyPy a built-in method is a function too, but it has no real code."""
    return type(value) is Function and type(value.__code__) is type(text.__code__)


def unbound(value):
    # type: (Any) -> Any
    """The function behind a method; any other value as it is."""
    return value.__func__ if type(value) is _Method else value


def class_field(cls, name):
    # type: (Any, str) -> Any
    """`cls.__name__`, `__mro__` or `__dict__`, past any metaclass."""
    return _CLASS_FIELDS[name](cls) if issubclass(type(cls), type) else getattr(cls, name, ())


def class_member(cls, name, default=None):
    # type: (Any, str, Any) -> Any
    """What `cls` or a base defines as `name`, unbound."""
    for base in class_field(cls, "__mro__") or (cls,):
        # Python 2 fills in some built-in types only when they are first used.
        members = class_field(base, "__dict__") or {}
        if name in members:
            return members[name]
    return default


def type_name(value):
    # type: (object) -> str
    return text(_CLASS_FIELDS["__name__"](type(value)))


def loaded(module, name):
    # type: (str, str) -> Any
    """A module's class, if the program has imported it; else `()`, of which nothing is a subclass."""
    found = sys.modules.get(module)
    found = own_fields(found).get(name) if found is not None else None
    return found if issubclass(type(found), type) else ()


def is_proxy(value):
    # type: (object) -> bool
    """Its class takes over all attribute access."""
    getter = class_member(type(value), "__getattribute__")
    if PYPY:
        return is_python_function(getter)
    return type_name(getter) != "wrapper_descriptor" or names(getter.__objclass__)[0] not in _ORDINARY


def own_fields(value):
    # type: (object) -> dict[Any, Any]
    """An object's `__dict__`, unless a class computes that."""
    if type(value) is Module:
        return vars(value)
    slot = class_member(type(value), "__dict__")
    if type_name(slot) not in ("getset_descriptor", "member_descriptor"):
        return {}
    # A proxy that is written in C would fetch the dictionary of what it stands for.
    if not PYPY and is_proxy(value) and not is_python_function(class_member(type(value), "__getattribute__")):
        return {}
    fields = slot.__get__(value)
    return fields if type(fields) is dict else {}


def all_fields(value):
    # type: (object) -> list[tuple[str, Any]]
    """What is in an object's `__dict__` and slots."""
    fields = [field for field in list(own_fields(value).items()) if is_str(field[0])]
    for base in (class_field(type(value), "__mro__") or ())[::-1]:
        members = class_field(base, "__dict__")
        if "__slots__" not in members:
            continue
        slots = [name for name in members if type_name(members[name]) == "member_descriptor"]
        declared = list(members["__slots__"]) if type(members["__slots__"]) is tuple else []
        # Python sorts slots by name, but their author had an order in mind.
        for name in sorted(slots, key=lambda name: declared.index(name) if name in declared else len(declared)):
            try:
                fields.append((name, members[name].__get__(value)))
            except (AttributeError, TypeError):
                # The slot is empty.
                continue
    return fields


def arguments(error):
    # type: (object) -> tuple[Any, ...]
    return vars(BaseException)["args"].__get__(error) if is_a(error, BaseException) else ()


def names(cls):
    # type: (Any) -> tuple[str, str]
    """The module and the qualified name of a class."""
    try:
        module = class_field(cls, "__module__")
    except AttributeError:
        module = None
    module = text(module) if is_string(module) else "<unknown>"
    return "builtins" if PY2 and module == "exceptions" else module, text(
        class_field(cls, "__name__" if PY2 else "__qualname__")
    )


def printed_name(cls):
    # type: (Any) -> str
    module, name = names(cls)
    return name if module in ("builtins", "__main__") else module + "." + name


def is_own_class(cls):
    # type: (Any) -> bool
    name = names(cls)[0]
    if name == "__main__" or (name not in sys.modules and name not in _ORDINARY):
        return True
    file = own_fields(sys.modules.get(name)).get("__file__")
    return type(file) is str and is_own_file(file)
