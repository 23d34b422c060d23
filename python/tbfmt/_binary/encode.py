"""Writes JSON. The `json` module is slow to import, and programs often shadow it."""

from tbfmt._compat import Unicode, is_string, text
from tbfmt._guard import let_through

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_ESCAPES = {code: Unicode("\\u%04x" % code) for code in list(range(32)) + [ord('"'), ord("\\")]}


def _c_encoder():
    # type: () -> Any
    """What `json` is built on, which loads in no time. Python 2 and PyPy lack it."""
    try:
        json = __import__("_json")
        return json.make_encoder(None, None, json.encode_basestring, None, ":", ",", False, False, False)
    except (ImportError, AttributeError, TypeError):
        let_through()
        return None


_encoder = _c_encoder()


def encode(value):
    # type: (Any) -> bytes
    try:
        if _encoder is not None:
            return "".join(_encoder(value, 0)).encode("utf-8")
    except (TypeError, ValueError):
        # A lone surrogate, or an option of the wrong kind.
        let_through()
    return _written(value).encode("utf-8")


def _written(value):
    # type: (Any) -> str
    if is_string(value):
        return '"' + text(value).translate(_ESCAPES) + '"'
    if isinstance(value, dict):
        return "{" + ",".join([_written(key) + ":" + _written(item) for key, item in value.items()]) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ",".join([_written(item) for item in value]) + "]"
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    # Anything else is an option of the wrong kind, which the binary will name.
    return "%d" % value if hasattr(value, "__index__") else _written(repr(value))
