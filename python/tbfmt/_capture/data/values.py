"""Short, redacted text for a value, made without running the program's code.

`repr` can run a query or hang, so it is called only on the types listed here, exactly.
"""

from tbfmt._capture import arrays, containers
from tbfmt._capture.data.redactor import SEARCHED, content
from tbfmt._capture.data.secrets import MASK
from tbfmt._capture.objects import (
    Function,
    Long,
    Module,
    all_fields,
    arguments,
    class_field,
    class_member,
    is_a,
    is_own_class,
    is_plain,
    is_python_function,
    loaded,
    names,
    own_fields,
    type_name,
)
from tbfmt._capture.ownership import is_own_file
from tbfmt._compat import PY2, Unicode, text
from tbfmt._guard import let_through

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._capture.data.redactor import Redactor  # noqa: F401

_DEPTH, _ITEMS, _FIELDS, _SETTINGS, _BITS = 4, 10, 16, 3, 512
#: Characters of one string, and of one value after which no further item is begun.
_CHARACTERS, _ROOM = 160, 160
_BRACKETS = {list: "[%s]", tuple: "(%s)", set: "{%s}", frozenset: "frozenset({%s})", dict: "{%s}"}  # type: dict[Any, str]
_HARMLESS = {
    "datetime": ("date", "datetime", "time", "timedelta", "timezone"),
    "decimal": ("Decimal",),
    "fractions": ("Fraction",),
    "ipaddress": ("IPv4Address", "IPv6Address", "IPv4Network", "IPv6Network"),
    "numpy": ("datetime64", "timedelta64"),
    "pandas": ("Timestamp", "Timedelta"),
    "pathlib": ("PosixPath", "WindowsPath", "PurePosixPath", "PureWindowsPath"),
    "re": ("Pattern",),
    "uuid": ("UUID",),
    "zoneinfo": ("ZoneInfo",),
}
_MODULES = {name: module for module, classes in _HARMLESS.items() for name in classes}


def _is_harmless(value):
    # type: (Any) -> bool
    kind, name = type(value), type_name(value)
    if value is None or value is Ellipsis or any(kind is plain for plain in (bool, float, complex)):
        return True
    if (kind is range and not PY2) or (name in ("NaTType", "NAType") and names(kind)[0].startswith("pandas.")):
        return True
    if name not in _MODULES or kind is not loaded(_MODULES[name], name):
        return False
    # A time's repr includes that of its zone.
    return _is_harmless(getattr(value, "tzinfo", None)) and not any(map(_has_own_methods, _ingredients(value)))


def _ingredients(value):
    # type: (Any) -> list[Any]
    """What a value of a harmless type was made of, and keeps as it was given."""
    name = type_name(value)
    if name == "timezone":
        return [value.utcoffset(None), value.tzname(None)]
    if name in ("Pattern", "ZoneInfo"):
        return [value.pattern if name == "Pattern" else value.key]
    return [each for _, field in all_fields(value) for each in (field if type(field) is list else [field])]


def _has_own_methods(value):
    # type: (Any) -> bool
    bases = [] if is_plain(value) else class_field(type(value), "__mro__")
    members = [member for base in bases for member in list(class_field(base, "__dict__").values())]
    return any(is_python_function(member) and is_own_file(member.__code__.co_filename) for member in members)


def is_record(value):
    # type: (Any) -> bool
    """Its fields are data, rather than a library's machinery."""
    kind = type(value)
    marks = ("__dataclass_fields__", "__attrs_attrs__", "__pydantic_fields__", "model_fields", "_fields", "_meta")
    return (
        is_own_class(kind)
        or type_name(value).endswith("Namespace")
        or any(class_member(kind, mark) is not None for mark in marks)
    )


