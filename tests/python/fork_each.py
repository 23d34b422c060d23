"""As `sitecustomize`: runs each program in the folder `programs` without starting Python for it again.

The interpreter has not opened its script yet. For each program this puts the source there and forks,
and the child goes on as if it had just started: it fails, prints and exits in the ordinary way.
Its results go to `RESULTS/PROGRAM.out`, `.err` and `.status`. Just before it exits, it prints its
exception again in other ways, each to a file with that ending.

Without `RESULTS` the script runs as usual, and `WAY` chooses one of those other ways.
"""

import atexit
import os
import sys


def redirect(descriptor, path):
    os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)


def by_python(error):
    import traceback

    traceback.print_exception(*error)
    yield "module"
    if sys.version_info >= (3, 13):
        os.environ["FORCE_COLOR"] = "1"
        sys.__excepthook__(*error)
        del os.environ["FORCE_COLOR"]
        yield "colour"
    sys.tracebacklimit = 1
    sys.__excepthook__(*error)
    yield "limit"


def by_hook(error):
    import tbfmt

    for way, options in [("limit", {"limit": 1}), ("document", {"style": "json"})]:
        tbfmt.install(**options)
        sys.excepthook(*error)
        yield way


def print_again(printer, result):
    if hasattr(sys, "last_value"):
        sys.stderr.flush()
        redirect(2, result + "next")
        for way in printer((sys.last_type, sys.last_value, sys.last_traceback)):
            sys.stderr.flush()
            os.rename(result + "next", result + way)
            redirect(2, result + "next")


def main(folder):
    if folder == "stock":
        # Most of the time would go into importing these again and again.
        for name in ["traceback"] + ["ast", "_colorize"] * (sys.version_info >= (3, 13)):
            __import__(name)
    os.mkdir(folder)
    for name in os.listdir("programs"):
        with open("programs/" + name, "rb") as source, open("app.py", "wb") as script:
            script.write(source.read())
        result = "%s/%s." % (folder, name)
        if not os.fork():
            redirect(1, result + "out")
            redirect(2, result + "err")
            atexit.register(print_again, by_python if folder == "stock" else by_hook, result)
            # A child of 2.7 forgets that it is inside imports, and would fail to leave them.
            for _ in range(3 * (sys.version_info < (3,))):
                __import__("imp").acquire_lock()
            return
        status = os.wait()[1]
        with open(result + "status", "w") as file:
            file.write(str(os.WEXITSTATUS(status) if os.WIFEXITED(status) else -os.WTERMSIG(status)))
    os._exit(0)


if os.environ.get("RESULTS"):
    main(os.environ.pop("RESULTS"))
elif os.environ.get("WAY") == "limit":
    sys.tracebacklimit = 1
elif os.environ.get("WAY") == "module":
    sys.excepthook = lambda *error: __import__("traceback").print_exception(*error)
elif os.environ.get("WAY") == "colour":
    os.environ["FORCE_COLOR"] = "1"
