"""The binary at the other end of a socket: the server of `tbfmt run`, or a process that `child` starts.

The socket is the C one, which gevent and eventlet leave alone.
"""

import _socket
import sys

from tbfmt._binary import locate
from tbfmt._binary.channel import Channel, missing_bytes, raw_variables
from tbfmt._compat import PY2, standard
from tbfmt._guard import let_through
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

#: The system calls themselves. A program's tests may have mocked those in `os`.
posix = sys.modules["posix"]  # type: Any
_fcntl = standard("fcntl") if PY2 else None  # type: Any
#: A dead binary must not raise SIGPIPE in the program.
_QUIETLY = getattr(_socket, "MSG_NOSIGNAL", 0x4000 if sys.platform.startswith("linux") else 0)
_PEER_CREDENTIALS = getattr(_socket, "SO_PEERCRED", 17)
_INTERRUPTED = 4
#: The names of shared servers that have hung up without a reply.
_refusing = set()  # type: set[str]


class SocketChannel(Channel):
    def __init__(self, connected, stays):
        # type: (Any, bool) -> None
        Channel.__init__(self, stays)
        self.owner = _owner()
        # A bare number, so that nothing warns of an open socket at exit, or closes what is the program's by then.
        self._descriptor = high_copy(connected.fileno())
        self._identity = _identity(self._descriptor)

    def is_current(self):
        # type: () -> bool
        """Also false once the program has forked, changed its user, or closed every descriptor."""
        return self.owner == _owner() and Channel.is_current(self) and self._is_open()

    def _is_open(self):
        # type: () -> bool
        return self._identity == _identity(self._descriptor)

    def exchange(self, message, seconds):
        # type: (bytes, float) -> bytes | None
        socket = _socket_for(self._descriptor)
        try:
            socket.settimeout(seconds)
            socket.sendall(message, _QUIETLY)
            chunks = [_receive(socket)]
            missing = missing_bytes(chunks[0])
            while missing > 0 and chunks[-1]:
                chunks.append(_receive(socket))
                missing -= len(chunks[-1])
            return b"".join(chunks)
        except _socket.error as error:
            let_through()
            return None if isinstance(error, _socket.timeout) else b""
        finally:
            getattr(socket, "detach", socket.close)()

    def close(self):
        # type: () -> None
        if self._is_open():
            posix.close(self._descriptor)


class _SharedChannel(SocketChannel):
    def __init__(self, connected, stays, name):
        # type: (Any, bool, str) -> None
        SocketChannel.__init__(self, connected, stays)
        self._name = name

    def exchange(self, message, seconds):
        # type: (bytes, float) -> bytes | None
        """The first message is the program's variables, which a process of its own would have inherited."""
        if not self.has_answered:
            pairs = list(locate.run_variables.items()) + list(raw_variables().items())
            variables = b"".join([_bytes(name) + b"=" + _bytes(value) + b"\0" for name, value in pairs])
            message = b"%d\n%s%s" % (len(variables), variables, message)
        return SocketChannel.exchange(self, message, seconds)

    def is_worth_replacing(self):
        # type: () -> bool
        if not self.has_answered:
            _refusing.add(self._name)
        return True


def shared_channel(stays):
    # type: (bool) -> Channel | None
    """None if there is no shared server, or it cannot be reached."""
    name = locate.shared_server()
    return _connect(name, stays) if name and name not in _refusing else None


def _connect(name, stays):
    # type: (str, bool) -> Channel | None
    """None if the server has ended, or is not this user's."""
    socket = _socket.socket(_socket.AF_UNIX, _socket.SOCK_STREAM)
    try:
        socket.settimeout(0)
        socket.connect(b"\0" + _bytes(name))
        # Anybody can take the name of a server that has ended. The answer is three numbers: process, user and group.
        user = bytearray(socket.getsockopt(_socket.SOL_SOCKET, _PEER_CREDENTIALS, 12)[4:8])
        digits = user if sys.byteorder == "little" else user[::-1]
        is_own = sum([digit << 8 * at for at, digit in enumerate(digits)]) == posix.geteuid()
        return _SharedChannel(socket, stays, name) if is_own else None
    except _socket.error:
        let_through()
        return None
    finally:
        socket.close()


def _bytes(value):
    # type: (Any) -> bytes
    return value if isinstance(value, bytes) else getattr(os, "fsencode", bytes)(value)


def _owner():
    # type: () -> tuple[int, int]
    return posix.getpid(), posix.geteuid()


def _identity(descriptor):
    # type: (int) -> tuple[int, int] | None
    try:
        facts = posix.fstat(descriptor)
    except OSError:
        let_through()
        return None
    return facts.st_dev, facts.st_ino


def high_copy(descriptor):
    # type: (int) -> int
    """A copy that is not inherited, and does not take the place of a standard stream that was closed."""
    copies = [posix.dup(descriptor)]
    while copies[-1] <= 2:
        copies.append(posix.dup(descriptor))
    for copy in copies[:-1]:
        posix.close(copy)
    if PY2:
        _fcntl.fcntl(copies[-1], _fcntl.F_SETFD, _fcntl.FD_CLOEXEC)
    return int(copies[-1])


def _socket_for(descriptor):
    # type: (int) -> Any
    """Python 2's has a descriptor of its own."""
    if PY2:
        return vars(_socket)["fromfd"](descriptor, _socket.AF_UNIX, _socket.SOCK_STREAM)
    return _socket.socket(_socket.AF_UNIX, _socket.SOCK_STREAM, 0, descriptor)


def _receive(socket):
    # type: (Any) -> bytes
    while True:
        try:
            return bytes(socket.recv(1 << 16))
        except _socket.error as error:
            let_through()
            # Python 2 does not try again after a signal.
            if error.errno != _INTERRUPTED:
                raise
