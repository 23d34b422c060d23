"""Checks Python arguments as far as can be done without the binary, which checks their values."""

import os

from tbfmt._settings import KINDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: `config` says whether config files are read, so it is no setting that they could hold.
_KINDS = dict(KINDS, config="switch")
_LARGEST = 1 << 62


def checked(options):
    # type: (dict[str, Any]) -> dict[str, Any]
    """`options` as plain data that JSON and pickle can carry."""
    plain = {}
    for name, value in options.items():
        if name not in _KINDS:
            raise TypeError("unknown option %r; expected one of %s" % (name, ", ".join(sorted(_KINDS))))
        if value is not None:
            plain[name] = _plain(name, value)
    return plain


def _plain(name, value):
    # type: (str, Any) -> Any
    kind = _KINDS[name]
    if kind == "list":
        items = value if isinstance(value, (list, tuple, set, frozenset)) else [value]
        return [_rule(item) if name == "rule" else _pattern(item) for item in items]
    if kind == "when" and isinstance(value, bool):
        return "always" if value else "never"
    if kind == "path":
        return _path(name, _pattern(value))
    if kind == "number":
        if isinstance(value, bool) or not hasattr(value, "__index__"):
            raise TypeError("%s must be a whole number, not %r" % (name, value))
        # A negative limit shows no frames, as `sys.tracebacklimit` does.
        return max(0, min(value.__index__(), _LARGEST)) if name == "limit" else value.__index__()
    if name == "config" and not isinstance(value, bool):
        raise TypeError("config must be True or False, not %r" % (value,))
    return value


def _rule(rule):
    # type: (Any) -> dict[str, Any]
    if not hasattr(rule, "items"):
        raise TypeError("a rule must be a dict, such as {'type': KeyError, 'limit': 0}, not %r" % (rule,))
    return {key: _pattern(item) if key == "type" else item for key, item in rule.items()}


def _path(name, value):
    # type: (str, Any) -> Any
    """A path is made absolute now, since the program may change its folder. A theme may also be a name."""
    if not isinstance(value, (str, bytes, type(b"".decode()))):
        raise TypeError("%s must be a path, not %r" % (name, value))
    if not value or (name == "theme" and not os.path.isfile(value)):
        return value
    return os.path.abspath(getattr(os, "fsdecode", lambda path: path)(value))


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
        is_a_class = len(flat) == 1 and isinstance(flat[0], type)
        advice = "; to decorate a class, write @tbfmt.catch()" if is_a_class else ""
        raise TypeError("expected one or more exception classes, not %r%s" % (types, advice))
    return flat
