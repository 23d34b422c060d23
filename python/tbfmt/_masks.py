"""Python's compiled patterns, spelled for the binary, whose regular expressions are Rust's."""

import re

from tbfmt._compat import PY2, is_string, native

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: `re.ASCII`, which Python 2 lacks.
_ASCII = 256
_ASCII_CLASSES = {"d": "digit", "s": "space", "w": "word"}
#: An escape, a comment, a whole class, a count, or one character.
_TOKEN = re.compile(r"\\.|\(\?#[^)]*\)|\[\^?\]?(?:\\.|[^\]\\])*\]|\{(?:\d+|\d*,\d*)\}|.", re.DOTALL)


def spelled(mask):
    # type: (Any) -> str
    """A string is passed on as it is. A compiled pattern keeps its flags."""
    if is_string(mask):
        return mask  # type: ignore[no-any-return]
    is_bytes = isinstance(mask.pattern, bytes)
    is_ascii = not mask.flags & re.UNICODE if PY2 else is_bytes or bool(mask.flags & _ASCII)
    # The flags at the pattern's start are among its `flags` too.
    rest = re.sub(r"\A(?:\(\?[aiLmsux]+\))+", "", mask.pattern.decode("utf-8") if is_bytes else mask.pattern)
    pieces = ["(?i)" * bool(mask.flags & re.IGNORECASE), "(?s)" * bool(mask.flags & re.DOTALL)]
    while rest:
        token = next(_TOKEN.finditer(rest)).group()
        rest = rest[len(token) :]
        # Rust's verbose mode would also drop the spaces in a class, so they are dropped here.
        if mask.flags & re.VERBOSE and (token == "#" or token.isspace()):
            rest = rest.partition("\n")[2] if token == "#" else rest
        elif token.startswith("["):
            inside = re.findall(r"(?s)\\.|.", token[1:])
            pieces += ["["] + ["\\" + part if part in "[&~" else _escape(part, is_ascii) for part in inside]
        elif token.startswith("{"):
            pieces.append(r"\{" if token == "{" else token.replace("{,", "{0,"))
        elif is_ascii and token == r"\b":
            pieces.append(r"(?-u:\b)")
        elif not token.startswith("(?#"):
            pieces.append(_escape(token, is_ascii))
    return native("".join(pieces))


def _escape(token, is_ascii):
    # type: (str, bool) -> str
    if not token.startswith("\\"):
        return token
    letter = token[1:]
    if is_ascii and letter.lower() in _ASCII_CLASSES:
        return "[[:{}{}:]]".format("^" * letter.isupper(), _ASCII_CLASSES[letter.lower()])
    # To Rust, `\<` and `\>` are the edges of a word.
    return letter if letter in "<>" or letter > "\x7f" else {"Z": r"\z"}.get(letter, token)
