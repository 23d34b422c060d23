"""The binary at the other end of a pipe, on Windows.

This uses `_winapi`, on which `subprocess` is built. `subprocess` itself may have been mocked, and importing it
makes some Pythons forget that they were interrupted, which changes their exit status.
"""

from tbfmt._binary import locate
from tbfmt._binary.channel import Channel, missing_bytes
from tbfmt._guard import let_through
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_winapi = __import__("_winapi")  # type: Any
#: The process has no console, so no window opens for it and Ctrl-C does not reach it.
_DETACHED_PROCESS = 0x8
_BUFFER = 1 << 16


class _StartupInfo(object):
    """What `CreateProcess` reads: the child has `pipe` as all three standard streams, and no other handle."""

    dwFlags, wShowWindow = _winapi.STARTF_USESTDHANDLES, 0

    def __init__(self, pipe):
        # type: (int) -> None
        self.hStdInput = self.hStdOutput = self.hStdError = pipe
        self.lpAttributeList = {"handle_list": [pipe]}


class PipeChannel(Channel):
    def __init__(self, binary, stays):
        # type: (str, bool) -> None
        Channel.__init__(self, stays)
        self._pipe, its = _pipe()
        self._process = None  # type: int | None
        try:
            command, variables = '"%s" __serve' % binary, locate.variables()
            self._process, thread, _, _ = _winapi.CreateProcess(
                binary, command, None, None, True, _DETACHED_PROCESS, variables, None, _StartupInfo(its)
            )
            _winapi.CloseHandle(thread)
        finally:
            _winapi.CloseHandle(its)
            if self._process is None:
                _winapi.CloseHandle(self._pipe)

    def exchange(self, message, seconds):
        # type: (bytes, float) -> bytes | None
        chunks = []  # type: list[bytes]
        try:
            if not _finishes(_winapi.WriteFile(self._pipe, message, True)[0], seconds):
                return None
            missing = 1
            while missing > 0:
                read = _winapi.ReadFile(self._pipe, _BUFFER, True)[0]
                if not _finishes(read, seconds):
                    return None
                chunks.append(read.getbuffer())
                missing = missing - len(chunks[-1]) if len(chunks) > 1 else missing_bytes(chunks[0])
        except OSError:
            # The binary has gone.
            let_through()
        return b"".join(chunks)

    def close(self):
        # type: () -> None
        try:
            _winapi.TerminateProcess(self._process, 0)
        except OSError:
            # It has ended already.
            let_through()
        finally:
            _winapi.CloseHandle(self._pipe)
            _winapi.CloseHandle(self._process)


def _pipe():
    # type: () -> tuple[int, int]
    """Both ends of a two-way pipe. Only a named one can time out; it allows one connection, which is made at once."""
    name = "\\\\.\\pipe\\tbfmt-" + os.urandom(16).hex()
    mode = _winapi.PIPE_ACCESS_DUPLEX | _winapi.FILE_FLAG_OVERLAPPED | _winapi.FILE_FLAG_FIRST_PIPE_INSTANCE
    ours = _winapi.CreateNamedPipe(name, mode, _winapi.PIPE_WAIT, 1, _BUFFER, _BUFFER, 0, 0)
    handles = [ours]
    try:
        access, process = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE, _winapi.GetCurrentProcess()
        handles.append(_winapi.CreateFile(name, access, 0, 0, _winapi.OPEN_EXISTING, 0, 0))
        inheritable = _winapi.DuplicateHandle(process, handles[1], process, 0, True, _winapi.DUPLICATE_SAME_ACCESS)
        return handles.pop(0), inheritable
    finally:
        for handle in handles:
            _winapi.CloseHandle(handle)


def _finishes(operation, seconds):
    # type: (Any, float) -> bool
    """Waits for a read or a write. One that is not done in time, or is interrupted, is cancelled."""
    is_done = False
    try:
        is_done = _winapi.WaitForMultipleObjects([operation.event], False, int(1000 * seconds)) == 0
    finally:
        if not is_done:
            operation.cancel()
        operation.GetOverlappedResult(True)
    return bool(is_done)
