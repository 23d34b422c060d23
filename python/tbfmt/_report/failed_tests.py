"""What tbfmt adds to pytest's report: a section for each failure, and closing lines that group them by place."""

import sys

from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._compat import is_string, native
from tbfmt._report import streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

_TITLE = "tbfmt"
#: pytest's report is plain text, which also goes to JUnit files.
_OPTIONS = dict(streams.NO_ESCAPES, style="pretty")
_RUNNERS = ("_pytest.", "pluggy.")


def add_facts(hooks, report, error, traceback):
    # type: (Hooks, Any, Any, Any) -> None
    sections, digests = [], []
    try:
        for raised, frames, example in _errors(error, traceback):
            with _ExampleSource(frames, example):
                reply = render.render(
                    hooks, raised, frames, [_OPTIONS], destination=_destination(), facts_only=True, with_digest=True
                )
            section, _, digest = (reply or "").partition("\0")
            sections.append(section.rstrip())
            digests += [digest] if digest else []
    except (Unavailable, render.BadSetting) as failure:
        sections.append("no facts: %s" % failure)
    report.tbfmt_digests = digests
    # `pytest.fail(message, pytrace=False)` asks for the message alone.
    if any(sections) and not (type(error).__name__ == "Failed" and getattr(error, "pytrace", True) is False):
        _add_section(report, native("\n".join(filter(None, sections))))


def _destination():
    # type: () -> dict[str, Any]
    return {"ascii": bool(streams.narrow_encodings(sys.__stdout__))}


def _errors(error, traceback):
    # type: (Any, Any) -> list[tuple[Any, Any, Any]]
    """Each error behind a failure, with its traceback and the doctest example that raised it, if any."""
    kind = type(error)
    if kind.__module__ == "_pytest.doctest" and hasattr(error, "failures"):
        return [found for failure in error.failures for found in _errors(failure, None)]
    if kind.__module__ == "doctest":
        # An example that only printed something else has raised nothing.
        parts = getattr(error, "exc_info", None)
        return [(parts[1], parts[2].tb_next or parts[2], error.example)] if parts else []
    if kind.__name__ == "CollectError" and getattr(error, "__cause__", None) is not None:
        error, traceback = error.__cause__, error.__cause__.__traceback__
    # The frames that lead to a test are the same for each, and would take most of the time.
    while traceback.tb_next is not None and str(traceback.tb_frame.f_globals.get("__name__")).startswith(_RUNNERS):
        traceback = traceback.tb_next
    # pytest reports a missing fixture in its own words, and no line of the user's has failed.
    return [] if kind.__name__ == "FixtureLookupError" else [(error, traceback, None)]


class _ExampleSource(object):
    """Lends `linecache` a doctest example's source. doctest does so only while the example runs."""

    def __init__(self, traceback, example):
        # type: (Any, Any) -> None
        self._file, self._example = traceback.tb_frame.f_code.co_filename, example
        self._is_lent = False

    def __enter__(self):
        # type: () -> None
        cache = sys.modules["linecache"].cache
        if self._example is not None and self._file.startswith("<doctest ") and self._file not in cache:
            source = self._example.source
            cache[self._file], self._is_lent = (len(source), None, source.splitlines(True), self._file), True

    def __exit__(self, *_):
        # type: (*Any) -> None
        if self._is_lent:
            sys.modules["linecache"].cache.pop(self._file, None)


def _add_section(report, text):
    # type: (Any, str) -> None
    """As a part of the failure's own text, so `--show-capture` does not hide it and JUnit has it."""
    failure = report.longrepr
    if hasattr(failure, "addsection"):
        failure.addsection(_TITLE, text)
    elif is_string(failure):
        report.longrepr = "%s\n%s\n%s" % (failure, (" %s " % _TITLE).center(80, "-"), text)
    elif hasattr(failure, "toterminal") and hasattr(failure, "__dict__"):
        # A doctest's failure and a failed import have no sections.
        write_failure = failure.toterminal

        def toterminal(writer):
            # type: (Any) -> None
            write_failure(writer)
            writer.sep("-", _TITLE)
            writer.line(text)

        vars(failure)["toterminal"] = toterminal
    else:
        report.sections.append((_TITLE, text))


def write_places(hooks, reporter, digests):
    # type: (Hooks, Any, list[str]) -> None
    try:
        rows = render.by_place(hooks, digests, [_OPTIONS], _destination())
    except (Unavailable, render.BadSetting):
        # The failures' own sections say so.
        return
    if rows:
        reporter.write_sep("=", "tbfmt: failures by place")
        reporter.write_line(native(rows.rstrip("\n")))
