"""What a crash file leaves out although a terminal may show it: the environment, and the secrets in messages.

A traceback on stderr says all that Python would. A crash file is made to be sent to somebody else.
"""

import sys

from tbfmt._capture import containers
from tbfmt._capture.data.redactor import SEARCHED, Redactor
from tbfmt._capture.data.secrets import MASK
from tbfmt._capture.ownership import is_own_file
from tbfmt._capture.variables import locals_of
from tbfmt._compat import is_string, standard, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.document import Capture, Wanted  # noqa: F401

    Json = dict[str, Any]

re = standard("re")

#: A name and its value in a variable's text: `'HOME=/home/ada'`, `('HOME', '/home/ada')` or `'HOME': '/home/ada'`.
_PAIR = re.compile(r"""(['"])(\w+)(?:=|\1[:,] [bu]?(['"]))""")
#: The text of a whole string, or of the start of a long one.
_STRING = re.compile(r"""[bu]?(['"])(.*)\1(?:\.\.\. \(\d+ \w+\))?$""")
#: As much of a value as is spelled alike in every `repr`, and is enough to know it by.
_START = re.compile(r"[ !#-&(-\[\]-~]{0,8}")
#: With this many pairs, a variable is a listing of the environment and not a few of the program's settings.
_LISTING = 3
#: How many values are searched for secrets.
_BUDGET = 20000


def withhold(capture, traceback, wanted):
    # type: (Capture, Any, Wanted) -> None
    documents = [capture.document] + [worker["document"] for worker in capture.workers]
    globs = wanted.redact + capture.document.get("redact", [])
    environment = _environment()
    redactor = Redactor(globs, lambda: list(environment.items()) + _roots(capture.errors, traceback), _BUDGET)
    starts = {name: _START.match(value).group() for name, value in environment.items()}
    for exception in [exception for document in documents for exception in document["exceptions"]]:
        if exception.get("message"):
            exception["message"] = _scrubbed(exception["message"], redactor)
        if "notes" in exception:
            exception["notes"] = [_scrubbed(note, redactor) if is_string(note) else note for note in exception["notes"]]
        for holder, field in [(frame, "locals") for frame in exception["frames"]] + [(exception, "attributes")]:
            for variable in holder.get(field, ()):
                variable["value"] = _without_pairs(variable["value"], starts)
        for frame in exception["frames"]:
            if "locals" in frame and not is_own_file(frame["file"]):
                _mask_loop_variables(frame["locals"], starts)


def _environment():
    # type: () -> dict[str, str]
    """On Linux it includes what the process started with, since a program may keep a copy and clear the original."""
    pairs = []  # type: list[tuple[Any, Any]]
    try:
        with standard("io").open("/proc/self/environ", "rb") as first:
            pairs += [entry.partition("=")[::2] for entry in first.read().decode("utf-8", "replace").split("\0")]
    except EnvironmentError:
        pass
    pairs += dict(containers.environment()).items()
    return {text(name): text(value) for name, value in pairs if is_string(value) and value}


def _roots(errors, traceback):
    # type: (list[Any], Any) -> list[tuple[Any, Any]]
    roots = [(None, each) for each in [getattr(sys, "argv", None)] + errors]  # type: list[tuple[Any, Any]]
    frames = {}  # type: dict[int, Any]
    for call in [traceback] + [getattr(error, "__traceback__", None) for error in errors]:
        while call is not None:
            frames[id(call.tb_frame)], call = call.tb_frame, call.tb_next
    for frame in frames.values():
        scopes = [locals_of(frame)] + ([frame.f_globals] if is_own_file(frame.f_code.co_filename) else [])
        roots += [pair for scope in scopes for pair in list(scope.items()) if pair[0] != "__builtins__"]
    return roots


def _scrubbed(message, redactor):
    # type: (str, Redactor) -> str
    """The redactor cuts a long text short, so it gets pieces, which end between words where they can."""
    pieces = re.findall(r"(?s).{1,%d}(?:\s|\Z)|.{1,%d}" % (SEARCHED - 1, SEARCHED), message)
    return "".join(redactor.scrubbed(piece) for piece in pieces)


def _without_pairs(shown, starts):
    # type: (str, dict[str, str]) -> str
    """`starts` has the start of each environment variable's value."""
    pairs = [pair for pair in _PAIR.finditer(shown) if pair.group(2) in starts]
    leaks = [pair for pair in pairs if shown.startswith(starts[pair.group(2)], pair.end())]
    if leaks and len(pairs) >= _LISTING:
        return "<environment variables>"
    for pair in leaks[::-1]:
        rest_of_string = re.compile(r"(?:\\.|[^\\%s])*" % (pair.group(3) or pair.group(1))).match(shown, pair.end())
        shown = shown[: pair.end()] + MASK + shown[rest_of_string.end() :]
    return shown


def _mask_loop_variables(variables, starts):
    # type: (list[Json], dict[str, str]) -> None
    """A library that has looped over the environment, as `subprocess` does, still holds its last name and value."""
    matches = [(variable, _STRING.match(variable["value"])) for variable in variables]
    strings = [(variable, match.group(2)) for variable, match in matches if match]
    values = tuple(starts[string] for _, string in strings if string in starts)
    for variable, string in strings:
        if values and (string in starts or string.startswith(values)):
            variable["value"] = MASK