class Describer(object):
    def __init__(self, redactor, opens_objects):
        # type: (Redactor, bool) -> None
        """Unless it `opens_objects`, an instance is only named."""
        self._redactor, self._opens_objects = redactor, opens_objects
        self._room = 0
        self._why = None  # type: dict[str, Any] | None

    def variable(self, name, value, names=()):
        # type: (str, object, Any) -> dict[str, Any]
        """`names` are those that decide whether it is secret, if that is not `name`."""
        self._why = None
        is_hidden = any(self._redactor.hides(each, value) for each in names or [name])
        variable = {"name": text(name), "value": MASK if is_hidden else self.value(value)}  # type: dict[str, Any]
        if self._why:
            variable["why"] = self._why
        return variable

    def value(self, value):
        # type: (object) -> str
        self._room = _ROOM
        return self._shown(value, ())

    def _named(self, name, value, around):
        # type: (Any, Any, tuple[int, ...]) -> str
        return MASK if self._redactor.hides(name, value) else self._shown(value, around)

    def _shown(self, value, around):
        # type: (Any, tuple[int, ...]) -> str
        room = self._room
        try:
            shown = self._scalar(value) or self._array(value, around) or self._compound(value, around)
        except Exception as error:
            let_through()
            message = self._redactor.scrubbed(text(str(error)))
            self._why = {"method": "__repr__", "type": type(error).__name__, "message": message}
            shown = "<unprintable %s object>" % type_name(value)
        self._room = room - len(shown)
        return shown

    def _scalar(self, value):
        # type: (Any) -> str | None
        kind = type(value)
        if is_a(value, loaded("enum", "Enum")):
            return self._member(value)
        if containers.is_text(value):
            if containers.base_of(value) is kind:
                return self._string(value)
            # A string class has a `repr` of its own in order to hide something.
            is_hidden = is_python_function(class_member(kind, "__repr__")) or self._redactor.secrecy(type_name(value))
            return (
                ("<%s object>" % type_name(value)) if is_hidden else "%s(%s)" % (type_name(value), self._string(value))
            )
        if kind is int or kind is Long:
            if value.bit_length() > _BITS:
                return "<int of %d bits>" % value.bit_length()
            return "%d" % value if abs(value) < 1000 else self._redactor.scrubbed("%d" % value)
        if _is_harmless(value):
            shown = text(repr(value))
            return shown if is_plain(value) else self._redactor.scrubbed(shown[:SEARCHED], _CHARACTERS)
        number = arrays.scalar(value)
        if number is not value and is_plain(number):
            return "%s(%s)" % (type_name(value), text(str(value)) if type(number) is float else self._scalar(number))
        for base in (int, float):
            if is_a(value, base):
                return "%s(%s)" % (type_name(value), self._scalar(base.__add__(value, 0)))
        if is_a(value, type):
            return "<class %s>" % text(class_field(value, "__name__"))
        if kind is Module:
            return "<module %s>" % self._scalar(vars(value).get("__name__"))
        if (
            kind is Function
            or kind is type(len)
            or type_name(value) in ("coroutine", "generator")
            and not is_own_class(kind)
        ):
            return "<%s %s>" % ("function" if kind is type(len) else type_name(value), text(value.__name__))
        is_environment = containers.is_environment(value) or containers.is_copy_of_environment(value)
        return "<environment of %d variables>" % len(value) if is_environment else None

    def _member(self, value):
        # type: (Any) -> str
        """A combination of flags has no name before 3.11, and an empty one has none at all."""
        fields, members = own_fields(value), class_member(type(value), "_member_map_") or {}
        name, bits = fields.get("_name_"), fields.get("_value_")
        if type(name) is not str and type(bits) is int:
            named = [(each, own_fields(member).get("_value_")) for each, member in containers.pairs(members, 100)]
            flags = [(each, bit) for each, bit in named if type(bit) is int and bit & bits and not bit & (bit - 1)]
            name = (
                "|".join(each for each, _ in sorted(flags, key=lambda flag: flag[1]))
                if sum(bit for _, bit in flags) == bits
                else None
            )
        return "%s.%s" % (type_name(value), text(name)) if name else "%s(%s)" % (type_name(value), self._scalar(bits))

    def _string(self, value):
        # type: (Any) -> str
        is_text, size = is_a(value, Unicode), containers.stored_size(value)
        most = max(_CHARACTERS // 4, min(self._room, _CHARACTERS))
        clean = self._redactor.scrubbed(content(value), most)
        written = text(repr(clean if is_text else clean.encode("latin-1")))
        return (
            written if size <= most else "%s... (%d %s)" % (written, size, "characters" if is_text or PY2 else "bytes")
        )

    def _array(self, value, around):
        # type: (Any, tuple[int, ...]) -> str | None
        shape = arrays.shape(value)
        if shape is None:
            return None
        if arrays.is_table(value):
            labels = arrays.columns(value)
            columns = self._listed(labels, shape[1], around, lambda label, inside: self._shown(label, inside), _FIELDS)
            return "%s(rows=%d, columns=[%s])" % (type_name(value), shape[0], columns)
        numbers, dtype = arrays.sample(value, _ITEMS), arrays.dtype(value)
        parts = [self._shown(numbers, ())] if numbers is not None and not around else []
        parts = self._series(value, shape[0]) if arrays.is_series(value) and not around else parts
        parts += ["shape=%r" % (tuple(map(int, shape)),)] + (["dtype=%s" % dtype] if dtype else [])
        return "%s(%s)" % (type_name(value), ", ".join(parts))

    def _series(self, series, size):
        # type: (Any, int) -> list[str]
        """Its first values and its name. A table's row is labelled by the columns, and one of those may be secret."""
        name, cells = arrays.series_name(series), arrays.first_values(series, _ITEMS)
        labels, inside = arrays.row_labels(series, _ITEMS), (id(series),)
        if cells and self._redactor.secrecy(name):
            shown = MASK
        elif labels and all(type(label) is str for label in labels):
            shown = "{%s}" % self._listed(list(zip(labels, labels, cells)), size, inside, self._pair)
        else:
            pairs = list(zip(labels, cells))
            shown = "[%s]" % self._listed(
                pairs, size, inside, lambda pair, inside: self._named(pair[0], pair[1], inside)
            )
        return [shown] + ([] if name is None else ["name=" + self._shown(name, inside)])

    def _listed(self, entries, size, inside, show, most=_ITEMS):
        # type: (list[Any], int, tuple[int, ...], Callable[[Any, tuple[int, ...]], str], int) -> str
        parts = []  # type: list[str]
        for entry in entries[: most if len(inside) <= _DEPTH else 0]:
            room = self._room
            if room <= 0:
                break
            parts.append(show(entry, inside))
            self._room = room - len(parts[-1]) - 2
        return ", ".join(parts + (["... %d more" % (size - len(parts))] if size > len(parts) else []))

    def _compound(self, value, around):
        # type: (Any, tuple[int, ...]) -> str
        name, base, inside = type_name(value), containers.base_of(value), around + (id(value),)
        mapping = containers.as_dict(value) if self._opens_objects or base is dict else None
        is_named = base is tuple and class_member(type(value), "_fields") is not None
        if (base is None and mapping is None) or is_named:
            return self._object(value, around)
        form = (
            _BRACKETS[base]
            if base is type(value) and base in _BRACKETS
            else name + ("([%s])" if mapping is None else "({%s})")
        )
        size = containers.stored_size(value if mapping is None else mapping)
        if id(value) in around:
            return form % "..."
        if size == 0:
            return name + "()" if base is set or base is frozenset else form % ""
        if mapping is not None:
            return form % self._listed(self._redactor.named_pairs(mapping, _ITEMS), size, inside, self._pair)
        items = self._redactor.named_items(value, _ITEMS)
        listed = self._listed(items, size, inside, lambda item, inside: self._named(item[0], item[1], inside))
        return form % (listed + "," if type(value) is tuple and size == 1 else listed)

    def _pair(self, pair, inside):
        # type: (tuple[Any, Any, Any], tuple[int, ...]) -> str
        key, name, value = pair
        return "%s: %s" % (self._shown(key, inside), self._named(name, value, inside))

    def _object(self, value, around):
        # type: (Any, tuple[int, ...]) -> str
        name, is_error = type_name(value), is_a(value, BaseException)
        closed = "<%s object>" % name
        is_open = self._opens_objects and (is_error or not around or is_record(value))
        if id(value) in around or not (is_open or is_a(value, tuple)):
            return closed
        entries = [("", None, argument) for argument in arguments(value)[:_ITEMS]]  # type: list[tuple[str, Any, Any]]
        fields = [field for field in self._redactor.named_fields(value) if not field[0].startswith(("__", "_tbfmt"))]
        is_data = is_record(value)
        # A library's object is told by its settings, and a private field of anybody's by its data.
        public = [field for field in fields if field[0][:1] != "_" and (is_data or self._is_setting(field[2]))]
        private = [
            field for field in fields if field[0][:1] == "_" and is_own_class(type(value)) and self._is_data(field[2])
        ]
        entries += public + private
        if not entries:
            return closed

        def show(entry, inside):
            # type: (tuple[str, Any, Any], tuple[int, ...]) -> str
            label = self._redactor.scrubbed(text(entry[0]), _CHARACTERS) + "=" if entry[0] else ""
            return label + self._named(entry[1], entry[2], inside)

        count = len(entries) + (0 if is_data else sum(field[0][:1] != "_" for field in fields) - len(public))
        return "%s(%s)" % (
            name,
            self._listed(entries, count, around + (id(value),), show, _FIELDS if is_data else _SETTINGS),
        )

    @staticmethod
    def _is_setting(value):
        # type: (Any) -> bool
        return value is not None and (is_plain(value) or _is_harmless(value))

    @staticmethod
    def _is_data(value):
        # type: (Any) -> bool
        return _is_harmless(value) or is_plain(value) or containers.base_of(value) is not None or is_record(value)
