"""Names the snapshots that no test uses, at the end of `pytest --tbfmt-update`. It deletes nothing.

A file is unused if its test is gone, or if its test passed without comparing it. A test that was
skipped, deselected or failed may still need its files. Each finding travels on a test's report,
since xdist's workers collect and run the tests and another process prints the summary.
"""

import os
import re
import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import Any, Dict, Iterator, List, Set

import pytest

from tbfmt._snapshots import folder_of, stems_of, used_by


class UnusedSnapshots:
    def __init__(self, config: Any) -> None:
        self._config = config
        #: For each folder of snapshots, the tests that may own a stem.
        self._owners: Dict[Path, Dict[str, Set[str]]] = defaultdict(lambda: defaultdict(set))
        #: For each folder that has been listed, its files by stem.
        self._files: Dict[Path, Dict[str, List[Path]]] = {}
        self._passed: Set[str] = set()
        self._unused: Set[str] = set()

    def pytest_itemcollected(self, item: Any) -> None:
        """Called also for the tests that are deselected later."""
        for stem in stems_of(item):
            self._owners[folder_of(item)][_composed(stem)].add(item.nodeid)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, item: Any) -> Iterator[None]:
        outcome: Any = yield
        if outcome.excinfo is not None:
            return
        report = outcome.get_result()
        if report.when == "call" and report.passed:
            self._passed.add(item.nodeid)
        # A fixture may still compare a snapshot while it is torn down.
        if report.when == "teardown":
            unused = self._without_a_test(folder_of(item))
            if report.passed and item.nodeid in self._passed:
                unused += self._left_over(item)
            if unused:
                report.tbfmt_unused_snapshots = [str(path) for path in unused]

    def _without_a_test(self, folder: Path) -> List[Path]:
        """Once for each folder: the files of tests, and of modules beside this one, that no longer exist."""
        if folder in self._files:
            return []
        self._files[folder] = _by_stem(folder)
        # These collect only some of a module's tests.
        is_partial = any("::" in str(argument) for argument in self._config.args) or self._config.getoption("lf", False)
        gone = [] if is_partial else [stem for stem in self._files[folder] if stem not in self._owners[folder]]
        unused = [path for stem in gone for path in self._files[folder][stem]]
        if folder.parent.is_dir():
            modules = {path.stem for path in folder.parent.parent.iterdir()}
            for other in folder.parent.iterdir():
                unused += [] if other.name in modules else list(other.glob("*.txt"))
        return unused

    def _left_over(self, item: Any) -> List[Path]:
        """The files that only this test can own, and that it did not compare."""
        folder = folder_of(item)
        stems = [stem for stem in map(_composed, stems_of(item)) if len(self._owners[folder][stem]) == 1]
        used = {_composed(path.name) for path in used_by(item)}
        return [
            path for stem in stems for path in self._files[folder].get(stem, ()) if _composed(path.name) not in used
        ]

    def pytest_runtest_logreport(self, report: Any) -> None:
        self._unused.update(getattr(report, "tbfmt_unused_snapshots", ()))

    @pytest.hookimpl(optionalhook=True)
    def pytest_terminal_summary(self, terminalreporter: Any) -> None:
        if self._unused:
            terminalreporter.write_sep("=", "tbfmt: snapshots that no test uses")
            root = str(self._config.rootdir) + os.sep
            for path in sorted(self._unused):
                terminalreporter.write_line(path[len(root) :] if path.startswith(root) else path)


def _by_stem(folder: Path) -> Dict[str, List[Path]]:
    files = defaultdict(list)
    for path in folder.glob("*.txt"):
        files[re.sub(r"@\d+$", "", _composed(path.stem))].append(path)
    return dict(files)


def _composed(name: str) -> str:
    """Some file systems store accents apart from their letters."""
    return unicodedata.normalize("NFC", name)
