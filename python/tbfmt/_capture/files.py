"""Source files, kept between tracebacks. `linecache` would do part of this, but it imports `re` and more."""

import sys

from tbfmt._compat import PY2
from tbfmt._guard import let_through
from tbfmt._system import open, os, time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

_LARGEST_FILE = 64 << 20
#: The cache is emptied when it would pass either of these.
_KEPT_BYTES, _KEPT_FILES = 4 << 20, 256
#: Seconds for which an installed file is trusted not to have changed.
_TRUSTED = 1.0
_BOM = b"\xef\xbb\xbf"
_KIND, _REGULAR, _LINK = 0o170000, 0o100000, 0o120000
#: In a Linux process's flags: it was forked, and so has the modules that its parent had loaded.
_FORKED = 0x40

_kept = {}  # type: dict[Any, Text]
_started = []  # type: list[float]


class Text(object):
    """The lines of one file, and what has been found out about them."""

    def __init__(self, source, version=None):
        # type: (str, Any) -> None
        lines = source.replace("\r\n", "\n").replace("\r", "\n").split("\n")
        self.lines = lines if lines[-1] else lines[:-1]
        self.size, self.version = len(source), version
        self.path = ""
        #: When the file was last seen to be this.
        self.checked = 0.0
        self.encoding = None  # type: str | None
        #: It may have been put there after the program started.
        self.is_recent = False
        #: Python would print something other than these lines.
        self.is_inexact = False
        #: For `doubt`, which would otherwise compile it for each traceback.
        self.verdicts = {}  # type: dict[Any, Any]
        self.compiled = {}  # type: dict[int, list[Any]]


def on_disk(path, is_installed=False):
    # type: (str, bool) -> Text | None
    """The file as it is now; None if there is none. One that cannot be read has no lines."""
    text = _kept.get(path)
    if is_installed and text is not None and 0 <= time.time() - text.checked < _TRUSTED:
        return text
    try:
        status = os.stat(path)
    except (EnvironmentError, ValueError, TypeError):
        let_through()
        return None
    if status.st_mode & _KIND != _REGULAR:
        return None
    version = (status.st_ino, status.st_size, status.st_mtime, status.st_ctime)
    if text is not None and text.version == version:
        text.checked = time.time()
        return text
    try:
        with open(path, "rb") as opened:
            text = _decoded(opened.read() if status.st_size < _LARGEST_FILE else b"", version)
        text.path, text.is_recent = path, _is_recent(path, status)
    except (EnvironmentError, ValueError, LookupError):
        let_through()
        return Text("")
    return _keep(path, text)


def from_loader(loader, module):
    # type: (Any, str) -> Text | None
    """A module's source as its loader gives it, from a zip file for one."""
    path = getattr(loader, "path", None)
    if type(loader).__name__ == "SourceFileLoader" and isinstance(path, str):
        return on_disk(path)
    text = _kept.get((module,))
    if text is not None and text.version is loader:
        return text
    source = loader.get_source(module)
    if source is None:
        return None
    return _keep((module,), _decoded(source, loader) if isinstance(source, bytes) else Text(source, loader))


def _keep(key, text):
    # type: (Any, Text) -> Text
    # Each step is atomic, so threads and signal handlers need no lock.
    others = list(_kept.values())
    if len(others) >= _KEPT_FILES or text.size + sum(other.size for other in others) > _KEPT_BYTES:
        _kept.clear()
    if text.size <= _KEPT_BYTES:
        _kept[key] = text
    return text


def _decoded(data, version):
    # type: (bytes, Any) -> Text
    encoding = "utf-8"
    for line in data[:400].splitlines()[:2]:
        before, found, after = line.partition(b"coding")
        if found and before.lstrip().startswith(b"#") and after[:1] in (b":", b"=") and after[1:].split():
            encoding = after[1:].split()[0].rstrip(b";").decode("ascii")
    has_mark = data.startswith(_BOM)
    source = (data[len(_BOM) :] if has_mark else data).decode(encoding)
    text = Text(source, version)
    text.encoding = encoding
    # Python 2 prints the file's own bytes; up to 3.12 the interpreter prints its byte-order mark.
    text.is_inexact = has_mark or (PY2 and source.encode("utf-8") != data)
    return text


def _is_recent(path, status):
    # type: (str, os.stat_result) -> bool
    """A copy can keep an old `st_mtime`, but not an old `st_ctime`."""
    if not _started:
        _started.append(_start_of_program())
    # Some file systems count whole seconds, and every clock has its ticks.
    since = _started[0] - (0.01 if status.st_ctime % 1 else 2)
    if max(status.st_mtime, status.st_ctime) >= since:
        return True
    # A deployment may switch a link, or rename a folder, to files that were there before.
    while path != os.path.dirname(path) and os.path.basename(path):
        step = os.lstat(path)
        if step.st_ctime >= since and (step.st_mode & _KIND == _LINK or step.st_ctime != step.st_mtime):
            return True
        path = os.path.dirname(path)
    return False


def _start_of_program():
    # type: () -> float
    """When the first module can have been loaded. Only Linux says exactly."""
    try:
        fields = _process("self")
        while int(fields[6]) & _FORKED and int(fields[1]):
            fields = _process(fields[1].decode("ascii"))
        if sys.version_info >= (3, 7):
            since_boot = time.clock_gettime(time.CLOCK_BOOTTIME)
        else:
            with open("/proc/uptime", "rb") as opened:
                since_boot = float(opened.read().split()[0])
        age = since_boot - int(fields[19]) / float(os.sysconf("SC_CLK_TCK"))
    except (EnvironmentError, ValueError, LookupError, AttributeError):
        return _start_by_import()
    return time.time() - age if age >= 0 else _start_by_import()


def _start_by_import():
    # type: () -> float
    """The program had run for at least its CPU time when it imported tbfmt. With 0, any file may be newer."""
    clocks = vars(sys.modules["tbfmt"])["_imported_at"]
    return float(clocks[0] - clocks[1]) if len(clocks) == 2 else 0


def _process(name):
    # type: (str) -> list[bytes]
    """The fields of proc(5), from the state on."""
    with open("/proc/%s/stat" % name, "rb") as opened:
        return opened.read().rpartition(b")")[2].split()
