"""Whether the text that Python finds for a frame is the code that ran.

Times only say that a file may have changed. It is then compiled again and compared, so a file that
was touched, or edited on other lines, keeps its source. Where nothing can be told, nothing is said.
"""

import sys

from tbfmt._compat import PY2, standard
from tbfmt._guard import guard, tolerant
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.files import Text  # noqa: F401

_LARGEST_COMPILED = 2 << 20
_KEPT_VERDICTS = 512
_ATTEMPTS = 3
_IS_FUNCTION = 0x2
#: The flags of `__future__`, which code inherits from whoever compiles it.
_FUTURES = 0x1FFE000
_NAME = "<tbfmt: compiled to compare>"
_Code = type((lambda: None).__code__)


def about(code, namespace, span, text, is_own, is_guess):
    # type: (Any, Any, tuple[int, int], Text, bool, bool) -> str | None
    """`changed`, `elsewhere` or None, for the lines from the first of `span` to the last.

    `is_own` says that `namespace` is the module of the code's file, and `is_guess` that `text`
    was not found at an absolute path that the code names.
    """
    key = (id(code), span, is_own)
    verdict = text.verdicts.get(key)
    if verdict is None:
        if len(text.verdicts) >= _KEPT_VERDICTS:
            text.verdicts.clear()
        # An object that only imitates code may lack anything.
        with guard if type(code) is _Code else tolerant:
            reason = _reason(code, namespace, span, text, is_own, is_guess)
            # Holding the code keeps its id from being used again.
            verdict = text.verdicts[key] = (code, reason)
    return verdict[1] if verdict else None


def _reason(code, namespace, span, text, is_own, is_guess):
    # type: (Any, Any, tuple[int, int], Text, bool, bool) -> str | None
    path = text.path or (code.co_filename if is_own else "")
    has_its_name = os.path.basename(code.co_filename) == os.path.basename(path)
    extension = os.path.splitext(code.co_filename)[1]
    is_script = is_own and not extension and namespace.get("__name__") == "__main__"
    # A template's or a Cython module's frames name a file that is not what Python compiled.
    is_comparable = not _is_stand_in(code) and (extension in (".py", ".pyw") or is_script or not has_its_name)
    if not is_comparable or text.size > _LARGEST_COMPILED:
        return None if has_its_name else "elsewhere"
    if not (text.is_recent or is_guess) and (is_own or _shares_a_word(code, text.lines[span[0] - 1 : span[0]])):
        return None
    flags = code.co_flags & _FUTURES
    if flags not in text.compiled:
        text.compiled[flags] = _compiled(text, flags)
    compiled = text.compiled[flags]
    if any(fresh.co_name == code.co_name and _is_same(fresh, code) for fresh in compiled):
        return None
    if _has_same_lines(code, namespace, span, text, compiled):
        return None
    return "changed" if text.is_recent and (is_own or text.path == code.co_filename) else "elsewhere"


def _has_same_lines(code, namespace, span, text, compiled):
    # type: (Any, Any, tuple[int, int], Text, list[Any]) -> bool
    """Whether the failing lines are as they were, though the code around them is not."""
    from tbfmt._capture import operands, rewritten

    running = operands.on_lines(code, *span)
    covering = [fresh for fresh in compiled if span[0] in operands.lines(fresh)]
    starts = [fresh for fresh in covering if fresh.co_firstlineno == code.co_firstlineno]
    if any(_are_equal(operands.on_lines(fresh, *span), running) for fresh in starts):
        return True
    return rewritten.only_adds(code, namespace, span, text.lines, compiled)


def _are_equal(fresh, running):
    # type: (list[Any], list[Any]) -> bool
    # A `.pyc` that was written under `-X no_debug_ranges` has no columns.
    if any(operand[2] for operand in fresh) == any(operand[2] for operand in running):
        return fresh == running
    return {operand[:2] for operand in fresh} == {operand[:2] for operand in running}


def _is_stand_in(code):
    # type: (Any) -> bool
    """Code that was made only to give a traceback a place, as Cython, Jinja, tblib and a lazy import do."""
    if type(code) is not _Code:
        return True
    if code.co_flags & _IS_FUNCTION or "__module__" in code.co_names:
        return False
    is_empty = not code.co_names and not code.co_consts
    return code.co_name != "<module>" or is_empty or (len(code.co_names) == 1 and code.co_names[0].startswith("__"))


def _compiled(text, flags):
    # type: (Text, int) -> list[Any]
    """The code in a file; if that is broken, in the statements above the first bad one."""
    lines = text.lines
    for _ in range(_ATTEMPTS):
        source = "\n".join(lines) + "\n"
        try:
            return _within(_quietly_compiled(source.encode(text.encoding or "utf-8") if PY2 else source, flags))
        except SyntaxError as error:
            tops = [at for at, line in enumerate(lines[: error.lineno or 0]) if line[:1].strip()]
            lines = lines[: tops[-1] if tops else 0]
        except ValueError:
            break
    return []


def _quietly_compiled(source, flags):
    # type: (Any, int) -> Any
    # `warnings.catch_warnings` would silence other threads too.
    warnings = sys.modules.get("warnings") or standard("_warnings")  # type: Any
    filters = warnings._get_filters() if hasattr(warnings, "_get_filters") else warnings.filters
    silence = ("ignore", None, Warning, _OurModule(), 0)
    filters.insert(0, silence)
    try:
        return compile(source, _NAME, "exec", flags, True)
    finally:
        filters.remove(silence)


class _OurModule(object):
    """Stands for the pattern in a warning filter."""

    pattern = _NAME

    def match(self, module):
        # type: (str) -> bool
        # 3.13.5 blames the module that called `compile`.
        return module in (_NAME, __name__)


def _within(code):
    # type: (Any) -> list[Any]
    codes = [code]
    for outer in codes:
        codes.extend(constant for constant in outer.co_consts if type(constant) is _Code)
    return codes


def _is_same(fresh, running):
    # type: (Any, Any) -> bool
    """The quick test, which needs no disassembler."""
    return _facts(fresh) == _facts(running)


def _facts(code):
    # type: (Any) -> tuple[Any, ...]
    """The code apart from its file's name, and from the functions inside it."""
    places = code.co_linetable if hasattr(code, "co_linetable") else code.co_lnotab
    constants = [_constant(constant) for constant in code.co_consts]
    return code.co_firstlineno, places, code.co_code, _names(code), constants


def _constant(value):
    # type: (Any) -> Any
    if type(value) is _Code:
        return value.co_name
    # NaN does not equal itself, and 1 equals 1.0.
    return repr(value) if type(value) in (float, complex) else value


def _names(code):
    # type: (Any) -> tuple[str, ...]
    return code.co_names + code.co_varnames + code.co_cellvars + code.co_freevars  # type: ignore[no-any-return]


def _shares_a_word(code, lines):
    # type: (Any, list[str]) -> bool
    """For code that was compiled under a real file's name. A library may do so with a piece of that file."""
    line = "".join(lines).partition("#")[0]
    words = set(_words(line)) - set(standard("keyword").kwlist)
    known = " ".join(_names(code) + (code.co_name,) + tuple(item for item in code.co_consts if type(item) is str))
    return bool(words & set(_words(known)) if words else line.strip())


def _words(line):
    # type: (str) -> list[str]
    return [word for word in "".join(c if c.isalnum() else " " for c in line).split() if not word[0].isdigit()]
