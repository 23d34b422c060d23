"""`os`, `time` and `open` as they were when tbfmt was imported.

A test that mocks them while it logs an error must not see our calls, nor we its mocks.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    import os as os
    import time as time
    from builtins import open as open
    from typing import Any  # noqa: F401


class _Copy(object):
    def __init__(self, name):
        # type: (str) -> None
        vars(self).update(vars(sys.modules["tbfmt"])["_unpatched"].get(name) or vars(_imported(name)))

    @property
    def environ(self):
        # type: () -> Any
        """The program's, even if it has been replaced."""
        return sys.modules["os"].environ


def _imported(name):
    # type: (str) -> Any
    """Up to 3.7 Python starts without `time`, so it may be mocked by now. A built-in module can be made afresh."""
    theirs = __import__(name, fromlist=["_"])
    functions = [value for value in vars(theirs).values() if callable(value) and not isinstance(value, type)]
    if name != "time" or all(type(function) is type(len) for function in functions):
        return theirs
    del sys.modules[name]
    try:
        return __import__(name)
    finally:
        sys.modules[name] = theirs


def _copy_of_os():
    # type: () -> Any
    """The functions of `os.path` call `os` and each other, so they are given the copies to call."""
    system, path, function = _Copy("os"), _Copy("os.path"), type(_copy_of_os)  # type: Any, Any, Any
    system.path, shared = path, dict(vars(sys.modules["genericpath"]), os=system)
    for name, value in list(vars(path).items()):
        if type(value) is function and value.__module__ in ("genericpath", path.__name__):
            scope = shared if value.__module__ == "genericpath" else vars(path)
            vars(path)[name] = function(value.__code__, scope, name, value.__defaults__, value.__closure__)
            vars(path)[name].__kwdefaults__ = getattr(value, "__kwdefaults__", None)
    path.os = system
    return system


if not TYPE_CHECKING:
    os, time, open = _copy_of_os(), _Copy("time"), __import__("_io").open
