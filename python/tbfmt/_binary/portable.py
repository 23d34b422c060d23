"""The binary on Windows for Python 2.7 and PyPy: a process for each request."""

from tbfmt._binary import locate
from tbfmt._binary.channel import Channel
from tbfmt._compat import standard

#: The process has no console, so no window opens for it and Ctrl-C does not reach it.
_DETACHED_PROCESS = 0x8


class SubprocessChannel(Channel):
    def exchange(self, message, seconds):
        # type: (bytes, float) -> bytes | None
        subprocess, pipe = standard("subprocess"), standard("subprocess").PIPE
        command, variables = [locate.find(), "__serve"], locate.variables()
        child = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, env=variables, creationflags=_DETACHED_PROCESS
        )
        overdue = []

        def give_up():
            # type: () -> None
            overdue.append(True)
            child.kill()

        timer = standard("threading").Timer(seconds, give_up)
        timer.start()
        try:
            reply = bytes(child.communicate(message)[0])
        finally:
            timer.cancel()
        return None if overdue else reply

    def is_worth_replacing(self):
        # type: () -> bool
        return False

    def close(self):
        # type: () -> None
        """Nothing outlives a request."""
