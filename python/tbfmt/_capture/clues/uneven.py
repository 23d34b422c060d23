"""Which items of a list or a dict differ in size, where a function needs them alike."""

from tbfmt._capture import containers
from tbfmt._capture.clues.evidence import Part
from tbfmt._capture.expressions.access import arrays
from tbfmt._capture.expressions.resolve import REPLAYED
from tbfmt._capture.objects import is_a
from tbfmt._compat import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Case  # noqa: F401

#: After one of these, a message gives the position of an item.
_POSITIONS = ("index", "entry", "element")
_DEMANDS = ("same shape", "same length", "inhomogeneous shape after 1 ")


def _extent(value):
    # type: (Any) -> list[int] | None
    size = None if containers.is_text(value) else containers.size(value)
    return [size] if size is not None else arrays().shape(value) if arrays() else None


def _items(case, part):
    # type: (Case, Part) -> list[Part]
    """One under a key that the source does not spell has the suffix None."""
    if is_a(part.value, dict):
        keys = case.spelled_keys()
        pairs = containers.pairs(part.value, REPLAYED)
        paths = ["[%s]" % text(repr(key)) if type(key) is str and key in keys else None for key, _ in pairs]  # type: Any
        return [Part(part.node, each, path) for path, (_, each) in zip(paths, pairs)]
    items = containers.items(part.value, REPLAYED) if is_a(part.value, (list, tuple)) else []
    return [Part(part.node, each, "[%d]" % at) for at, each in enumerate(items)]


def uneven_items(case, part):
    # type: (Case, Part) -> list[Part]
    """Those that the message points at, or else the first and the first that is unlike it."""
    items = _items(case, part) if case.family == "call" and not part.is_literal else []
    extents = [_extent(item.value) for item in items]
    unlike = [at for at, extent in enumerate(extents) if extent != extents[0]]
    if not unlike or None in extents:
        return []
    words = case.evidence.message.replace("#", "").replace(",", " ").split()
    places = [int(word) for before, word in zip(words, words[1:]) if before in _POSITIONS and word.isdigit()]
    if not places and any(demand in case.evidence.message for demand in _DEMANDS):
        places = [0, unlike[0]]
    is_named = all(at < len(items) and items[at].suffix for at in places)
    return [items[at] for at in places] if is_named else []
