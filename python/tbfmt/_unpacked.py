"""Care for the copy of the package that the binary unpacked."""

from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

#: They are for a test runner or the command line, and import what a crash does not need.
_NOT_FOR_THE_HOOK = ("__init__", "__main__", "_api", "_masks", "_pytest", "_snapshots", "testing")


def with_hook_first(hooks, search_path):
    # type: (Hooks, Any) -> Any
    """A value for `PYTHONPATH` in which no other `sitecustomize` hides the one of `tbfmt run`.

    A launcher such as `opentelemetry-instrument` puts its own in front, and does not run the one that it hides.
    """
    own = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    if not isinstance(search_path, (str, bytes)):
        return search_path
    decoded = search_path if isinstance(search_path, str) else os.fsdecode(search_path)
    folders = decoded.split(os.pathsep)
    ahead = folders[: folders.index(own)] if own in folders else []
    names = ("sitecustomize.py", "sitecustomize.pyc", "sitecustomize")
    if not any(os.path.exists(os.path.join(folder, name)) for folder in ahead for name in names):
        return search_path
    return os.pathsep.join([own] + [folder for folder in folders if folder != own])


def import_all():
    # type: () -> None
    """For a program that is about to become a user who cannot read it."""
    from tbfmt._guard import tolerant

    package = os.path.dirname(__file__)
    for path in _sources(package):
        parts = path[len(package) + 1 : -len(".py")].split(os.sep)
        if parts[0] not in _NOT_FOR_THE_HOOK:
            # Some are for another Python or another system.
            with tolerant:
                __import__(".".join(["tbfmt"] + [part for part in parts if part != "__init__"]))


def _sources(folder):
    # type: (str) -> list[str]
    paths = [os.path.join(folder, name) for name in os.listdir(folder)]
    return [
        found
        for path in paths
        for found in (_sources(path) if os.path.isdir(path) else [path])
        if found.endswith(".py")
    ]
