"""Runs the programs of a file in `fixtures/bugs`, and prints each one whose clues are not as written there.

Before 3.11 a clue may be absent, but never different. The last line counts those that were told.
"""

import io
import os
import sys
import tempfile

import tbfmt


def clues(source):
    os.chdir(tempfile.mkdtemp(dir=HOME))
    with io.open("app.py", "w", encoding="utf-8") as file:
        file.write(source)
    try:
        exec(compile(source.encode("utf-8"), os.path.abspath("app.py"), "exec"), {"__name__": "__main__"})
    except Exception as error:
        if sys.version_info >= (3,):
            error.__traceback__ = error.__traceback__.tb_next
        lines = tbfmt.format(error, style="pretty", color="never").splitlines()
    else:
        raise AssertionError("it did not fail:\n" + source)
    said, is_inside = [], False
    for line in lines:
        is_inside = line.startswith("  why: ") or (is_inside and line.startswith(" " * 7))
        said += [line[7:]] * is_inside
    return said


def expected(source):
    lines = [line[3:] for line in source.splitlines() if line.startswith("#> ")]
    if sys.version_info >= (3, 12):
        return [line.replace("{", "").replace("}", "") for line in lines]
    return [line.split("{")[0] for line in lines]


def bound(source, mark, default):
    return tuple(map(int, (source.partition(mark)[2] or default).split()[0].split(".")))


HOME, told, tried, is_strict = os.getcwd(), 0, 0, sys.version_info >= (3, 11) or "-v" in sys.argv
with io.open(sys.argv[1], encoding="utf-8") as bugs:
    for bug in bugs.read().split("\n=== ")[1:]:
        name, _, source = bug.partition("\n")
        is_in_bounds = bound(source, "# since ", "2.7") <= sys.version_info[:2] <= bound(source, "# until ", "9.9")
        if is_in_bounds and not ("# not PyPy" in source and hasattr(sys, "pypy_version_info")):
            wanted, said = expected(source), clues(source)
            told, tried = told + bool(wanted and said == wanted), tried + bool(wanted)
            if said != wanted and (is_strict or not set(said) <= set(wanted)):
                print("%s: expected %s, got %s" % (name, wanted, said))
print("told %d of %d" % (told, tried))
