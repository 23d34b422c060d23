"""An attribute or an item of a value, where that can be had without running the program's code."""

import sys

from tbfmt._capture import containers
from tbfmt._capture.objects import (
    UNKNOWN,
    Function,
    all_fields,
    are_plain,
    class_member,
    is_a,
    is_plain,
    is_proxy,
    is_python_function,
    loaded,
    names,
    own_fields,
    type_name,
)
from tbfmt._compat import PY2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterator  # noqa: F401

#: The bytecode of a property that returns a field.
_FETCH = (lambda self: self.field).__code__.co_code


def arrays():
    # type: () -> Any
    """Our module for them, or None if the program can have no arrays."""
    if "numpy" not in sys.modules and "torch" not in sys.modules and "polars" not in sys.modules:
        return None
    from tbfmt._capture import arrays

    return arrays


def attribute(owner, name):
    # type: (Any, str) -> Any
    if owner is UNKNOWN:
        return UNKNOWN
    if PY2 and type_name(owner) in ("instance", "classobj"):
        return _of_old_style(owner, name)
    owner = _behind_flask_proxy(owner) if type_name(owner) == "LocalProxy" else owner
    if owner is UNKNOWN or is_proxy(owner):
        return UNKNOWN
    member = class_member(type(owner), name, UNKNOWN)
    if member is not UNKNOWN and class_member(type(member), "__set__") is not None:
        return _computed(member, owner, name)
    if is_a(owner, type):
        inherited = class_member(owner, name, UNKNOWN)
        if inherited is not UNKNOWN:
            return inherited if type(inherited) is Function else _bound(inherited, None, owner)
    elif name in own_fields(owner):
        return own_fields(owner).get(name, UNKNOWN)
    if member is UNKNOWN:
        return arrays().column(owner, name) if arrays() else UNKNOWN
    return _bound(member, owner, type(owner))


def _behind_flask_proxy(proxy):
    # type: (Any) -> Any
    """`request` and `g` stand for an attribute of what a context variable holds."""
    fields = dict(all_fields(proxy)) if type(proxy) is loaded("werkzeug.local", "LocalProxy") else {}
    variable, getter = fields.get("_LocalProxy__wrapped"), fields.get("_get_current_object")  # type: Any, Any
    if type(variable) is not loaded("contextvars", "ContextVar") or not is_python_function(getter):
        return UNKNOWN
    cells = [cell.cell_contents for cell in getter.__closure__ or ()]
    steps = [cell.__reduce__()[1][0] for cell in cells if type(cell) is loaded("operator", "attrgetter")]
    held = variable.get(UNKNOWN)
    return attribute(held, steps[0]) if steps else held


def _of_old_style(owner, name):
    # type: (Any, str) -> Any
    # Python 2 answers these two without asking the class.
    found = owner.__dict__.get(name, UNKNOWN)
    if found is UNKNOWN and type_name(owner) == "instance":
        found = owner.__class__.__dict__.get(name, UNKNOWN)
    return found if class_member(type(found), "__get__") is None else UNKNOWN


def _bound(member, instance, cls):
    # type: (Any, Any, Any) -> Any
    if class_member(type(member), "__get__") is None:
        return member
    if type(member) is staticmethod:
        return member.__func__
    if type(member) is classmethod and type(member.__func__) is Function:
        return member.__get__(instance, cls)
    is_method = type(member) is Function or type(member) is type(str.join)
    return member.__get__(instance, cls) if is_method else UNKNOWN


def _computed(descriptor, owner, name):
    # type: (Any, Any, str) -> Any
    """Slots, properties that only fetch, the fields of a named tuple, and the shape of an array."""
    if type(descriptor) is property and is_python_function(descriptor.fget):
        code = descriptor.fget.__code__  # type: ignore[union-attr]
        if code.co_code == _FETCH and code.co_names[0] != name:
            is_chained = type(class_member(type(owner), code.co_names[0])) is property
            return UNKNOWN if is_chained else attribute(owner, code.co_names[0])
    if names(type(descriptor)) == ("werkzeug.utils", "cached_property"):
        return own_fields(owner).get(name, UNKNOWN)
    if name == "json" and is_a(owner, loaded("werkzeug.wrappers.request", "Request")):
        parsed = item(own_fields(owner).get("_cached_json", UNKNOWN), 0)
        return (
            UNKNOWN
            if parsed is Ellipsis
            or descriptor is not class_member(loaded("werkzeug.wrappers.request", "Request"), name)
            else parsed
        )
    if type_name(descriptor) == "member_descriptor":
        try:
            return descriptor.__get__(owner)
        except (AttributeError, TypeError):
            return UNKNOWN
    fields = class_member(type(owner), "_fields")
    if is_a(owner, tuple) and type(fields) is tuple and are_plain(fields) and name in fields:
        is_field = type(descriptor) is not property or not is_python_function(descriptor.fget)
        return tuple.__getitem__(owner, fields.index(name)) if is_field else UNKNOWN
    shape = arrays().shape(owner) if arrays() and name in ("shape", "ndim", "T") else None
    if shape is None:
        return UNKNOWN
    if name == "T":
        return owner.T if names(type(owner)) == ("numpy", "ndarray") else UNKNOWN
    return tuple(shape) if name == "shape" else len(shape)


def item(container, key):
    # type: (Any, Any) -> Any
    if container is UNKNOWN or key is UNKNOWN:
        return UNKNOWN
    if containers.is_environment(container):
        return containers.environment().get(key, UNKNOWN) if type(key) is str else UNKNOWN
    base = containers.base_of(container)
    if base is None:
        return arrays().column(container, key) if arrays() else UNKNOWN
    if base is not type(container) and is_python_function(class_member(type(container), "__getitem__")):
        return UNKNOWN
    if base is dict:
        return containers.lookup(container, key)
    try:
        return base.__getitem__(container, key) if is_plain(key) or type(key) is slice else UNKNOWN
    except (LookupError, TypeError, ValueError, AttributeError):
        return UNKNOWN
