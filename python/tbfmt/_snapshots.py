"""The `traceback_snapshot` fixture, and the names of its files.

Two tests must never share a file, also where the file system ignores case. So a name that could be
another test's ends in a checksum. A file that has the test's name without one is still found.
"""

import os
import re
import unicodedata
import zlib
from pathlib import Path
from typing import Any, Callable, List, Optional, Set

from tbfmt import testing

#: Longer test names are cut, to fit any file system.
_LONGEST_NAME = 120
FOLDER = "__tracebacks__"


def checker(request: Any) -> Callable[..., None]:
    calls = 0

    def check(actual: Any, match: str = "app", mask: Any = (), only: bool = False) -> None:
        __tracebackhide__ = True
        nonlocal calls
        calls += 1
        update, root = request.config.getoption("--tbfmt-update"), str(request.config.rootdir)
        basetemp = request.config.option.basetemp and os.path.realpath(str(request.config.option.basetemp))
        files = _Files(request.node, calls)
        path = files.existing()
        if update and path is not None and files.may_be_shared(path):
            # A run of one test cannot see whose it is, so it is never rewritten.
            try:
                testing._compare(actual, str(path), match, mask, only, root, False, basetemp)
                return used_by(request.node).add(path)
            except AssertionError:
                path = None
        if path is None:
            path = files.new()
            if not update:
                raise AssertionError("there is no snapshot at {}; write it with --tbfmt-update".format(path))
            path.parent.mkdir(parents=True, exist_ok=True)
        used_by(request.node).add(path)
        testing._compare(actual, str(path), match, mask, only, root, update, basetemp)

    return check


def used_by(test: Any) -> Set[Path]:
    """The snapshots that `test` has compared so far."""
    used: Set[Path] = vars(test).setdefault("_tbfmt_snapshots", set())
    return used


def folder_of(test: Any) -> Path:
    module = _module(test)
    return module.parent / FOLDER / module.stem


def stems_of(test: Any) -> List[str]:
    """How the names of its snapshots may start. The one that no other test can have is first."""
    parts = _parts(test)
    name = "::".join(parts)
    # A file may have been named after a node id that had xdist's `@group`.
    marks = test.iter_markers("xdist_group")
    groups = [str(mark.args[0] if mark.args else mark.kwargs.get("name", "default")) for mark in marks]
    endings = groups[:1] + ["_".join(sorted(set(groups)))] if groups else []
    with_group = [_plain_stem(name + "@" + ending) for ending in endings]
    return [_with_checksum(".".join(parts), name), _plain_stem(name)] + with_group


class _Files:
    """The names that one call's snapshot may have."""

    def __init__(self, test: Any, call: int) -> None:
        self._test, self._parts = test, _parts(test)
        self._folder = folder_of(test)
        self._listing = os.listdir(self._folder) if self._folder.is_dir() else []
        ending = ".txt" if call == 1 else "@{}.txt".format(call)
        self._unique, self._plain, *self._with_group = [stem + ending for stem in stems_of(test)]

    def existing(self) -> Optional[Path]:
        # The listing has each name as it is spelled, which `exists` may not care about.
        names = [self._unique] + ([] if self._is_taken() else [self._plain]) + self._with_group
        return next((self._folder / name for name in names if self._is_listed(name)), None)

    def new(self) -> Path:
        own = self._parts[-1]
        has_twin = self._plain.casefold() in (name.casefold() for name in self._listing)
        is_ambiguous = "::" in own or own != own.lower() or any(ord(character) > 127 for character in own)
        return self._folder / (self._unique if is_ambiguous or has_twin else self._plain)

    def may_be_shared(self, path: Path) -> bool:
        return "::" in self._parts[-1] and path.name != self._unique

    def _is_listed(self, name: str) -> bool:
        # Some file systems store accents apart from their letters.
        return name in self._listing or unicodedata.normalize("NFD", name) in self._listing

    def _is_taken(self) -> bool:
        """Whether this is `test[a::b]`, and there is a `test[a.b]`."""
        if "::" not in self._parts[-1]:
            return False
        twin = self._parts[:-1] + [self._parts[-1].replace("::", ".")]
        others = (other for other in self._test.session.items if other.name == twin[-1])
        return any(_parts(other) == twin and _module(other) == _module(self._test) for other in others)


def _module(test: Any) -> Path:
    return Path(str(getattr(test, "path", None) or test.fspath))


def _parts(test: Any) -> List[str]:
    """Its classes and its own name. The node id has these too, but xdist adds to that."""
    nodes = [node for node in test.listchain()[:-1] if "::" in node.nodeid and node.name != "()"]
    return [node.name for node in nodes] + [test.name]


def _plain_stem(name: str) -> str:
    name = name.replace("::", ".")
    return name if _safe(name) == name else _with_checksum(name, name)


def _with_checksum(name: str, identity: str) -> str:
    return "{}-{:08x}".format(_safe(name), zlib.crc32(identity.encode("utf-8", "backslashreplace")))


def _safe(name: str) -> str:
    return re.sub(r"[^\w.\[\]-]", "_", name)[:_LONGEST_NAME]
