"""The document of a live exception: what Python would print, and what it would not."""

from tbfmt._capture.budget import Budget
from tbfmt._capture.frames import Stacks
from tbfmt._capture.links import Link, fields_of, scoped_options, under
from tbfmt._capture.objects import all_fields, is_a, type_name
from tbfmt._capture.printed import Printed, is_built_in, producer
from tbfmt._compat import PY2
from tbfmt._guard import guard
from tbfmt._worker_facts import facts_behind

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence  # noqa: F401

    from tbfmt._capture.source import Sources  # noqa: F401

    Json = dict[str, Any]

__all__ = ["Capture", "Wanted", "scoped_options"]
#: A group can have thousands of members, and each inquiry takes its time.
_INQUIRIES = 100


class Wanted(object):
    """The settings that decide what is captured."""

    def __init__(self, locals=False, clues=True, redact=()):
        # type: (bool, bool, Sequence[str]) -> None
        self.locals, self.clues, self.redact = locals, clues, list(redact)


class Capture(object):
    def __init__(self, error, traceback, wanted, printer):
        # type: (Any, Any, Wanted, str) -> None
        stacks = Stacks(wanted.locals)
        printed = Printed(stacks, self._index)
        #: The exception behind each entry. They go by identity: they may be unhashable, equal or falsy.
        self.errors = [error]
        self._indexes = {id(error): 0}
        links = []  # type: list[Link]
        for current in self.errors:
            own = traceback if not links and traceback is not None else getattr(current, "__traceback__", None)
            first = len(stacks.calls)
            entry = printed.entry(current, own)
            calls = stacks.calls[first:]
            if len(calls) != len(entry["frames"]):
                # The frames of a `__str__` that failed are among them.
                frames = set(map(id, entry["frames"]))
                calls = [call for call in calls if id(call[0]) in frames]
            links.append(Link(current, entry, calls))
        #: (index, limit) for exceptions that escaped a block with a limit.
        self.scoped_limits = []  # type: list[tuple[int, int]]
        #: What pool workers captured, each with the index of the exception that quotes its text.
        self.workers = []  # type: list[Json]
        redact = []  # type: list[str]
        for index, link in enumerate(links):
            for options in link.options:
                redact += options.get("redact", ())
            if link.option("limit") is not None:
                self.scoped_limits.append((index, link.option("limit")))
            facts = facts_behind(link.error) if index else None
            if facts is not None:
                self.workers.append(dict(facts, index=index))
        _explain(links, wanted, redact, stacks.sources)
        entries = [link.entry for link in links]
        self.document = {"tbfmt": 1, "exceptions": entries, "producer": producer(printer)}  # type: Json
        if redact:
            self.document["redact"] = redact
        #: The document cannot hold all that Python would print.
        self.is_inexact = printed.is_inexact or stacks.sources.is_inexact

    def _index(self, error):
        # type: (object) -> int
        if id(error) not in self._indexes:
            self._indexes[id(error)] = len(self.errors)
            self.errors.append(error)
        return self._indexes[id(error)]


def _explain(links, wanted, redact, sources):
    # type: (list[Link], Wanted, list[str], Sources) -> None
    """Adds what Python would not print. Each module is loaded only if there is work for it."""
    closed, silent = under(links, "locals", False), under(links, "no_clues", True)
    budget = Budget()
    for index, link in enumerate(links):
        link.is_closed = index in closed
        link.has_locals = wanted.locals and not link.is_closed
        has_clues = wanted.clues and index not in silent
        # Variables need the inquiry too, which finds the item that a comprehension had reached.
        if (has_clues or link.has_locals) and link.calls and index < _INQUIRIES:
            _inquire(link, links, sources, budget)
            if has_clues and link.inquiry and link.inquiry.clues:
                link.entry["clues"] = link.inquiry.clues
    if any(map(_has_data, links)):
        from tbfmt._capture.data.contents import Data

        Data(links, wanted.redact + redact, sources).add()


def _inquire(link, links, sources, budget):
    # type: (Link, list[Link], Sources, Budget) -> None
    if not is_a(link.error, Exception) or is_a(link.error, (SyntaxError, MemoryError)):
        return
    # What a pool raises is a copy. The expression that failed was the worker's.
    if type_name(vars(BaseException)["__cause__"].__get__(link.error) if not PY2 else None).endswith("RemoteTraceback"):
        return
    with guard:
        from tbfmt._capture.clues.inquiry import Inquiry

        link.inquiry = Inquiry(link.error, link.entry, link.calls, links[0].calls, sources, budget)


def _has_data(link):
    # type: (Link) -> bool
    entry = link.entry
    if link.has_locals or link.is_miscall or "unprintable" in entry or dict in map(type, entry.get("notes", ())):
        return True
    # A built-in class has no slots, and its instances rarely have fields.
    may_have_fields = fields_of(link.error) or not is_built_in(type(link.error))
    if may_have_fields and any(name[:1] != "_" for name, _ in all_fields(link.error)):
        return True
    return "clues" in entry and bool(link.inquiry.may_show_data())
