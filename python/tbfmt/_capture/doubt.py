"""Whether the text that Python finds for a frame is the code that ran.

Times only say that a file may have changed. It is then compiled again and compared, so a file that
was touched, or edited on other lines, keeps its source. Where nothing can be told, nothing is said.
"""

import sys

from tbfmt._compat import PY2, standard
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.files import Text  # noqa: F401

_LARGEST_COMPILED = 2 << 20
_KEPT_VERDICTS = 512
_ATTEMPTS = 3
_IS_FUNCTION = 0x2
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
        try:
            reason = _reason(code, namespace, span, text, is_own, is_guess)
        except Exception:
            # Too little stack or memory to compile, or an object that only imitates code.
            return None
        # Holding the code keeps its id from being used again.
        verdict = text.verdicts[key] = (code, reason)
    return verdict[1]


def _reason(code, namespace, span, text, is_own, is_guess):
    # type: (Any, Any, tuple[int, int], Text, bool, bool) -> str | None
    has_its_name = os.path.basename(code.co_filename) == os.path.basename(text.path or code.co_filename * is_own)
    extension = os.path.splitext(code.co_filename)[1]
    is_script = is_own and not extension and namespace.get("__name__") == "__main__"
    # A template's or a Cython module's frames name a file that is not what Python compiled.
    is_comparable = not _is_stand_in(code) and (extension in (".py", ".pyw") or is_script or not has_its_name)
    if not is_comparable or text.size > _LARGEST_COMPILED:
        return None if has_its_name else "elsewhere"
    if not (text.is_recent or is_guess):
        return None if is_own or _shares_a_word(code, text.lines[span[0] - 1 : span[0]]) else "elsewhere"
    if text.compiled is None:
        text.compiled = _compiled(text)
    if any(fresh.co_name == code.co_name and _is_same(fresh, code) for fresh in text.compiled):
        return None
    if _has_same_lines(code, span, text):
        return None
    return "changed" if text.is_recent and (is_own or text.path == code.co_filename) else "elsewhere"


def _has_same_lines(code, span, text):
    # type: (Any, tuple[int, int], Text) -> bool
    """Whether the failing lines are as they were, though the code around them is not."""
    from tbfmt._capture import operands

    running = operands.on_lines(code, *span)
    covering = [fresh for fresh in text.compiled or () if span[0] in operands.lines(fresh)]
    candidates = [(fresh.co_firstlineno, operands.on_lines(fresh, *span)) for fresh in covering]
    if any(start == code.co_firstlineno and _are_equal(fresh, running) for start, fresh in candidates):
        return True
    # An import hook or a decorator, such as pytest's or typeguard's, adds to what a line does.
    words = {operand[:2] for operand in running}
    kept = [{operand[:2] for operand in fresh if operand[0] != "other"} for _, fresh in candidates]
    return any(fresh and fresh <= words for fresh in kept) and _is_rewritten(code, span, text)


def _are_equal(fresh, running):
    # type: (list[Any], list[Any]) -> bool
    # A `.pyc` that was written under `-X no_debug_ranges` has no columns.
    if any(operand[2] for operand in fresh) == any(operand[2] for operand in running):
        return fresh == running
    return {operand[:2] for operand in fresh} == {operand[:2] for operand in running}


def _is_rewritten(code, span, text):
    # type: (Any, tuple[int, int], Text) -> bool
    """Whether it has a name that is no identifier, or one on other lines that the file does not have."""
    from tbfmt._capture import operands

    if any(name.startswith("@") for name in _names(code)):
        return True
    source = "\n".join(text.lines)
    others = operands.on_lines(code, 1, span[0] - 1) + operands.on_lines(code, span[1] + 1, sys.maxsize)
    return any(kind == "name" and not name.startswith(("_", ".")) and name not in source for kind, name, _ in others)


def _is_stand_in(code):
    # type: (Any) -> bool
    """Code that was made only to give a traceback a place, as Cython, Jinja, tblib and a lazy import do."""
    if type(code) is not _Code:
        return True
    if code.co_flags & _IS_FUNCTION or "__module__" in code.co_names:
        return False
    is_empty = not code.co_names and not code.co_consts
    return code.co_name != "<module>" or is_empty or (len(code.co_names) == 1 and code.co_names[0].startswith("__"))


def _compiled(text):
    # type: (Text) -> list[Any]
    """The code in a file; if that is broken, in the statements above the first bad one."""
    lines = text.lines
    for _ in range(_ATTEMPTS):
        source = "\n".join(lines) + "\n"
        try:
            return _within(_quietly_compiled(source.encode(text.encoding or "utf-8") if PY2 else source))
        except SyntaxError as error:
            tops = [at for at, line in enumerate(lines[: error.lineno or 0]) if line[:1].strip()]
            lines = lines[: tops[-1] if tops else 0]
        except ValueError:
            break
    return []


def _quietly_compiled(source):
    # type: (Any) -> Any
    # `warnings.catch_warnings` would silence other threads too.
    warnings = sys.modules.get("warnings") or standard("_warnings")  # type: Any
    filters = warnings._get_filters() if hasattr(warnings, "_get_filters") else warnings.filters
    silence = ("ignore", None, Warning, _OurModule(), 0)
    filters.insert(0, silence)
    try:
        return compile(source, _NAME, "exec", 0, True)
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
