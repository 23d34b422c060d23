"""Checks Python arguments as far as can be done without the binary, which checks their values."""

import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_NAMES = "style python printer limit no_chain hide all suppress only locals redact no_clues logged color theme width encoding rule"


def checked(options):
    # type: (dict[str, Any]) -> dict[str, Any]
    """`options` as plain data that JSON and pickle can carry."""
    plain = {}
    for name, value in options.items():
        if name not in _NAMES.split():
            raise TypeError("unknown option %r; expected one of %s" % (name, ", ".join(_NAMES.split())))
        if value is not None:
            plain[name] = _plain(name, value)
    return plain


def _plain(name, value):
    # type: (str, Any) -> Any
    if name in ("hide", "suppress", "redact", "rule"):
        items = value if isinstance(value, (list, tuple, set, frozenset)) else [value]
        if name == "rule":
            return [{key: _pattern(item) if key == "type" else item for key, item in rule.items()} for rule in items]
        return [_pattern(item) for item in items]
    if name == "color" and isinstance(value, bool):
        return "always" if value else "never"
    if name == "theme":
        value = _pattern(value)
        return os.path.abspath(value) if os.path.isfile(value) else value
    if name in ("limit", "width") and (isinstance(value, bool) or not hasattr(value, "__index__")):
        raise TypeError("%s must be a whole number, not %r" % (name, value))
    if name == "limit":
        return max(0, min(value.__index__(), 2**62))
    return value


def _pattern(item):
    # type: (Any) -> Any
    """A class or a module stands for its full name, and a path for its text."""
    if isinstance(item, type):
        name = "%s.%s" % (item.__module__, getattr(item, "__qualname__", item.__name__))
        return "".join("[%s]" % c if c in "*?[{" else c for c in name)
    if isinstance(item, type(os)):
        return item.__name__
    return item.__fspath__() if hasattr(item, "__fspath__") else item


def exception_types(types):
    # type: (tuple[Any, ...]) -> tuple[type[BaseException], ...]
    flat = tuple(kind for item in types for kind in (item if isinstance(item, (tuple, list)) else [item]))
    if not flat or not all(isinstance(kind, type) and issubclass(kind, BaseException) for kind in flat):
        advice = "; to decorate a class, write @tbfmt.catch()" * (len(flat) == 1 and isinstance(flat[0], type))
        raise TypeError("expected one or more exception classes, not %r%s" % (types, advice))
    return flat
