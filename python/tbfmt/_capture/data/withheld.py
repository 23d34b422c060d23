"""The fields that a class keeps out of its `repr`."""

from tbfmt._capture import containers
from tbfmt._capture.objects import all_fields, class_member, is_a

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: Where dataclasses, pydantic 2, pydantic 1 and attrs keep a class's fields.
_DECLARATIONS = ("__dataclass_fields__", "__pydantic_fields__", "model_fields", "__fields__", "__attrs_attrs__")
_FIELDS = 1000


def _is_withheld(field):
    # type: (Any) -> bool
    """attrs takes a function as well as False. It is not run, so whatever it does is taken to be hiding."""
    options = dict(all_fields(field))
    shown = options.get("repr", True)
    if shown is not True and shown is not repr and shown is not str:
        return True
    # pydantic 1 keeps the options one level down, and a pydantic dataclass in the field's default.
    inner = [options[name] for name in ("field_info", "default") if name in options and not is_a(options[name], type)]
    return any(dict(all_fields(each)).get("repr") is False for each in inner)


def withheld(cls):
    # type: (Any) -> list[Any]
    declared = []  # type: list[tuple[Any, Any]]
    for name in _DECLARATIONS:
        fields = class_member(cls, name)
        if type(fields) is dict:
            declared += list(fields.items())
        elif is_a(fields, tuple):
            declared += [(dict(all_fields(field)).get("name"), field) for field in containers.items(fields, _FIELDS)]
    return [name for name, field in declared if _is_withheld(field)]
