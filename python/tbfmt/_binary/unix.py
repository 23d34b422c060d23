"""A running binary at the other end of a socket.

`subprocess` is slow to import and may have been patched, so this uses system calls. A process that
is to stay starts another and exits, so that it is no child for `os.wait()` to find. It has none of
the program's descriptors, and ends when the socket closes.
"""

import _socket
import sys

from tbfmt._binary import locate
from tbfmt._compat import PY2, standard
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_posix = sys.modules["posix"]  # type: Any
_fcntl = standard("fcntl") if PY2 else None  # type: Any
_KILL = 9
#: A dead binary must not raise SIGPIPE in the program.
_QUIETLY = getattr(_socket, "MSG_NOSIGNAL", 0x4000 if sys.platform.startswith("linux") else 0)
_INTERRUPTED = 4
#: The program is the one that adopts orphans, as the first process in a container does.
_adopts_orphans = False


class Process(object):
    def __init__(self, binary, stays):
        # type: (str, bool) -> None
        self.has_answered = False
        self._stays = stays and not _adopts_orphans
        self._owner, self._variables = _owner(), dict(_variables())
        ours, its = _socket.socketpair()
        try:
            self._child = _spawn([binary, "__serve"] + ["--detach"] * self._stays, its.fileno())  # type: int | None
            # A bare number, so that nothing warns of an open socket at exit, or closes what is no longer ours.
            self._descriptor = _high_copy(ours.fileno())
        finally:
            ours.close()
            its.close()
        self._identity = _identity(self._descriptor)
        self._server = None  # type: int | None

    def is_current(self):
        # type: () -> bool
        """False once the program has forked, changed its user or its variables, or closed every descriptor."""
        return self._owner == _owner() and self._variables == _variables() and self._is_open()

    def _is_open(self):
        # type: () -> bool
        return self._identity == _identity(self._descriptor)

    def exchange(self, request, seconds):
        # type: (bytes, float) -> bytes | None
        """The reply, which is incomplete if the binary has gone. None if it takes too long."""
        channel = _channel(self._descriptor)
        try:
            channel.settimeout(seconds)
            channel.sendall(request, _QUIETLY)
            return self._reply(channel)
        except _socket.timeout:
            return None
        except _socket.error:
            return b""
        finally:
            getattr(channel, "detach", channel.close)()

    def _reply(self, channel):
        # type: (Any) -> bytes
        """`STATUS LENGTH PID`, a line break, and that many bytes."""
        chunks = [_receive(channel)]
        head, _, body = chunks[0].partition(b"\n")
        words = head.split()
        if len(words) == 3 and words[1].isdigit() and words[2].isdigit():
            missing = int(words[1]) - len(body)
            while missing > 0 and chunks[-1]:
                chunks.append(_receive(channel))
                missing -= len(chunks[-1])
            self.has_answered, self._server = True, int(words[2])
        return b"".join(chunks)

    def can_stay(self):
        # type: () -> bool
        global _adopts_orphans
        if self._stays and self._child is not None and self._server is not None:
            _reap(self._child)
            self._child = self._server if _is_running_child(self._server) else None
            _adopts_orphans = self._child is not None
        return self._child is None

    def close(self):
        # type: () -> None
        if self._is_open():
            _posix.close(self._descriptor)
        if self._child is not None and self._owner[0] == _posix.getpid():
            _reap(self._child)


def _owner():
    # type: () -> tuple[int, int]
    return _posix.getpid(), _posix.geteuid()


def _variables():
    # type: () -> Any
    """The plain dictionary behind `os.environ`, which compares in no time."""
    return getattr(os.environ, "_data", None) or getattr(os.environ, "data", None) or dict(os.environ)


def _identity(descriptor):
    # type: (int) -> tuple[int, int] | None
    try:
        facts = _posix.fstat(descriptor)
    except OSError:
        return None
    return facts.st_dev, facts.st_ino


def _high_copy(descriptor):
    # type: (int) -> int
    """A copy that is not inherited, and does not take the place of a standard stream that was closed."""
    copies = [_posix.dup(descriptor)]
    while copies[-1] <= 2:
        copies.append(_posix.dup(descriptor))
    for copy in copies[:-1]:
        _posix.close(copy)
    if PY2:
        _fcntl.fcntl(copies[-1], _fcntl.F_SETFD, _fcntl.FD_CLOEXEC)
    return int(copies[-1])


def _channel(descriptor):
    # type: (int) -> Any
    """Python 2's has a descriptor of its own."""
    if PY2:
        return vars(_socket)["fromfd"](descriptor, _socket.AF_UNIX, _socket.SOCK_STREAM)
    return _socket.socket(_socket.AF_UNIX, _socket.SOCK_STREAM, 0, descriptor)


def _receive(channel):
    # type: (Any) -> bytes
    while True:
        try:
            return bytes(channel.recv(1 << 16))
        except _socket.error as error:
            # Python 2 does not try again after a signal.
            if error.errno != _INTERRUPTED:
                raise


def _inheritable():
    # type: () -> list[int]
    listed = [folder for folder in ("/proc/self/fd", "/dev/fd") if os.path.isdir(folder)]
    found = []
    for descriptor in map(int, os.listdir(listed[0])) if listed else range(256):
        try:
            if descriptor > 2 and getattr(_posix, "get_inheritable", _posix.fstat)(descriptor):
                found.append(descriptor)
        except OSError:
            # It was the listing's own.
            continue
    return found


def _spawn(command, channel):
    # type: (list[str], int) -> int
    """With `channel` as all three standard streams."""
    inherited = _inheritable()
    if hasattr(_posix, "posix_spawn"):
        # By way of a number that is none of the three, since copying one onto itself may not keep it open.
        copy = _high_copy(channel)
        actions = [(_posix.POSIX_SPAWN_CLOSE, other) for other in inherited if other != copy]  # type: list[Any]
        actions += [(_posix.POSIX_SPAWN_DUP2, copy, stream) for stream in range(3)]
        try:
            return int(_posix.posix_spawn(command[0], command, locate.variables(), file_actions=actions))
        finally:
            _posix.close(copy)
    child = _posix.fork()
    if child == 0:
        try:
            copy = _high_copy(channel)
            for stream in range(3):
                _posix.dup2(copy, stream)
            for other in _inheritable():
                _posix.close(other)
            _posix.execve(command[0], command, locate.variables())
        finally:
            _posix._exit(127)
    return int(child)


def _is_running_child(pid):
    # type: (int) -> bool
    try:
        return bool(_posix.waitpid(pid, os.WNOHANG)[0] == 0)
    except OSError:
        return False


def _reap(child):
    # type: (int) -> None
    # Asking first shows that the number is still our child's, and not a newer process's.
    if _is_running_child(child):
        try:
            _posix.kill(child, _KILL)
            _posix.waitpid(child, 0)
        except OSError:
            # The program reaps its own children, or ignores them.
            pass
