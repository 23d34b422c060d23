"""The lines of Django templates that frames were working on. Python has no frames for them, as it has for Jinja's."""

from tbfmt._capture import files
from tbfmt._capture.objects import is_str, own_fields
from tbfmt._compat import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]


def add_templates(calls):
    # type: (list[tuple[Json, Any]]) -> None
    """`calls` are entries with their frames, oldest first. Of tags inside each other, the innermost gets a line."""
    inner = None
    for entry, frame in reversed(calls):
        template = _template(frame)
        if template is not None and template["file"] != inner:
            entry["template"], inner = template, template["file"]


def _template(frame):
    # type: (Any) -> Json | None
    if frame.f_globals.get("__name__") != "django.template.base":
        return None
    # A node that is rendered has its token, and the parser has the one that it is at in a variable.
    variables = frame.f_locals
    owner = own_fields(variables.get("self"))
    token, name = own_fields(owner.get("token", variables.get("token"))), own_fields(owner.get("origin")).get("name")
    line, tag = token.get("lineno"), token.get("contents")  # type: Any, Any
    if not is_str(name) or not is_str(tag) or type(line) is not int:
        return None
    name, tag = text(name), text(tag)
    lines = getattr(files.on_disk(name), "lines", [])[line - 1 : line]
    # The template may come from a string or a database, or have been edited since it was loaded.
    source = lines[0].strip() if lines and tag in lines[0] else tag
    template = {"file": "<template>" if name.startswith("<") else name, "line": line, "source": source}  # type: Json
    start = source.find(tag)
    if source != tag and source.count(tag) == 1 and all(" " <= character <= "~" for character in source):
        template["carets"] = [{"start": start, "end": start + len(tag)}]
    return template
