"""The frames of a traceback."""

from tbfmt._capture import ownership
from tbfmt._capture.source import Sources
from tbfmt._guard import OWN_FOLDER, guard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]

#: Python lists this many frames at one place before it counts the rest.
_LISTED = 3
#: The methods in which Django renders a tag of a template, and parses one.
_TEMPLATE_METHODS = ("render_annotated", "parse")
#: A line further down a cell than this gets no context, since all above it would have to be searched for secrets.
_LONGEST_CELL = 1000
_KEPT_PLACES = 2000

# A failing server repeats itself. By code, instruction and line: the entry, the version of its file, and the code,
# which is held so that its id is not used again.
_kept = {}  # type: dict[tuple[int, int, Any], tuple[Json, Any, Any]]


class Stacks(object):
    def __init__(self, with_locals):
        # type: (bool) -> None
        self._with_locals = with_locals
        #: Each listed frame's entry, with its traceback object.
        self.calls = []  # type: list[tuple[Json, Any]]
        self.sources = Sources()
        self._places = {}  # type: dict[tuple[int, int, Any], Json]

    def frames(self, traceback):
        # type: (Any) -> list[Json]
        entries, rendering = [], []  # type: list[Json], list[tuple[Json, Any]]
        place, run, first = None, 0, len(self.calls)  # type: Any, int, int
        while traceback is not None:
            frame, current, traceback = traceback.tb_frame, traceback, traceback.tb_next
            code = frame.f_code
            if code.co_filename.startswith(OWN_FOLDER):
                continue
            here = (id(code), current.tb_lasti, current.tb_lineno)
            place, run = here, run + 1 if here == place else 1
            if run > _LISTED and (traceback is not None or not self._with_locals):
                entries[-1]["repeated"] = entries[-1].get("repeated", 0) + 1
                continue
            entry = dict(self._place(here, frame))
            if _is_hidden(frame):
                entry["hidden"] = True
            if code.co_name in _TEMPLATE_METHODS:
                rendering.append((entry, frame))
            entries.append(entry)
            self.calls.append((entry, current))
        if entries:
            with guard:
                self._annotate(self.calls[first:], rendering, first == 0)
        return entries

    def _annotate(self, calls, rendering, is_outermost):
        # type: (list[tuple[Json, Any]], list[tuple[Json, Any]], bool) -> None
        """Adds what the binary cannot find out from a stack's paths."""
        entries = [entry for entry, _ in calls]
        if is_outermost:
            ownership.note_stack(entries)
        own = next((call for call in reversed(calls) if ownership.is_loose(call[0]["file"])), None)
        if own is None:
            self._mark_launched(entries, calls[0][1].tb_frame)
        elif "source" in own[0] and own[0]["code"].get("cached") and own[0]["line"] <= _LONGEST_CELL:
            # A notebook's cell is in no file that the binary could read.
            frame = own[1].tb_frame
            lines = self.sources.lines(frame.f_code, frame.f_globals)
            if len(lines) >= own[0]["line"] > 1:
                own[0]["context"] = lines[: own[0]["line"]]
        if any(frame.f_globals.get("__name__") == "django.template.base" for _, frame in rendering):
            from tbfmt._capture.templates import add_templates

            add_templates(rendering)

    def _mark_launched(self, entries, first):
        # type: (list[Json], Any) -> None
        """The traceback of a caught error starts where it was caught, and so lacks the launcher."""
        callers = []
        while first.f_back is not None:
            first = first.f_back
            callers.append(first.f_code.co_filename)
        if callers and ownership.may_be_launcher(first.f_code.co_name, callers[-1]):
            launcher = self._place((id(first.f_code), first.f_lasti, first.f_lineno), first)
            ownership.note_callers(launcher, callers[-2::-1] + [entry["file"] for entry in entries])
        for entry in entries:
            if ownership.is_launched(entry["file"]):
                entry["launched"] = True

    def _place(self, key, frame):
        # type: (tuple[int, int, Any], Any) -> Json
        code, kept = frame.f_code, _kept.get(key)
        if kept is not None and self.sources.version(code.co_filename) == kept[1]:
            return kept[0]
        entry = self._places.get(key)
        if entry is None:
            entry = self._places[key] = self.sources.at(code, frame.f_globals, key[2], _position(code, key[1]))
            version = self.sources.version(code.co_filename)
            if version is not None and "source" in entry:
                if len(_kept) >= _KEPT_PLACES:
                    _kept.clear()
                _kept[key] = entry, version, code
        return entry


def _position(code, offset):
    # type: (Any, int) -> tuple[Any, ...]
    if offset >= 0 and hasattr(code, "co_positions"):
        from itertools import islice

        for position in islice(code.co_positions(), offset // 2, None):
            return tuple(position)
    return (None, None, None, None)


def _is_hidden(frame):
    # type: (Any) -> bool
    """pytest's convention. Only plain true counts, since anything else would run the user's code."""
    name = "__tracebackhide__"
    # Reading `f_locals` is not free, and before 3.13 it has side effects.
    value = frame.f_locals.get(name) if name in frame.f_code.co_varnames else frame.f_globals.get(name)
    return type(value) in (bool, int) and bool(value)
