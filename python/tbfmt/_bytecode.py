"""Compiles the copy of the package that the binary unpacked, for a program that writes no bytecode.

That folder is ours, so this is no side effect of the program's, and compiling at every crash would
take longer than all the rest.
"""

import os
import sys


def keep(name):
    # type: (str) -> None
    """Before `name` is imported. A program that does not fail needs `_attach` alone."""
    importer, package = sys.modules.get("_frozen_importlib_external"), os.path.dirname(__file__)
    is_attaching = name.startswith("_attach.")
    # It is compiled last, so its bytecode shows that the work is done.
    last = os.path.join(package, "_attach" if is_attaching else "_report", "__init__.py")
    if importer is None or os.path.exists(importer.cache_from_source(last)) or not os.access(package, os.W_OK):
        return
    rooms = os.walk(os.path.dirname(last) if is_attaching else package)
    paths = [os.path.join(room, file) for room, _, files in rooms for file in files if file.endswith(".py")]
    sys.dont_write_bytecode = False
    try:
        for path in sorted(paths + [__file__], key=lambda path: path == last):
            importer.SourceFileLoader("tbfmt", path).get_code("tbfmt")
    finally:
        sys.dont_write_bytecode = True
