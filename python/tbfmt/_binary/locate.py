"""Finds the binary."""

import sys

from tbfmt._system import open, os

#: Those that `tbfmt run` set when the program started. Under it, the hooks are loaded before this module.
run_variables = getattr(sys.modules.get("tbfmt._hooks"), "run_variables", {})  # type: dict[str, str]


class Unavailable(Exception):
    """The binary could not do its job, for the reason given."""


def variables():
    # type: () -> dict[str, str]
    """The environment for the binary."""
    return dict(run_variables, **os.environ)


def shared_server():
    # type: () -> str | None
    """The name of the socket of `tbfmt run`'s server, unless the program has named another binary."""
    binary = run_variables.get("_TBFMT_RUN_BINARY")
    return run_variables.get("_TBFMT_RUN_SERVER") if (os.environ.get("TBFMT_BINARY") or binary) == binary else None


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
    running = [variables().get("_TBFMT_RUN_BINARY", "")]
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
