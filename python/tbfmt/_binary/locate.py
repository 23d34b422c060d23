"""Finds the binary and has one exchange with it, within a deadline.

`subprocess` is slow to import and may have been patched, so on Unix this uses system calls.
"""

import os
import sys
import time

from tbfmt._compat import standard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_SECONDS, _SECONDS_PER_MEGABYTE = 3.0, 1.0
_ARGUMENT = "__render"
_KILL = 9
_clock = getattr(time, "monotonic", time.time)
#: A binary that hung once is not waited for again at once.
_retry_at = [0.0]


class Unavailable(Exception):
    """The binary could not do its job, for the reason given."""


def find():
    # type: () -> str
    named = os.environ.get("TBFMT_BINARY")
    for path in [named] if named else _candidates():
        if os.path.isfile(path) and os.access(path, os.X_OK):
            return path
    raise Unavailable("%s is not an executable file" % named if named else "the tbfmt binary was not found")


def _candidates():
    # type: () -> list[str]
    """The binary that came with this package, then any other."""
    site = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
    name, scripts = ("tbfmt.exe", "Scripts") if os.name == "nt" else ("tbfmt", "bin")
    running = [os.environ.get("_TBFMT_RUN_BINARY", "")]
    if os.path.basename(site) == "_tbfmt_carried":
        own = running
        if os.path.isfile(os.path.join(site, "binary")):
            with open(os.path.join(site, "binary"), "rb") as file:
                own = [getattr(os, "fsdecode", str)(file.read())]
    else:
        # From `PREFIX/lib/pythonX.Y/site-packages`, `PREFIX/Lib/site-packages` or a `--target` folder.
        prefixes = [os.path.normpath(os.path.join(site, up)) for up in ("../../..", "../..", "..", ".")]
        is_installed = site.endswith("-packages")
        own = [os.path.join(prefix, scripts, name) for prefix in (prefixes if is_installed else prefixes[-1:])]
    folders = [os.path.dirname(sys.executable or "")] + os.environ.get("PATH", "").split(os.pathsep)
    return own + running + [os.path.join(folder, name) for folder in folders if os.path.isabs(folder)]


def ask(request):
    # type: (bytes) -> tuple[str, str]
    """The status and the text of the binary's reply."""
    if _clock() < _retry_at[0]:
        raise Unavailable("the tbfmt binary does not answer")
    seconds = _SECONDS + _SECONDS_PER_MEGABYTE * len(request) / 1e6
    try:
        reply = (_through_subprocess if os.name == "nt" else _through_pipes)(find(), request, seconds)
    except (OSError, IOError) as error:
        raise Unavailable("cannot run the tbfmt binary: %s" % error)
    if reply is None:
        _retry_at[0] = _clock() + 60
        raise Unavailable("the tbfmt binary does not answer")
    head, _, body = reply.partition(b"\n")
    status, _, length = head.decode("ascii", "replace").partition(" ")
    if length != str(len(body)):
        raise Unavailable("the tbfmt binary failed")
    return status, body.decode("utf-8")


def _through_subprocess(binary, request, seconds):
    # type: (str, bytes, float) -> bytes | None
    subprocess = standard("subprocess")
    try:
        done = subprocess.run([binary, _ARGUMENT], input=request, stdout=subprocess.PIPE, timeout=seconds)
    except subprocess.TimeoutExpired:
        return None
    return bytes(done.stdout)


def _through_pipes(binary, request, seconds):
    # type: (str, bytes, float) -> bytes | None
    posix, select, fcntl = sys.modules["posix"], standard("select"), standard("fcntl")
    descriptors, child = [], None  # type: list[int], int | None
    try:
        descriptors += posix.pipe()
        descriptors += posix.pipe()
        # The child's end of its input stays open here, or its death would raise SIGPIPE in the program.
        its_input, to_child, from_child, its_output = descriptors
        child = _spawn(posix, binary, its_input, its_output, [to_child, from_child])
        posix.close(descriptors.pop())
        fcntl.fcntl(to_child, fcntl.F_SETFL, os.O_NONBLOCK)
        poll = select.poll()
        poll.register(to_child, select.POLLOUT)
        poll.register(from_child, select.POLLIN)
        deadline, sent, chunks = _clock() + seconds, 0, []  # type: float, int, list[bytes]
        while _clock() < deadline:
            for ready, _ in poll.poll(1 + int(1000 * max(0, deadline - _clock()))):
                if ready == from_child:
                    chunks.append(posix.read(from_child, 1 << 16))
                    if not chunks[-1]:
                        return b"".join(chunks)
                    continue
                sent += posix.write(to_child, request[sent : sent + (1 << 16)])
                if sent == len(request):
                    poll.unregister(to_child)
                    descriptors.remove(to_child)
                    posix.close(to_child)
        return None
    finally:
        for descriptor in descriptors:
            posix.close(descriptor)
        if child is not None:
            _reap(posix, child)


def _spawn(posix, binary, its_input, its_output, ours):
    # type: (Any, str, int, int, list[int]) -> int
    moves = [(its_input, 0), (its_output, 1), (its_output, 2)]
    if hasattr(posix, "posix_spawn"):
        actions = [(posix.POSIX_SPAWN_DUP2, old, new) for old, new in moves]
        return int(posix.posix_spawn(binary, [binary, _ARGUMENT], os.environ, file_actions=actions))
    child = posix.fork()
    if child == 0:
        try:
            for descriptor in ours:
                posix.close(descriptor)
            for old, new in moves:
                posix.dup2(old, new)
            posix.execv(binary, [binary, _ARGUMENT])
        finally:
            posix._exit(127)
    return int(child)


def _reap(posix, child):
    # type: (Any, int) -> None
    try:
        # Asking first shows that the number is still our child's, and not a newer process's.
        if posix.waitpid(child, os.WNOHANG)[0] == 0:
            posix.kill(child, _KILL)
            posix.waitpid(child, 0)
    except OSError:
        # The program reaps its own children, or ignores them.
        pass
