"""Clues from what an error carries, a path or a text. They need no expression."""

from tbfmt._capture.objects import names, own_fields
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]


def missing_file(error, last):
    # type: (Any, Any) -> list[Json]
    """`last` is the deepest entry of the error's traceback."""
    from tbfmt._capture.clues import nearest

    fields = [vars(EnvironmentError).get(name) for name in ("filename", "filename2")]
    path, target = [field and field.__get__(error) for field in fields]
    # A program is looked for on the PATH.
    is_program = last.tb_frame.f_code.co_name in ("_execute_child", "_posix_spawn", "_execvpe")
    if names(type(path))[0].startswith("pathlib"):
        path = str(path)
    if type(path) is not str or is_program:
        return []
    # What is moved or linked needs a folder to go to.
    if type(target) is str and not os.path.lexists(os.path.dirname(target.rstrip("/\\")) or "."):
        return nearest.about_missing(target)
    return nearest.about_missing(path)


def not_json(error):
    # type: (Any) -> list[Json]
    """What came in place of JSON. The error has the text, whoever parsed it."""
    document, complaint = map(own_fields(error).get, ("doc", "msg"))
    # A program that raises this error itself seldom gives it the text.
    if type(document) is not str or type(complaint) is not str or complaint != "Expecting value":
        return []
    return [{"state": "markup"}] if document[:100].lstrip()[:1] == "<" else [] if document else [{"state": "no_text"}]
