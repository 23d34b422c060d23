"""Imports the modules of the copy of the package that the binary unpacked, faster than Python would.

Most of the time of a crash goes into importing. The copy's files never change, so there is no folder to list and
no time to compare: a module is one read of its compiled code. That code is kept even for a program that writes no
bytecode, since the folder is tbfmt's own.

This module runs on Python 3 alone, and uses only what the interpreter has loaded at its start.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_machinery = sys.modules["_frozen_importlib_external"]  # type: Any
_ModuleSpec = sys.modules["_frozen_importlib"].ModuleSpec  # type: Any
_marshal = sys.modules["marshal"]  # type: Any
_SEPARATOR = _machinery.path_sep  # type: str
_PACKAGE = __file__.rpartition(_SEPARATOR)[0]
_INIT = _SEPARATOR + "__init__.py"
#: A file of compiled code starts with this. Code holds its file's path, so it is no use once the folder has moved.
_STAMP = _machinery.MAGIC_NUMBER + _PACKAGE.encode("utf-8", "surrogatepass") + b"\0"  # type: bytes


class _Loader(_machinery.SourceFileLoader):  # type: ignore[misc]
    code = None  # type: Any

    def get_code(self, name):
        # type: (str) -> Any
        code, self.code = self.code, None
        return code or _code(name)


class _Finder(object):
    def find_spec(self, name, target=None):
        # type: (str, Any) -> Any
        code = _code(name)
        if code is None:
            return None
        loader = _Loader(name, code.co_filename)
        loader.code = code
        spec = _ModuleSpec(name, loader, origin=code.co_filename)
        spec.has_location, spec.cached = True, _compiled_path(name)
        if code.co_filename.endswith(_INIT):
            spec.submodule_search_locations = [code.co_filename[: -len(_INIT)]]
            sys.path_importer_cache[spec.submodule_search_locations[0]] = _finder
        return spec


_finder, _files = _Finder(), _Loader(__name__, __file__)  # type: Any, Any


def _compiled_path(name):
    # type: (str) -> str
    return _SEPARATOR.join([_PACKAGE, "__pycache__", "%s.%s.code" % (name, sys.implementation.cache_tag)])


def _code(name):
    # type: (str) -> Any
    """None if there is no such module."""
    try:
        data = _files.get_data(_compiled_path(name))
        if data.startswith(_STAMP):
            return _marshal.loads(memoryview(data)[len(_STAMP) :])
    except (FileNotFoundError, PermissionError, NotADirectoryError, EOFError, ValueError):
        # It has not been compiled yet, or is damaged.
        pass
    stem = _SEPARATOR.join([_PACKAGE] + name.split(".")[1:])
    for path in (stem + _INIT, stem + ".py"):
        if _machinery._path_isfile(path):
            code = compile(_files.get_data(path), path, "exec", dont_inherit=True, optimize=0)
            # This replaces the file in one step, and does nothing if the folder cannot be written.
            _files.set_data(_compiled_path(name), _STAMP + _marshal.dumps(code))
            return code
    return None


def _keep_own_bytecode():
    # type: () -> None
    """This module is the last that Python itself imports."""
    if sys.dont_write_bytecode and not _machinery._path_isfile(_machinery.cache_from_source(__file__)):
        sys.dont_write_bytecode = False
        try:
            _machinery.SourceFileLoader(__name__, __file__).get_code(__name__)
        finally:
            sys.dont_write_bytecode = True


_keep_own_bytecode()
sys.path_importer_cache[_PACKAGE] = _finder
