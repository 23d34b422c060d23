"""The frames of a traceback."""

from tbfmt._capture.source import Sources
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]

#: Python lists this many frames at one place before it counts the rest.
_LISTED = 3
_OWN_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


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
        entries = []  # type: list[Json]
        place, run = None, 0  # type: Any, int
        while traceback is not None:
            frame, current, traceback = traceback.tb_frame, traceback, traceback.tb_next
            code = frame.f_code
            if code.co_filename.startswith(_OWN_FOLDER) and code.co_name == "call":
                # The wrapper that our decorators add.
                continue
            here = (id(code), current.tb_lasti, current.tb_lineno)
            place, run = here, run + 1 if here == place else 1
            if run > _LISTED and (traceback is not None or not self._with_locals):
                entries[-1]["repeated"] = entries[-1].get("repeated", 0) + 1
                continue
            entries.append(dict(self._place(current)))
            if _is_hidden(frame):
                entries[-1]["hidden"] = True
            self.calls.append((entries[-1], current))
        return entries

    def _place(self, traceback):
        # type: (Any) -> Json
        frame, line = traceback.tb_frame, traceback.tb_lineno
        key = (id(frame.f_code), traceback.tb_lasti, line)
        if key not in self._places:
            self._places[key] = self.sources.at(
                frame.f_code, frame.f_globals, line, _position(frame.f_code, traceback.tb_lasti)
            )
        return self._places[key]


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
