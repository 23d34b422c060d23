"""What every way to a running binary has in common."""

from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]

#: The frames that both ends remember, and the most that one request may send by number.
_KNOWN_FRAMES, _FRAMES_AT_ONCE = 2000, 500
_TEST_NAME = "PYTEST_CURRENT_TEST" if os.name == "nt" else b"PYTEST_CURRENT_TEST"


class Channel(object):
    """One process of the binary's. A subclass has `exchange` and `close`."""

    def __init__(self, stays):
        # type: (bool) -> None
        #: It is meant to be kept for later tracebacks.
        self.stays = stays
        self.has_answered = False
        self._variables = dict(raw_variables())
        #: A frame's number and the frame, by where it is.
        self._known = {}  # type: dict[Any, tuple[int, Json]]
        #: The frames of the last request and their numbers, since the next one most often has the same.
        self._last_stacks, self._last_numbers = [], []  # type: list[list[Json]], list[list[int]]

    def exchange(self, message, seconds):
        # type: (bytes, float) -> bytes | None
        """The reply, which is incomplete if the binary has gone. None if it takes too long."""
        raise NotImplementedError

    def close(self):
        # type: () -> None
        raise NotImplementedError

    def can_stay(self):
        # type: () -> bool
        return self.stays

    def is_current(self):
        # type: () -> bool
        """False once the program has changed its variables, which may hold settings."""
        variables = raw_variables()
        if self._variables == variables:
            return True
        # pytest sets this one anew for every test.
        return _without(_TEST_NAME, self._variables) == _without(_TEST_NAME, variables)

    def is_worth_replacing(self):
        # type: () -> bool
        """After an incomplete reply, whether a new channel may do better. The binary leaves when it has been idle."""
        return self.has_answered

    def abbreviated(self, request):
        # type: (Json) -> Json
        """`request` with a number in the place of each frame, and with those frames that the binary lacks."""
        if not (self.stays and "document" in request):
            return request
        exceptions = request["document"]["exceptions"]
        stacks = [exception["frames"] for exception in exceptions]
        new_frames = []  # type: list[tuple[int, Json]]
        if stacks != self._last_stacks:
            if sum(map(len, stacks)) > _FRAMES_AT_ONCE:
                return request
            self._last_stacks, self._last_numbers = stacks, self._numbers(stacks, new_frames)
        document = dict(request["document"], exceptions=[dict(exception, frames=()) for exception in exceptions])
        return dict(request, document=document, stacks=self._last_numbers, new_frames=new_frames)

    def _numbers(self, stacks, new_frames):
        # type: (list[list[Json]], list[tuple[int, Json]]) -> list[list[int]]
        """The number of each frame. Those that the binary lacks are added to `new_frames`."""
        known, visits = self._known, {}  # type: dict[Any, tuple[int, Json]], dict[Any, int]
        if len(known) > _KNOWN_FRAMES:
            known.clear()

        def number_of(frame):
            # type: (Json) -> int
            place = (frame.get("file"), frame.get("line"))
            # A line can be in a traceback twice, with other variables or another failing call.
            visit = visits[place] = visits.get(place, 0) + 1
            number, sent = known.get((place, visit)) or (len(known), None)
            if sent != frame:
                known[place, visit] = number, frame
                new_frames.append((number, frame))
            return number

        return [[number_of(frame) for frame in frames] for frames in stacks]


def raw_variables():
    # type: () -> Any
    """The plain dictionary behind `os.environ`, which compares in no time."""
    environ = os.environ
    return getattr(environ, "_data", None) or getattr(environ, "data", None) or dict(environ)


def _without(name, variables):
    # type: (Any, dict[Any, Any]) -> dict[Any, Any]
    rest = dict(variables)
    rest.pop(name, None)
    return rest


def missing_bytes(start):
    # type: (bytes) -> int
    """How much is still to come of a reply that begins with `start`: `STATUS LENGTH PID`, a line break, the text."""
    head, _, body = start.partition(b"\n")
    words = head.split()
    return int(words[1]) - len(body) if len(words) == 3 and words[1].isdigit() else 0
