"""Care for the copy of the package that the binary unpacked."""

import sys

from tbfmt._system import os


def import_all():
    # type: () -> None
    """For a program that is about to become a user who cannot read it."""
    package = os.path.dirname(__file__)
    for room in ("_attach", "_binary", "_capture", "_report"):
        for path in _sources(os.path.join(package, room)):
            try:
                __import__("tbfmt" + path[len(package) : -len(".py")].replace(os.sep, ".").replace(".__init__", ""))
            except Exception:
                # It is for another Python.
                continue


def _sources(folder):
    # type: (str) -> list[str]
    paths = [os.path.join(folder, name) for name in os.listdir(folder)]
    return [
        found
        for path in paths
        for found in (_sources(path) if os.path.isdir(path) else [path])
        if found.endswith(".py")
    ]


def keep_bytecode(name):
    # type: (str) -> None
    """Before `name` is imported by a program that writes no bytecode.

    The folder is ours, so this is no side effect of the program's, and compiling at every crash would
    take longer than all the rest. A program that does not fail needs `_attach` alone.
    """
    importer, package = sys.modules.get("_frozen_importlib_external"), os.path.dirname(__file__)
    is_attaching = name.startswith("_attach.")
    # It is compiled last, so its bytecode shows that the work is done.
    last = os.path.join(package, "_attach" if is_attaching else "_report", "__init__.py")
    if importer is None or os.path.exists(importer.cache_from_source(last)) or not os.access(package, os.W_OK):
        return
    paths = _sources(os.path.dirname(last) if is_attaching else package) + [os.path.join(package, "_system.py")]
    sys.dont_write_bytecode = False
    try:
        for path in sorted(paths + [__file__], key=lambda path: path == last):
            importer.SourceFileLoader("tbfmt", path).get_code("tbfmt")
    finally:
        sys.dont_write_bytecode = True
