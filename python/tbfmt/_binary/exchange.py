"""Requests to the binary and its replies, each within a deadline.

The first traceback starts a process and ends it. From the second on, one is kept for the next time.
A connection is taken from a list while it is used, so there is no lock for a thread, a signal
handler or a fork to trip over. The socket is the C one, which gevent and eventlet leave alone.
"""

from tbfmt._binary import locate
from tbfmt._binary.locate import Unavailable
from tbfmt._system import os, time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

if os.name == "nt":
    from tbfmt._binary.portable import Process
else:
    from tbfmt._binary.unix import Process  # type: ignore[assignment]

_SECONDS, _SECONDS_PER_MEGABYTE = 3.0, 1.0
#: Processes that are kept at once, for as many threads.
_KEPT = 8
_clock = getattr(time, "monotonic", time.time)
_idle = []  # type: list[Process]
_kept = set()  # type: set[Process]
_has_started = False
#: A binary that hung once is not waited for again at once.
_retry_at = 0.0


class Connection(object):
    def __init__(self):
        # type: () -> None
        self._process = None  # type: Process | None
        self._is_midway = False

    def __enter__(self):
        # type: () -> Connection
        return self

    def __exit__(self, *_):
        # type: (*Any) -> None
        if self._process in _kept and not self._is_midway and self._process.can_stay():
            _idle.append(self._process)
        else:
            self._drop()

    def _drop(self):
        # type: () -> None
        if self._process is not None:
            _kept.discard(self._process)
            self._process.close()
        self._process = None

    def ask(self, request):
        # type: (bytes) -> tuple[str, str]
        """The status and the text of the reply."""
        global _retry_at
        if _clock() < _retry_at:
            raise Unavailable("the tbfmt binary does not answer")
        seconds = _SECONDS + _SECONDS_PER_MEGABYTE * len(request) / 1e6
        self._is_midway = True
        while True:
            try:
                self._process = self._process or _take()
                has_answered = self._process.has_answered
                reply = self._process.exchange(b"%d\n%s" % (len(request), request), seconds)
            except EnvironmentError as error:
                raise Unavailable("cannot run the tbfmt binary: %s" % error)
            if reply is None:
                _retry_at = _clock() + 60
                raise Unavailable("the tbfmt binary does not answer")
            head, _, body = reply.partition(b"\n")
            words = head.decode("ascii", "replace").split()
            if words[1:2] == [str(len(body))]:
                self._is_midway = False
                return words[0], body.decode("utf-8")
            if not has_answered:
                raise Unavailable("the tbfmt binary failed")
            # It leaves when it has been idle for a while.
            self._drop()


def connect():
    # type: () -> Connection
    return Connection()


def _take():
    # type: () -> Process
    global _has_started
    while True:
        try:
            process = _idle.pop()
        except IndexError:
            break
        if process.is_current():
            return process
        _kept.discard(process)
        process.close()
    stays, _has_started = _has_started and len(_kept) < _KEPT, True
    process = Process(locate.find(), stays)
    _kept.update([process] if stays else [])
    return process


def _forget():
    # type: () -> None
    """In a forked child, so that the parent's processes end with the parent."""
    del _idle[:]
    while _kept:
        _kept.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)
