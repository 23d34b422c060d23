"""The document of a live exception: what Python would print, and what it would not."""

from tbfmt._capture.frames import Stacks
from tbfmt._capture.objects import own_fields
from tbfmt._capture.printed import Printed, producer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence  # noqa: F401

    Json = dict[str, Any]


class Wanted(object):
    """The settings that decide what is captured."""

    def __init__(self, locals=False, clues=True, redact=()):
        # type: (bool, bool, Sequence[str]) -> None
        self.locals, self.clues, self.redact = locals, clues, list(redact)


def scoped_options(error):
    # type: (object) -> list[dict[str, Any]]
    """The options of the `tbfmt.options` blocks that `error` escaped, innermost first."""
    return list(own_fields(error).get("_tbfmt_options", ()))


class Capture(object):
    def __init__(self, error, traceback, wanted, printer):
        # type: (Any, Any, Wanted, str) -> None
        stacks = Stacks(wanted.locals)
        printed = Printed(stacks, self._index)
        #: (index, limit) for exceptions that escaped a block with a limit.
        self.scoped_limits = []  # type: list[tuple[int, int]]
        #: The exception behind each entry. They go by identity: they may be unhashable, equal or falsy.
        self.errors = [error]
        self._indexes = {id(error): 0}
        entries = []  # type: list[Json]
        for current in self.errors:
            own = traceback if not entries and traceback is not None else getattr(current, "__traceback__", None)
            entry = printed.entry(current, own)
            limits = [options["limit"] for options in scoped_options(current) if "limit" in options]
            self.scoped_limits += [(len(entries), limit) for limit in limits[:1]]
            if entry["class"]["module"] != "builtins" or own_fields(current) or type(current) is TypeError:
                from tbfmt._capture import explain

                entry.update(explain.extras(current, own, entry))
            entries.append(entry)
        if wanted.locals:
            from tbfmt._capture import explain

            explain.add_locals([(entry, call.tb_frame) for entry, call in stacks.calls])
        self.document = {"tbfmt": 1, "exceptions": entries, "producer": producer(printer)}  # type: Json
        #: The document cannot hold all that Python would print.
        self.is_inexact = printed.is_inexact or stacks.sources.is_inexact

    def _index(self, error):
        # type: (object) -> int
        if id(error) not in self._indexes:
            self._indexes[id(error)] = len(self.errors)
            self.errors.append(error)
        return self._indexes[id(error)]
