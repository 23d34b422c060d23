"""Compare tracebacks in tests by what they mean. It works with unittest and with pytest."""

import os
import shutil
import subprocess
import tempfile

from tbfmt._binary import locate, render
from tbfmt._binary.encode import encode
from tbfmt._compat import Unicode, is_string, native
from tbfmt._masks import spelled

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Pattern, Sequence, Union  # noqa: F401

    Mask = Union[str, Pattern[str], Pattern[bytes]]

__all__ = ["assert_traceback"]
#: These keep this file out of unittest's and pytest's reports.
__unittest = __tracebackhide__ = True


def assert_traceback(actual, expected, match="app", mask=(), only=False):
    # type: (BaseException | str | bytes, str | bytes | os.PathLike[str], str, Mask | Sequence[Mask], bool) -> None
    """Raise AssertionError, with a diff, unless `actual` matches `expected`.

    `actual` is an exception or text. `expected` is text, in which `...` stands for any frames or
    any text, or the path of a file. The other arguments are the flags of `tbfmt diff`.
    """
    if hasattr(expected, "__fspath__"):
        return _compare(actual, expected.__fspath__(), match, mask, only)
    folder = tempfile.mkdtemp(prefix="tbfmt-")
    try:
        with open(os.path.join(folder, "expected"), "wb") as file:
            file.write(_bytes(_dedented(expected) if is_string(expected) and match != "exact" else expected))
        _compare(actual, "expected", match, mask, only, folder=folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _dedented(text):
    # type: (Any) -> str
    """Expected text is often an indented, triple-quoted string."""
    import textwrap

    return textwrap.dedent(text).lstrip("\n")


def _bytes(value):
    # type: (Any) -> bytes
    if isinstance(value, bytes):
        return value
    if isinstance(value, Unicode):
        return bytes(value.encode("utf-8", "backslashreplace"))
    # pytest's ExceptionInfo holds the exception.
    error = value.value if type(value).__name__ == "ExceptionInfo" else value
    return encode(render.document_of(error, False)) + b"\n"


def _with_usual_basetemp(data, basetemp):
    # type: (bytes, str) -> bytes
    # A `repr` doubles the backslashes of a Windows path, and JSON doubles them again.
    for backslashes in (4, 2, 1):
        data = data.replace(_bytes(basetemp.replace("\\", "\\" * backslashes)), b"/tmp/pytest-of-user/pytest-0")
    return data


def _compare(actual, path, match, mask, only, folder=None, update=False, basetemp=None):
    # type: (Any, str, str, Any, bool, str | None, bool, str | None) -> None
    """`basetemp` is pytest's folder for `tmp_path`, if it was moved to where the binary would not recognise it."""
    data = _bytes(actual)
    moved = _with_usual_basetemp(data, basetemp) if basetemp and match != "exact" else data
    if moved != data:
        try:
            # The snapshot may spell the folder out.
            return _compare(data, path, match, mask, only, folder)
        except AssertionError:
            data = moved
    masks = [mask] if is_string(mask) or hasattr(mask, "pattern") else mask
    flags = ["--match=" + match] + ["--mask=" + spelled(item) for item in masks]
    flags += [flag for flag, is_on in (("--only", only), ("--update", update)) if is_on]
    command = [locate.find(), "diff", "--style=pretty", "--color=never"] + flags + ["--", path, "-"]
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder)
    report, trouble = [native(output.decode("utf-8", "replace")) for output in process.communicate(data)]
    if process.returncode == 1:
        raise AssertionError(report.replace("\n+++ <stdin>\n", "\n+++ actual\n", 1).rstrip())
    if process.returncode != 0:
        raise AssertionError("the tracebacks could not be compared: " + trouble.strip())
