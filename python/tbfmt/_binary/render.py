"""From an exception to text, by way of the binary."""

import os
import sys

from tbfmt import _hooks
from tbfmt._binary import locate
from tbfmt._binary.encode import encode
from tbfmt._capture.document import Capture, Wanted, scoped_options
from tbfmt._compat import PY2, VERSION, native, standard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401


class BadSetting(ValueError):
    """An option, a variable or a config file is wrong."""


def render(error, traceback, options=None, stream=None, printer="interpreter", **request):
    # type: (Any, Any, dict[str, Any] | None, Any, str, **Any) -> str | None
    """The text to write to `stream`, or None if Python should print its own."""
    layers = scoped_options(error) + [options or {}, _hooks.installed or {}]
    limit = getattr(sys, "tracebacklimit", None)
    request.update(
        options=layers,
        tracebacklimit=max(0, min(limit, 2**62)) if isinstance(limit, (int, type(2**64))) else None,
        folder=_hooks.folder,
        can_print=stream is not None,
        destination=dict(_destination(stream), **request.get("destination", {})),
    )
    wanted = Wanted(next((layer["locals"] is True for layer in layers if "locals" in layer), False))
    while True:
        capture = Capture(error, traceback, wanted, printer)
        request.update(wanted=vars(wanted), document=capture.document, scoped_limits=capture.scoped_limits)
        request["prefers_native"] = request.get("prefers_native", False) or capture.is_inexact
        status, text = locate.ask(encode(request))
        if status in ("text", "native"):
            return text if status == "text" else None
        if status != "again":
            raise (BadSetting if status == "setting" else locate.Unavailable)(native(text))
        words = text.split("\0")
        wanted = Wanted(words[0] == "true", words[1] == "true", words[2:])


def _destination(stream):
    # type: (Any) -> dict[str, Any]
    encoding = getattr(stream, "encoding", None) or "utf-8"
    destination = {"ascii": not str(encoding).lower().startswith("utf")}  # type: dict[str, Any]
    try:
        if stream.isatty():
            destination["terminal"] = VERSION < (3, 13) or os.environ.get("PYTHON_COLORS") != "0"
            destination["columns"] = os.get_terminal_size(stream.fileno()).columns or None
    except Exception:
        # A stream need not have any of these methods.
        pass
    return destination


def traceback_of(error):
    # type: (BaseException) -> Any
    if not isinstance(error, BaseException):
        raise TypeError("expected an exception, not %s" % type(error).__name__)
    if PY2:
        return sys.exc_info()[2] if sys.exc_info()[1] is error else None
    return error.__traceback__


def format_error(error, options):
    # type: (BaseException, dict[str, Any]) -> str
    traceback = traceback_of(error)
    try:
        return native(render(error, traceback, options))
    except locate.Unavailable:
        return "".join(standard("traceback").format_exception(type(error), error, traceback))


def document_of(error, with_locals):
    # type: (BaseException, bool) -> dict[str, Any]
    document = Capture(error, traceback_of(error), Wanted(with_locals), "interpreter").document
    if not any(entry["type"].endswith("RemoteTraceback") for entry in document["exceptions"]):
        return document
    # A worker's traceback is text, and only the binary parses text.
    try:
        status, text = locate.ask(
            encode({"document": document, "options": [{"style": "json"}], "wanted": vars(Wanted())})
        )
    except locate.Unavailable:
        return document
    return dict(standard("json").loads(text)) if status == "text" and text else document
