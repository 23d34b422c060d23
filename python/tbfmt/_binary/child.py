"""The binary as a process that the program starts, on Unix, where no shared server can be reached.

`subprocess` is slow to import and may have been patched, so this uses system calls. The child has none of the
program's descriptors. It never ends by itself: it is killed and reaped in one step, out of a SIGCHLD handler's
sight. A child that is to stay first starts a second process, which is then no child for `os.wait()` to find,
and which ends when the socket closes.
"""

import _socket
import sys

from tbfmt._binary import locate
from tbfmt._binary.unix import SocketChannel, high_copy, posix
from tbfmt._guard import let_through
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_KILL = 9
#: The program has asked to adopt orphans, so the second process would be its child as well.
_adopts_orphans = False


class ChildChannel(SocketChannel):
    def __init__(self, binary, stays):
        # type: (str, bool) -> None
        stays = stays and not _adopts_orphans
        #: The process that is the program's child, and the one that answers.
        self._child, self._server = None, None  # type: int | None, int | None
        ours, its = _socket.socketpair()
        try:
            # `socket.setdefaulttimeout` has made both ends non-blocking.
            its.settimeout(None)
            SocketChannel.__init__(self, ours, stays)
            try:
                self._child = _spawn([binary, "__serve"] + (["--detach"] if stays else []), its.fileno())
            finally:
                if self._child is None:
                    self.close()
        finally:
            ours.close()
            its.close()

    def exchange(self, message, seconds):
        # type: (bytes, float) -> bytes | None
        reply = SocketChannel.exchange(self, message, seconds)
        if reply and self._server is None:
            server = reply.partition(b"\n")[0].rpartition(b" ")[2]
            self._server = int(server) if server.isdigit() else None
        return reply

    def can_stay(self):
        # type: () -> bool
        """The child answers by itself where an orphan would do harm, and must then go."""
        global _adopts_orphans
        if self._child is not None and self._server is not None and self._server != self._child:
            _end(self._child)
            self._child = self._server if _is_running_child(self._server) else None
            _adopts_orphans = self._child is not None
        return self._child is None

    def close(self):
        # type: () -> None
        try:
            # Closing the socket first would let the child end by itself.
            if self._child is not None and self.owner[0] == posix.getpid():
                _end(self._child)
        finally:
            SocketChannel.close(self)


def _inheritable():
    # type: () -> list[int]
    listed = [folder for folder in ("/proc/self/fd", "/dev/fd") if os.path.isdir(folder)]
    found = []
    for descriptor in map(int, os.listdir(listed[0])) if listed else range(256):
        try:
            if descriptor > 2 and getattr(posix, "get_inheritable", posix.fstat)(descriptor):
                found.append(descriptor)
        except OSError:
            # It was the listing's own.
            let_through()
    return found


def _spawn(command, socket):
    # type: (list[str], int) -> int
    """Starts `command` with `socket` as all three standard streams."""
    if hasattr(posix, "posix_spawn"):
        inherited = _inheritable()
        # By way of a number that is none of the three, since copying one onto itself may not keep it open.
        copy = high_copy(socket)
        actions = [(posix.POSIX_SPAWN_CLOSE, other) for other in inherited if other != copy]  # type: list[Any]
        actions += [(posix.POSIX_SPAWN_DUP2, copy, stream) for stream in range(3)]
        try:
            return int(posix.posix_spawn(command[0], command, locate.variables(), file_actions=actions))
        finally:
            posix.close(copy)
    child = posix.fork()
    if child == 0:
        try:
            copy = high_copy(socket)
            for stream in range(3):
                posix.dup2(copy, stream)
            for other in _inheritable():
                posix.close(other)
            posix.execve(command[0], command, locate.variables())
        finally:
            posix._exit(127)
    return int(child)


def _is_running_child(pid):
    # type: (int) -> bool
    try:
        return bool(posix.waitpid(pid, os.WNOHANG)[0] == 0)
    except OSError:
        let_through()
        return False


def _end(child):
    # type: (int) -> None
    """Kills and reaps `child`. A SIGCHLD handler of the program's is held back meanwhile."""
    signals = sys.modules.get("_signal")  # type: Any
    if not hasattr(signals, "pthread_sigmask") or not callable(signals.getsignal(signals.SIGCHLD)):
        _kill_and_reap(child)
        return
    blocked = signals.pthread_sigmask(signals.SIG_BLOCK, [])
    try:
        signals.pthread_sigmask(signals.SIG_BLOCK, [signals.SIGCHLD])
        _kill_and_reap(child)
        _take_back_signal(signals, child)
    finally:
        signals.pthread_sigmask(signals.SIG_SETMASK, blocked)


def _kill_and_reap(child):
    # type: (int) -> None
    # Asking first shows that the number is still the child's, and not a newer process's.
    if _is_running_child(child):
        try:
            posix.kill(child, _KILL)
            posix.waitpid(child, 0)
        except OSError:
            # Another thread reaps every child, or the program ignores them.
            let_through()


def _take_back_signal(signals, child):
    # type: (Any, int) -> None
    """Takes the SIGCHLD that `child` caused, unless it also stands for a child of the program's own."""
    if not (hasattr(signals, "sigtimedwait") and hasattr(posix, "waitid")):
        return
    taken = signals.sigtimedwait([signals.SIGCHLD], 0)
    try:
        news = posix.waitid(os.P_ALL, 0, os.WEXITED | os.WSTOPPED | os.WCONTINUED | os.WNOHANG | os.WNOWAIT)
    except OSError:
        let_through()
        news = None
    if taken is not None and (taken.si_pid != child or news is not None):
        posix.kill(posix.getpid(), signals.SIGCHLD)
