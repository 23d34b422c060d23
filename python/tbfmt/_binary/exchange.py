"""Requests to the binary and its replies, each within a deadline.

The first traceback opens a channel and closes it. From the second on, one is kept for the next time.
A channel is taken from a list while it is used, so there is no lock for a thread, a signal handler
or a fork to trip over.
"""

from tbfmt._binary import locate
from tbfmt._binary.encode import encode
from tbfmt._binary.locate import Unavailable
from tbfmt._compat import PY2, PYPY
from tbfmt._guard import let_through
from tbfmt._system import os, time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._binary.channel import Channel  # noqa: F401

if os.name != "nt":
    from tbfmt._binary import unix

_SECONDS, _SECONDS_PER_MEGABYTE = 3.0, 1.0
#: Channels that are kept at once, for as many threads.
_KEPT = 8
_clock = getattr(time, "monotonic", time.time)
_idle = []  # type: list[Channel]
_open = set()  # type: set[Channel]
#: Starting a process is slow on Windows, and a program there cannot come across one, so even the first is kept.
_has_opened = os.name == "nt"
#: A binary that hung once is not waited for again at once.
_retry_at = 0.0


class Connection(object):
    """The use of one channel, for a `with` block."""

    def __init__(self):
        # type: () -> None
        self._channel = None  # type: Channel | None
        self._is_midway = False

    def __enter__(self):
        # type: () -> Connection
        return self

    def __exit__(self, *_):
        # type: (*Any) -> None
        if self._channel in _open and not self._is_midway and self._channel.can_stay():
            _idle.append(self._channel)
        else:
            self._drop()

    def _drop(self):
        # type: () -> None
        channel, self._channel = self._channel, None
        if channel is not None:
            _close(channel)

    def ask(self, request):
        # type: (dict[str, Any]) -> tuple[str, str]
        """The status and the text of the reply."""
        global _retry_at
        if _clock() < _retry_at:
            raise Unavailable("the tbfmt binary does not answer")
        self._is_midway = True
        while True:
            try:
                # A fork since the last request has closed the channel.
                channel = self._channel = self._channel if self._channel in _open else _take()
                message = encode(channel.abbreviated(request))
                seconds = _SECONDS + _SECONDS_PER_MEGABYTE * len(message) / 1e6
                reply = channel.exchange(b"%d\n%s" % (len(message), message), seconds)
            except EnvironmentError as error:
                let_through()
                raise Unavailable("cannot run the tbfmt binary: %s" % error)
            if reply is None:
                _retry_at = _clock() + 60
                raise Unavailable("the tbfmt binary does not answer")
            head, _, body = reply.partition(b"\n")
            words = head.decode("ascii", "replace").split()
            if words[1:2] == [str(len(body))]:
                channel.has_answered = True
                # A request that failed may have left the two ends with different frames.
                self._is_midway = words[0] == "failed"
                return words[0], body.decode("utf-8")
            if not channel.is_worth_replacing():
                raise Unavailable("the tbfmt binary failed")
            self._drop()


def connect():
    # type: () -> Connection
    return Connection()


def _take():
    # type: () -> Channel
    global _has_opened
    while True:
        try:
            channel = _idle.pop()
        except IndexError:
            break
        if channel.is_current():
            return channel
        _close(channel)
    stays, _has_opened = _has_opened and len(_open) < _KEPT, True
    channel = _new_channel(stays)
    _open.add(channel)
    return channel


def _new_channel(stays):
    # type: (bool) -> Channel
    if os.name != "nt":
        shared = unix.shared_channel(stays)
        if shared is not None:
            return shared
        from tbfmt._binary.child import ChildChannel

        return ChildChannel(locate.find(), stays)
    if PY2 or PYPY:
        from tbfmt._binary.portable import SubprocessChannel

        return SubprocessChannel(False)
    from tbfmt._binary.windows import PipeChannel

    return PipeChannel(locate.find(), stays)


def _close(channel):
    # type: (Channel) -> None
    try:
        _open.remove(channel)
    except KeyError:
        return
    channel.close()


def _forget():
    # type: () -> None
    """Closes every channel in a forked child, so that the parent's processes end with the parent."""
    del _idle[:]
    for channel in list(_open):
        _close(channel)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget)
