"""Ways to look at an object without running its code."""

from tbfmt._compat import PY2, is_string, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401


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


def names(cls):
    # type: (Any) -> tuple[str, str]
    """The module and the qualified name of a class."""
    module = getattr(cls, "__module__", None)
    module = text(module) if is_string(module) else "<unknown>"
    return "builtins" if PY2 and module == "exceptions" else module, text(
        class_field(cls, "__name__" if PY2 else "__qualname__")
    )


def printed_name(cls):
    # type: (Any) -> str
    module, name = names(cls)
    return name if module in ("builtins", "__main__") else module + "." + name
