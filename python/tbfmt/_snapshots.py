"""The `traceback_snapshot` fixture."""

from typing import TYPE_CHECKING, Any, Callable

if TYPE_CHECKING:
    from pathlib import Path

#: Longer test names are cut, to fit any file system.
_LONGEST_NAME = 120


def checker(request: Any) -> Callable[..., None]:
    calls = 0

    def check(actual: Any, match: str = "app", mask: Any = (), only: bool = False) -> None:
        __tracebackhide__ = True
        from tbfmt import testing

        nonlocal calls
        calls += 1
        path, update = _snapshot_path(request.node, calls), request.config.getoption("--tbfmt-update")
        if update:
            path.parent.mkdir(parents=True, exist_ok=True)
        elif not path.exists():
            raise AssertionError("there is no snapshot at {}; write it with --tbfmt-update".format(path))
        testing._compare(actual, str(path), match, mask, only, str(request.config.rootdir), update)

    return check


def _snapshot_path(test: Any, call: int) -> "Path":
    import re
    import zlib
    from pathlib import Path

    name = test.nodeid.partition("::")[2].replace("::", ".")
    safe = re.sub(r"[^\w.\[\]-]", "_", name)[:_LONGEST_NAME]
    if safe != name:
        # Two tests must never share a file.
        safe += "-{:08x}".format(zlib.crc32(name.encode("utf-8", "backslashreplace")))
    module = Path(str(getattr(test, "path", None) or test.fspath))
    return module.parent / "__tracebacks__" / module.stem / "{}{}.txt".format(safe, "@{}".format(call) * (call > 1))
