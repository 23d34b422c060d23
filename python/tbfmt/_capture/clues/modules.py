"""Finds modules on the disk by their file names. Nothing is imported, since that would run code."""

import sys

from tbfmt import _rules
from tbfmt._capture.budget import spend
from tbfmt._capture.clues.disk import entries, script
from tbfmt._capture.objects import own_fields
from tbfmt._capture.ownership import is_own_file
from tbfmt._system import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_KNOWN = _rules.lists("modules")
_ENDINGS = (".py", ".so", ".pyd")
_ENVIRONMENTS = (".venv", "venv", "env", ".env", ".conda")
_PARENTS, _FOLDERS = 3, 60


def known(heading, name):
    # type: (str, str) -> str | None
    """The right side of `name=...` under a heading of `modules.txt`."""
    return next((pair.partition("=")[2] for pair in _KNOWN[heading] if pair.partition("=")[0] == name), None)


def usual_import(name, is_dotted):
    # type: (str, bool) -> str | None
    """The statement that programs commonly get `name` from. `is_dotted`: the source takes an attribute of it."""
    alias, home = known("aliases", name), known("homes", name)
    if alias and is_dotted:
        return "import %s as %s" % (alias, name)
    return "from %s import %s" % (home, name) if home else None


def search_path():
    # type: () -> list[str]
    return [os.path.abspath(folder) for folder in sys.path[:_FOLDERS] if type(folder) is str]


def file_in(folder, name):
    # type: (str, str) -> str | None
    """The module `name` in `folder`: a file, or a folder that has Python in it."""
    spend(6)
    path = os.path.join(folder, name)
    if os.path.isdir(path) and any(entry.endswith(_ENDINGS) for entry in entries(path)):
        return path
    return path + ".py" if os.path.isfile(path + ".py") else None


def is_importable(name):
    # type: (str) -> bool
    return name in sys.modules or name in sys.builtin_module_names or any(file_in(each, name) for each in search_path())


def names_in_folders(folders):
    # type: (list[str]) -> list[str]
    found = {
        entry.partition(".")[0]
        for folder in folders
        for entry in entries(folder)
        if "." not in entry or entry.endswith(_ENDINGS)
    }
    return sorted(name for name in found if name[:1] not in ("", "_") and "-" not in name)


def _project_folders():
    # type: () -> list[str]
    """The working directory and the script's folder, each with the folders just above it."""
    found = []  # type: list[str]
    for start in filter(None, [os.getcwd(), os.path.dirname(os.path.abspath(script() or "."))]):
        for _ in range(_PARENTS):
            found += [] if start in found or start == os.path.dirname(start) else [start]
            start = os.path.dirname(start)
    return found


def _package_folders(prefix):
    # type: (str) -> list[str]
    library = os.path.join(prefix, "lib")
    versions = [os.path.join(library, each) for each in entries(library) if each.startswith(("python", "pypy"))]
    folders = [os.path.join(each, name) for each in versions for name in ("site-packages", "dist-packages")]
    return folders + [os.path.join(prefix, "Lib", "site-packages")]


def other_environment(name):
    # type: (str) -> tuple[str, bool] | None
    """The folder of an environment or a Python that has `name`, and whether it is the project's own."""
    project = [os.path.join(folder, each) for folder in _project_folders() for each in _ENVIRONMENTS]
    project = [each for each in project if os.path.isdir(each)]
    active = [os.environ.get(variable) for variable in ("VIRTUAL_ENV", "CONDA_PREFIX")]
    on_path = [each for each in os.environ.get("PATH", "").split(os.pathsep)[:20] if each]
    pythons = [os.path.dirname(each) if os.path.basename(each) in ("bin", "Scripts") else each for each in on_path]
    others = [sys.prefix, getattr(sys, "base_prefix", sys.prefix), os.path.expanduser(os.path.join("~", ".local"))]
    searched, seen = set(map(os.path.realpath, search_path())), set()  # type: set[str], set[str]
    for prefix in project + [each for each in active + pythons + others if each and each != os.sep]:
        folders = [] if prefix in seen else _package_folders(prefix)
        seen.add(prefix)
        for folder in folders:
            if file_in(folder, name) and os.path.realpath(folder) not in searched:
                return (prefix, True) if prefix in project else (folder, False)
    return None


def off_the_path(name, importer):
    # type: (str, str) -> str | None
    """A module of the project's whose folder Python does not search. `importer` is the file that asked for it."""
    importer = os.path.abspath(importer)
    here, above = os.path.dirname(importer), os.path.dirname(os.path.dirname(importer))
    roots = [here, os.getcwd()] + ([above] if above in _project_folders() else [])
    roots += [os.path.dirname(above)] if _is_package(above) else []
    below = [each for each in entries(os.getcwd()) if each[:1] != "_" and "." not in each and each not in _ENVIRONMENTS]
    folders = roots + [os.path.join(root, "src") for root in roots]
    folders += [os.path.join(os.getcwd(), each) for each in below[:_FOLDERS]]
    # A package often has a module that is named after the library which it wraps.
    folders = [each for each in folders if is_own_file(each + "/_.py") and (each == here or not _is_package(each))]
    searched = search_path()
    found = [file_in(folder, name) for folder in folders if folder not in searched]
    return next((each for each in found if each and each != importer), None)


def _is_package(folder):
    # type: (str) -> bool
    return bool(os.path.isfile(os.path.join(folder, "__init__.py")))


def hidden_by(file, name):
    # type: (str, str) -> str | None
    """Whether a module of the user's hides a `standard module` or an `installed package` of the same name."""
    if "." in name or not is_own_file(file):
        return None
    for folder in search_path():
        other = file_in(folder, name)
        if other and not is_own_file(os.path.join(other, "_.py") if os.path.isdir(other) else other):
            return "installed package" if "-packages" in other else "standard module"
    return "standard module" if name in getattr(sys, "stdlib_module_names", ()) else None


def installed_version(name):
    # type: (str) -> str | None
    """That of the installed package whose top level is `name`."""
    fields = own_fields(sys.modules.get(name))
    file, version = fields.get("__file__"), fields.get("__version__")
    if type(file) is not str or "-packages" not in file or is_own_file(file):
        return None
    folder = os.path.dirname(os.path.dirname(file) if "__path__" in fields else file)
    start = (known("distributions", name) or name).replace("-", "_").lower() + "-"
    listed = [
        each[len(start) : -len(".dist-info")]
        for each in entries(folder)
        if each.lower().startswith(start) and each.endswith(".dist-info")
    ]
    version = listed[0] if len(listed) == 1 else version
    return version if type(version) is str and version[:1].isdigit() and len(version) < 40 else None
