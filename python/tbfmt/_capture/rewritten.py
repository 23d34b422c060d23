"""Code that an import hook or a decorator has added to, as pytest, typeguard and beartype do.

It equals nothing that its file compiles to, but it still has each name and string of a line on that line.
"""

import sys

from tbfmt._capture import operands

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: The homes of the loaders that compile a file as it is.
_PLAIN_LOADERS = ("_frozen_importlib", "importlib.", "zipimport", "builtins", "__builtin__")


def only_adds(code, namespace, span, lines, compiled):
    # type: (Any, Any, tuple[int, int], list[str], list[Any]) -> bool
    """Whether `code` can have been made from these `lines`, of which `compiled` is the code."""
    first = span[0]
    if "".join(lines[first - 1 : first]).strip()[:1] in ("", "#"):
        return False
    namesakes = [fresh for fresh in compiled if fresh.co_name == code.co_name and fresh.co_firstlineno <= first]
    words = _words(code, *span)
    if any(_checks_arguments(fresh, words, first) and _goes_on_alike(fresh, code, first) for fresh in namesakes):
        return True
    if not _is_rewritten(code, namespace, span, lines):
        return False
    kept = [_words(fresh, *span) for fresh in compiled if first in operands.lines(fresh)]
    if any(own and own <= words for own in kept):
        return True
    # `assert False` has no words to compare.
    wordless = [fresh for fresh in namesakes if first in operands.lines(fresh) and not _words(fresh, *span)]
    return any(_goes_on_alike(fresh, code, first) for fresh in wordless)


def _words(code, first, last):
    # type: (Any, int, int) -> set[tuple[str, Any]]
    return {operand[:2] for operand in operands.on_lines(code, first, last) if operand[0] != "other"}


def _checks_arguments(fresh, words, line):
    # type: (Any, set[tuple[str, Any]], int) -> bool
    """Whether `line` is in the function's signature, where only added code can fail, and `words` are of such code."""
    body = operands.lines(fresh) - {fresh.co_firstlineno}
    return bool(body) and line < min(body) and not words <= _words(fresh, 1, sys.maxsize)


def _goes_on_alike(fresh, code, line):
    # type: (Any, Any, int) -> bool
    """Whether the next line that has a word is in its place, so that none was added or taken away."""
    for later in sorted(later for later in operands.lines(fresh) if later > line):
        words = _words(fresh, later, later)
        if words:
            return words <= _words(code, later, later)
    return True


def _is_rewritten(code, namespace, span, lines):
    # type: (Any, Any, tuple[int, int], list[str]) -> bool
    """Whether it has a loader of its own, a name that is no identifier, or one on other lines that the file lacks."""
    if not str(type(namespace.get("__loader__")).__module__).startswith(_PLAIN_LOADERS):
        return True
    if any(name.startswith("@") for name in code.co_names + code.co_varnames):
        return True
    source = "\n".join(lines)
    others = operands.on_lines(code, 1, span[0] - 1) + operands.on_lines(code, span[1] + 1, sys.maxsize)
    return any(kind == "name" and not name.startswith(("_", ".")) and name not in source for kind, name, _ in others)
