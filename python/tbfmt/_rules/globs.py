"""Globs as `src/source/pattern.rs` reads them. Both are tested against `fixtures/rules/globs.json`."""


def matches(glob, text):
    # type: (str, str) -> bool
    """`*`, `?`, `[a-z]`, `[!a-z]` and `{one,two}`. A `*` also matches slashes."""
    return any(_matches(choice, text) for choice in _choices(glob.replace("\\", "/")))


def matches_name(glob, name):
    # type: (str, str) -> bool
    """A name matches in any case, and with or without the dashes and underscores that it starts with."""
    glob, name = glob.lower(), name.lower()
    return matches(glob, name) or matches(glob, name.lstrip("-_"))


def _choices(glob):
    # type: (str) -> list[str]
    """The globs without braces that together match what `glob` does."""
    marks, depth, at = [], 0, 0  # type: list[int], int, int
    while at < len(glob):
        depth += glob[at] == "{"
        if depth == 1 and glob[at] in "{,}":
            marks.append(at)
        if depth == 1 and glob[at] == "}":
            parts = [glob[first + 1 : last] for first, last in zip(marks, marks[1:])]
            return [each for part in parts for each in _choices(glob[: marks[0]] + part + glob[at + 1 :])]
        depth -= depth > 0 and glob[at] == "}"
        at += _length(glob, at)
    return [glob]


def _length(glob, at):
    # type: (str, int) -> int
    """The length of the mark at `at`. A `]` that comes first in a class is one of its members."""
    if glob[at] != "[":
        return 1
    first = at + 2 if glob[at + 1 : at + 2] in ("!", "^") else at + 1
    return max(glob.find("]", first + 1) + 1 - at, 1)


def _matches(glob, text):
    # type: (str, str) -> bool
    """Follows all the ways of matching at once, so that many stars take no longer than one."""
    reached, at = {0}, 0
    while at < len(glob) and reached:
        mark = glob[at : at + _length(glob, at)]
        if glob.startswith("**/", at) and (at == 0 or glob[at - 1] == "/"):
            mark = "**/"
            reached |= {end + 1 for end in range(min(reached), len(text)) if text[end] == "/"}
        elif mark == "*":
            reached = set(range(min(reached), len(text) + 1))
        else:
            reached = {end + 1 for end in reached if end < len(text) and _admits(mark, text[end])}
        at += len(mark)
    return len(text) in reached


def _admits(mark, character):
    # type: (str, str) -> bool
    if len(mark) == 1:
        return mark in ("?", character)
    is_negated = mark[1] in "!^"
    members = mark[2:-1] if is_negated else mark[1:-1]
    while members:
        length = 3 if members[1:2] == "-" and len(members) > 2 else 1
        if members[0] <= character <= members[length - 1]:
            return not is_negated
        members = members[length:]
    return is_negated
