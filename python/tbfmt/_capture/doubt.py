"""Whether the text that Python finds for a frame is the code that ran.

Times only say that a file may have changed. It is then compiled again and compared, so a file that
was touched, or edited somewhere else, keeps its source. Where nothing can be told, nothing is said.
"""

import os
import sys

from tbfmt._compat import PY2, standard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.files import Text  # noqa: F401

_LARGEST_COMPILED = 2 << 20
_KEPT_VERDICTS = 512
_IS_FUNCTION = 0x2
_NAME = "<tbfmt: compiled to compare>"
_Code = type((lambda: None).__code__)


def about(code, namespace, line, text, is_own, is_guess):
    # type: (Any, Any, int, Text, bool, bool) -> str | None
    """`changed`, `elsewhere` or None.

    `is_own` says that `namespace` is the module of the code's file, and `is_guess` that `text`
    was not found at an absolute path that the code names.
    """
    key = (id(code), line, is_own)
    verdict = text.verdicts.get(key)
    if verdict is None:
        if len(text.verdicts) >= _KEPT_VERDICTS:
            text.verdicts.clear()
        try:
            reason = _reason(code, namespace, line, text, is_own, is_guess)
        except Exception:
            # Too little stack or memory to compile, or an object that only imitates code.
            return None
        # Holding the code keeps its id from being used again.
        verdict = text.verdicts[key] = (code, reason)
    return verdict[1]


def _reason(code, namespace, line, text, is_own, is_guess):
    # type: (Any, Any, int, Text, bool, bool) -> str | None
    if is_guess and not is_own:
        return None if _compiles_to(text, code, _is_same) or _is_stand_in_for(code, text) else "elsewhere"
    extension = os.path.splitext(code.co_filename)[1]
    is_script = is_own and not extension and namespace.get("__name__") == "__main__"
    # A template's or a Cython module's frames name a file that is not what Python compiled.
    if _is_stand_in(code) or not (extension in (".py", ".pyw") or is_script):
        return None
    if not (text.is_recent or is_guess) or text.size > _LARGEST_COMPILED:
        return None if is_own or _shares_a_word(code, text.lines[line - 1 : line]) else "elsewhere"
    # An import hook, such as pytest's, runs something other than what the file compiles to.
    is_plain = is_own and type(namespace.get("__loader__")).__name__ == ("NoneType" if PY2 else "SourceFileLoader")
    if _compiles_to(text, code, _is_same if is_plain else _is_alike):
        return None
    return "changed" if text.is_recent else "elsewhere"


def _is_stand_in(code):
    # type: (Any) -> bool
    """Code that was made only to give a traceback a place, as Cython, Jinja and tblib do."""
    if type(code) is not _Code:
        return True
    if code.co_flags & _IS_FUNCTION or "__module__" in code.co_names:
        return False
    return code.co_name != "<module>" or (len(code.co_names) == 1 and code.co_names[0].startswith("__"))


def _is_stand_in_for(code, text):
    # type: (Any, Text) -> bool
    """A stand-in has nothing to compare, so the file's name must do."""
    return _is_stand_in(code) and os.path.basename(code.co_filename) == os.path.basename(text.path)


def _compiles_to(text, code, is_match):
    # type: (Text, Any, Any) -> bool
    if text.compiled is None:
        text.compiled = _compiled(text) if text.size <= _LARGEST_COMPILED else []
    return any(fresh.co_name == code.co_name and is_match(fresh, code) for fresh in text.compiled)


def _compiled(text):
    # type: (Text) -> list[Any]
    source = "\n".join(text.lines) + "\n"  # type: Any
    # `warnings.catch_warnings` would silence other threads too.
    warnings = sys.modules.get("warnings") or standard("_warnings")  # type: Any
    filters = warnings._get_filters() if hasattr(warnings, "_get_filters") else warnings.filters
    silence = ("ignore", None, Warning, _OurModule(), 0)
    filters.insert(0, silence)
    try:
        return _within(compile(source.encode(text.encoding or "utf-8") if PY2 else source, _NAME, "exec", 0, True))
    except (SyntaxError, ValueError):
        return []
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
    if _facts(fresh) != _facts(running):
        return False
    if not hasattr(fresh, "co_positions"):
        table = "co_linetable" if hasattr(fresh, "co_linetable") else "co_lnotab"
        return bool(getattr(fresh, table) == getattr(running, table))
    # A `.pyc` that was written under `-X no_debug_ranges` has lines, and no columns.
    places = zip(fresh.co_positions(), running.co_positions())
    return all(a == b or (a[0] == b[0] and None in (a[2], b[2])) for a, b in places)


def _facts(code):
    # type: (Any) -> tuple[Any, ...]
    """The code apart from its places, and from the functions inside it."""
    constants = [_constant(constant) for constant in code.co_consts]
    return code.co_firstlineno, code.co_code, _names(code), constants


def _constant(value):
    # type: (Any) -> Any
    if type(value) is _Code:
        return value.co_name
    # NaN does not equal itself, and 1 equals 1.0.
    return repr(value) if type(value) in (float, complex) else value


def _names(code):
    # type: (Any) -> tuple[str, ...]
    return code.co_names + code.co_varnames + code.co_cellvars + code.co_freevars  # type: ignore[no-any-return]


def _is_alike(fresh, running):
    # type: (Any, Any) -> bool
    """Whether a rewriter could have made one of the other: it adds names, and keeps the lines."""
    return _extent(fresh) == _extent(running) and set(_names(fresh)) <= set(_names(running))


def _extent(code):
    # type: (Any) -> tuple[int, int]
    if hasattr(code, "co_lines"):
        lines = [line or 0 for _, _, line in code.co_lines()]
    else:
        lines = [line for _, line in standard("dis").findlinestarts(code)]
    return code.co_firstlineno, max(lines or [0])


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
