"""The binary on Windows: a process for each request, by means that Python 2.7 has too."""

from tbfmt._binary import locate
from tbfmt._compat import standard


class Process(object):
    has_answered = False

    def __init__(self, binary, stays):
        # type: (str, bool) -> None
        self._binary = binary

    def exchange(self, request, seconds):
        # type: (bytes, float) -> bytes | None
        """The reply, or None if it takes too long."""
        subprocess, pipe = standard("subprocess"), standard("subprocess").PIPE
        child = subprocess.Popen(
            [self._binary, "__serve"], stdin=pipe, stdout=pipe, stderr=pipe, env=locate.variables()
        )
        overdue = []

        def give_up():
            # type: () -> None
            overdue.append(True)
            child.kill()

        timer = standard("threading").Timer(seconds, give_up)
        timer.start()
        try:
            reply = bytes(child.communicate(request)[0])
        finally:
            timer.cancel()
        return None if overdue else reply

    def is_current(self):
        # type: () -> bool
        return False

    can_stay = is_current

    def close(self):
        # type: () -> None
        """Nothing outlives a request."""
