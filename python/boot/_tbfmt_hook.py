"""Starts tbfmt's hook with Python. `tbfmt hook uninstall` removes this file."""

import os
import sys


def start():
    # type: () -> None
    """Stay silent on any failure: the package may be gone, and this runs in every program."""
    carried = os.path.join(os.path.dirname(os.path.abspath(__file__)), "_tbfmt_carried")
    sys.path.append(carried)
    try:
        from tbfmt import _hooks

        _hooks.start_for_environment()
    except ImportError:
        pass
    except Exception as error:
        # The guard is in the package, which has just failed.
        if os.environ.get("TBFMT_DEBUG", "") not in ("", "0"):
            sys.stderr.write("tbfmt: internal error: %r\n" % (error,))
    finally:
        sys.path.remove(carried)
