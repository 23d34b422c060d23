"""Whose code a file is. `src/source/` draws the same line, and both are tested against `fixtures/rules/ownership.json`.

Code that is not installed is the user's. So is the package that a launcher started, and whatever `--own` names or
the project builds.
"""

import sys

from tbfmt import _rules

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Sequence  # noqa: F401

    Json = dict[str, Any]

#: Where code lives. Loose code is nowhere that code is installed.
LOOSE, INSTALLED, STANDARD, LAUNCHER, GENERATED = "loose", "installed", "standard", "launcher", "generated"
_RULES = _rules.lists("ownership")
_REMEMBERED = 4096
#: An installer's script imports the program within this many lines.
_LAUNCHER_IMPORT_LINES = 6


class _Claims(object):
    """What makes installed code the user's in this process, and the answers that follow from it."""

    def __init__(self, globs=(), launcher=None, package=None, is_certain=False):
        # type: (Sequence[str], str | None, str | None, bool) -> None
        self.globs, self.launcher, self.package = tuple(globs), launcher, package
        #: The package is the program for every error of this process, and not only for the last.
        self.is_certain = is_certain
        self.answers = {}  # type: dict[str, bool]


# It is replaced whole, so threads and signal handlers need no lock.
_claims = _Claims()
_homes = {}  # type: dict[str, tuple[str, str]]


def is_own_file(file):
    # type: (str) -> bool
    claims = _claims
    answer = claims.answers.get(file)
    if answer is None:
        answer = file != claims.launcher and (
            (is_loose(file) and not file.endswith(_RULES["cython-endings"]))
            or _package(file) == claims.package
            or any(names_file(glob, file) for glob in claims.globs)
        )
        if len(claims.answers) < _REMEMBERED:
            claims.answers[file] = answer
    return answer


def is_own_frame(entry):
    # type: (Json) -> bool
    """`entry` is a frame of a document."""
    # Only Cython puts a package in a function's name, and it has none of the variables that a clue would need.
    is_compiled = "." in entry["function"] and not entry["function"].startswith("<")
    return not entry.get("hidden") and is_own_file(entry["file"]) and not is_compiled and not _is_launcher(entry)


def is_loose(file):
    # type: (str) -> bool
    return home(file)[0] == LOOSE


def is_launched(file):
    # type: (str) -> bool
    """Whether the file is in the installed program that this process was launched to run."""
    return _claims.is_certain and _package(file) == _claims.package


def set_globs(globs):
    # type: (Sequence[str]) -> None
    """Takes what `--own` names, and the packages that the project builds."""
    global _claims
    if tuple(globs) != _claims.globs:
        _claims = _Claims(globs)


def may_be_launcher(function, file):
    # type: (str, str) -> bool
    """Whether a program's first frame is worth giving to `note_callers`. It needs no source."""
    return function == "_run_module_as_main" or (function == "<module>" and _is_launcher_path(file))


def note_stack(entries):
    # type: (Sequence[Json]) -> None
    """Learns the launched package from a traceback that starts with a launcher, as the binary will."""
    if _starts_program(entries[0]):
        # On Windows, `runpy` comes before the launcher.
        launcher = next((entry for entry in entries if _is_launcher(entry)), entries[0])["file"]
        files = [entry["file"] for entry in entries if not _is_launcher(entry)]
        is_alone = not any(is_loose(file) or any(names_file(it, file) for it in _claims.globs) for file in files)
        _set_program(launcher, _program(launcher, files)[0] if is_alone else None, False)


def note_callers(first, files):
    # type: (Json, Sequence[str]) -> None
    """Learns it from the calls above a traceback. What is below a runner differs from one error to the next."""
    launcher = next((file for file in files if file.replace("\\", "/").endswith(".exe/__main__.py")), first["file"])
    package, is_certain = _program(launcher, files) if _starts_program(first) else (None, False)
    if is_certain and not any(is_loose(file) for file in files if file != launcher):
        _set_program(launcher, package, True)


def _set_program(launcher, package, is_certain):
    # type: (str, str | None, bool) -> None
    global _claims
    if (launcher, package, is_certain) != (_claims.launcher, _claims.package, _claims.is_certain):
        _claims = _Claims(_claims.globs, launcher, package, is_certain)


def _starts_program(entry):
    # type: (Json) -> bool
    return entry["function"] == "_run_module_as_main" or _is_launcher(entry)


def _program(launcher, files):
    # type: (str, Sequence[str]) -> tuple[str | None, bool]
    """The package that the command is named after, or else the one that it calls; below a runner, the one it runs.

    With it comes whether no runner had to be looked past.
    """
    packages = [package for package in map(_package, files) if package]
    name = [part for part in launcher.replace("\\", "/").split("/") if part != "__main__.py"][-1]
    command = name.replace(".exe", "").replace("-script.py", "").replace("-", "_")
    others = [package for package in packages if package not in _RULES["runners"]]
    if command in others:
        return command, True
    if others and others[0] == packages[0]:
        return others[0], True
    packages = [package for package in others if package not in _RULES["runners-libraries"]] or packages
    return packages[0] if packages else None, False


