"""Checks the hook's rules against the tables in `fixtures/rules`, as `src/source/examples.rs` does the binary's."""

import io
import json
import os
import sys

from tbfmt._capture import ownership
from tbfmt._capture.data import secrets
from tbfmt._capture.data.redactor import Redactor
from tbfmt._rules import globs

checked = set()  # type: set[str]


def table(file, name):
    # type: (str, str) -> list  # type: ignore[type-arg]
    with io.open(os.path.join(sys.argv[1], file + ".json"), encoding="utf-8") as opened:
        rows = list(json.load(opened)[name])
    checked.add("%s.%s" % (file, name) if rows else "")
    return rows


for file, kind, package in table("ownership", "homes"):
    found, path = ownership.home(file)
    assert (found, path.replace(".", "/").split("/")[0] or None) == (kind, package), (file, found, path)

for stack in table("ownership", "stacks"):
    # Each stack is another process's.
    ownership._claims = ownership._Claims()
    ownership.note_stack([frame for frame, _ in stack])
    for frame, is_own in stack:
        assert ownership.is_own_frame(frame) == is_own, (frame, stack[0])

for glob, name, wanted in table("globs", "names"):
    assert globs.matches_name(glob, name) == wanted, (glob, name)

for glob, file, wanted in table("globs", "files"):
    assert ownership.names_file(glob, file) == wanted, (glob, file)

for name, secrecy in table("secrets", "names"):
    assert secrets.secrecy(name) == getattr(secrets, secrecy.upper()), name

for text, secret in table("secrets", "texts"):
    mark = b"\xc2\xa7".decode("utf-8")
    shown = Redactor().scrubbed(text.replace(mark, secret or ""))
    assert shown == text.replace(mark, secrets.MASK), shown

print(" ".join(sorted(checked)))
