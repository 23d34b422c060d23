"""Short, redacted text for a value, made without running the program's code.

`repr` can run a query or hang, so it is called only on the types listed here, exactly.
"""

import sys

from tbfmt._capture import secrets as _secrets
from tbfmt._capture.objects import class_field
from tbfmt._compat import PY2, Unicode, is_string, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterable  # noqa: F401

_DEPTH, _ITEMS, _ALL_ITEMS, _CHARACTERS, _BITS = 4, 10, 60, 160, 512
#: More of a string is searched than is shown, since a secret can straddle the cut.
_SEARCHED = 2000
_BRACKETS = {list: "[%s]", tuple: "(%s)", set: "{%s}", frozenset: "frozenset({%s})", dict: "{%s}"}  # type: dict[Any, str]
_COLLECTIONS = ("OrderedDict", "defaultdict", "Counter", "deque")
_HARMLESS = {
    "datetime": ("date", "datetime", "time", "timedelta", "timezone"),
    "decimal": ("Decimal",),
    "fractions": ("Fraction",),
    "ipaddress": ("IPv4Address", "IPv6Address", "IPv4Network", "IPv6Network"),
    "pathlib": ("PosixPath", "WindowsPath", "PurePosixPath", "PureWindowsPath"),
    "uuid": ("UUID",),
    "zoneinfo": ("ZoneInfo",),
}


def _is_one_of(kind, module, names):
    # type: (type, str, Iterable[str]) -> bool
    known = getattr(sys.modules.get(module), "__dict__", {})
    return any(known.get(name) is kind for name in names)


def _is_harmless(value):
    # type: (Any) -> bool
    kind = type(value)
    if value is None or value is Ellipsis or any(kind is plain for plain in (bool, float, complex, type(range(0)))):
        return True
    is_listed = any(_is_one_of(kind, module, names) for module, names in _HARMLESS.items())
    # A time's repr includes that of its zone.
    return is_listed and _is_harmless(getattr(value, "tzinfo", None))


class Describer(object):
    def __init__(self, fields=()):
        # type: (Iterable[tuple[Any, Any]]) -> None
        """`fields` are names and values. Those with secret names are redacted wherever they recur."""
        secrets = [value for name, value in fields if type(value) in (str, Unicode) and _secrets.is_secret_name(name)]
        self._known = sorted({text(secret[:_SEARCHED]) for secret in secrets if len(secret) >= 6}, key=len)[::-1][:100]
        self._room = 0
        self._why = None  # type: dict[str, Any] | None

    def scrubbed(self, shown):
        # type: (str) -> str
        for secret in self._known:
            shown = shown.replace(secret, _secrets.MASK)
        return _secrets.scrub(shown)

    def variable(self, name, value):
        # type: (str, object) -> dict[str, Any]
        self._why = None
        shown = _secrets.MASK if _secrets.is_secret_name(name) and value is not None else self.value(value)
        variable = {"name": text(name), "value": shown}  # type: dict[str, Any]
        if self._why:
            variable["why"] = self._why
        return variable

    def value(self, value):
        # type: (object) -> str
        self._room = _ALL_ITEMS
        return self._shown(value, ())

    def _shown(self, value, around):
        # type: (Any, tuple[int, ...]) -> str
        kind = type(value)
        name = text(class_field(kind, "__name__"))
        try:
            if any(kind is string for string in (Unicode, bytes, bytearray)):
                return self._string(value)
            if kind is int or kind is type(2**64):
                return "%d" % value if value.bit_length() <= _BITS else "<int of %d bits>" % value.bit_length()
            if any(kind is container for container in _BRACKETS):
                return self._container(value, _BRACKETS[kind], around) if len(value) else repr(value)
            if _is_one_of(kind, "collections", _COLLECTIONS):
                return self._container(value, name + ("({%s})" if issubclass(kind, dict) else "([%s])"), around)
            if _is_harmless(value):
                return self.scrubbed(text(repr(value))[:_CHARACTERS])
            if issubclass(kind, type):
                return "<class %s>" % text(class_field(value, "__name__"))
            if kind is type(_is_harmless):
                return "<function %s>" % text(value.__name__)
            if issubclass(kind, getattr(sys.modules.get("enum"), "Enum", ())):
                return "%s.%s" % (name, text(object.__getattribute__(value, "_name_")))
        except Exception as error:
            self._why = {"method": "__repr__", "type": type(error).__name__, "message": self.scrubbed(text(str(error)))}
            return "<unprintable %s object>" % name
        return "<%s object>" % name

    def _string(self, value):
        # type: (Any) -> str
        is_text = type(value) is Unicode
        start = value[:_SEARCHED] if is_text else bytes(value[:_SEARCHED]).decode("latin-1")
        clean = self.scrubbed(start)
        shown = clean[:_CHARACTERS]
        written = text(repr(shown if is_text else shown.encode("latin-1")))
        is_whole = len(value) <= _SEARCHED and len(clean) <= _CHARACTERS
        return (
            written
            if is_whole
            else "%s... (%d %s)" % (written, len(value), "characters" if is_text or PY2 else "bytes")
        )

    def _container(self, container, form, around):
        # type: (Any, str, tuple[int, ...]) -> str
        if id(container) in around:
            return form % "..."
        inside, parts = around + (id(container),), []  # type: tuple[int, ...], list[str]
        is_mapping = issubclass(type(container), dict)
        # Headers come as pairs, and a command line as a flag and then its value.
        follows_secret_name = False
        for item in getattr(dict, "iteritems" if PY2 else "items")(container) if is_mapping else container:
            if len(parts) == _ITEMS or len(inside) > _DEPTH or self._room <= 0:
                parts.append("... %d more" % (len(container) - len(parts)))
                break
            self._room -= 1
            key = item[0] if is_mapping else item
            is_secret = (is_string(key) or type(key) is bytes) and len(key) < 100 and _secrets.is_secret_name(key)
            if is_mapping:
                parts.append(
                    "%s: %s" % (self._shown(key, inside), _secrets.MASK if is_secret else self._shown(item[1], inside))
                )
            else:
                parts.append(_secrets.MASK if follows_secret_name else self._shown(item, inside))
                follows_secret_name = is_secret and (len(container) == 2 or text(key).startswith("-"))
        return form % (", ".join(parts) + "," * (type(container) is tuple and len(container) == 1))