def _package(file):
    # type: (str) -> str
    """The installed package that has the file; empty if none has."""
    kind, path = home(file)
    return _top_level(path) if kind == INSTALLED else ""


def home(file):
    # type: (str) -> tuple[str, str]
    """Where the file lives as far as its path can tell, and for a library's, the path below that place."""
    found = _homes.get(file)
    if found is None:
        found = _home(file)
        if len(_homes) < _REMEMBERED:
            _homes[file] = found
    return found


def _home(file):
    # type: (str) -> tuple[str, str]
    if file.startswith("<frozen "):
        return STANDARD, file[len("<frozen ") :].rstrip(">")
    if not file or file.startswith("<") or file == "stringsource":
        return LOOSE if file.startswith(_RULES["prompts"]) else GENERATED, ""
    hosted = [file[len(folder) :] for folder in _RULES["host-folders"] if file.startswith(folder)]
    found = (INSTALLED, hosted[0]) if hosted else (LOOSE, "")
    parts = file.replace("\\", "/").split("/")
    for at, folder in enumerate(parts[:-1]):
        below = "/".join(parts[at + 1 :])
        if _holds_packages(parts[at - 2] if at > 1 else "", folder):
            found = INSTALLED, below
        elif found[0] == LOOSE and _holds_standard_library(parts[at - 1] if at else "", folder, below, file):
            found = STANDARD, below
    return found


def _holds_packages(grandparent, folder):
    # type: (str, str) -> bool
    return (
        folder in _RULES["install-folders"]
        or folder.endswith(_RULES["install-endings"])
        or folder.startswith(_RULES["install-starts"])
        # PDM can install into `__pypackages__/3.12/lib`.
        or (grandparent, folder) == ("__pypackages__", "lib")
    )


def _holds_standard_library(parent, folder, below, file):
    # type: (str, str, str, str) -> bool
    if folder in ("Lib", "lib"):
        # On Windows it is directly below the installation, whatever that is called. Up to 3.10 it is in lower case.
        has_standard_name = "".join(below.partition("/")[:2]) in _RULES["standard-names"]
        if folder == "Lib":
            return has_standard_name or _is_versioned(parent.lower())
        return has_standard_name and ("\\" in file or ":/" in file)
    if parent in _RULES["lib-folders"] or folder.endswith(".zip"):
        return _is_versioned(folder.replace(".zip", "")) or folder in _RULES["standard-folders"]
    return parent == "lib-python" or folder in _RULES["standard-folders"]


def _is_versioned(folder):
    # type: (str) -> bool
    versions = [folder[len(name) :].rstrip("tdm") for name in _RULES["interpreters"] if folder.startswith(name)]
    return any(version.replace(".", "").isdigit() for version in versions)


def _top_level(path):
    # type: (str) -> str
    return path.partition("/")[0].partition(".")[0]


def _folder_and_name(file):
    # type: (str) -> list[str]
    return (["", ""] + [part for part in file.replace("\\", "/").split("/") if part != "."])[-2:]


def _is_launcher_path(file):
    # type: (str) -> bool
    folder, name = _folder_and_name(file)
    if name == "__main__.py":
        return folder.lower().endswith(".exe")
    return folder in ("bin", "sbin", "Scripts", "") and (".py" not in name.lstrip(".") or name.endswith("-script.py"))


def _is_launcher(entry):
    # type: (Json) -> bool
    file, statement = entry["file"], entry.get("source", "")
    # The scripts that setuptools writes import the program in this function.
    if entry["function"] == "importlib_load_entry_point":
        return home(file)[0] == LOOSE
    if entry["function"] != "<module>" or home(file)[0] != LOOSE or not _is_launcher_path(file):
        return False
    is_computed = statement.startswith("sys.exit(") and not statement.endswith(_RULES["exit-endings"])
    if file.endswith("__main__.py") or (statement.startswith(_RULES["launcher-calls"]) and not is_computed):
        return not file.startswith("<")
    is_import = statement.startswith("from ") and (entry.get("line") or sys.maxsize) <= _LAUNCHER_IMPORT_LINES
    return bool(_folder_and_name(file)[0]) and (is_import or not statement)


def names_file(glob, file):
    # type: (str, str) -> bool
    """A glob names a file by its whole path, by any end of it, or by a package that holds it."""
    from tbfmt._rules import globs

    path, glob = file.replace("\\", "/"), glob.replace("\\", "/")
    parts = path.split("/")
    ends = ["/" + path] + ["/".join(parts[at:]) for at in range(len(parts))]
    is_plain = not any(mark in glob for mark in "*?[{")
    if glob in ends if is_plain else any(globs.matches(glob, end) for end in ends):
        return True
    kind, inside = home(file)
    folder = "/" + glob.strip("/").replace(".", "/") + "/"
    if kind in (INSTALLED, STANDARD):
        return globs.matches(glob, _top_level(inside)) or _as_folder(inside).startswith(folder)
    return glob == parts[-1].partition(".")[0] != "__init__" or folder in _as_folder(path)


def _as_folder(path):
    # type: (str) -> str
    return "/" + (path[: -len(".py")] if path.endswith(".py") else path) + "/"
