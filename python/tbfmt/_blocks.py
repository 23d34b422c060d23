"""`tbfmt.options` and `tbfmt.catch`: `with` blocks that are decorators too."""

import sys

from tbfmt import _hooks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, TypeVar  # noqa: F401

    Function = TypeVar("Function", bound=Callable[..., Any])

#: The hook runs after the block has exited, so its options travel on the exception.
OPTIONS = "_tbfmt_options"
_GENERATOR, _COROUTINE = 0x20, 0x80


class Block(object):
    def __enter__(self):
        # type: () -> None
        pass

    def __exit__(self, kind, error, traceback):
        # type: (Any, Any, Any) -> Any
        raise NotImplementedError

    def __call__(self, function):
        # type: (Function) -> Function
        import functools

        def call(*arguments, **keywords):
            # type: (*Any, **Any) -> Any
            with self:
                return function(*arguments, **keywords)

        wrapper = call  # type: Any
        flags = getattr(getattr(function, "__code__", None), "co_flags", 0)
        if flags & (_GENERATOR | _COROUTINE) and sys.version_info >= (3,):
            from tbfmt import _resumable

            wrapper = (_resumable.coroutine if flags & _COROUTINE else _resumable.generator)(self, function)
        wrapped = functools.wraps(function)(wrapper)  # type: Any
        return wrapped  # type: ignore[no-any-return]


class Options(Block):
    def __init__(self, options):
        # type: (dict[str, Any]) -> None
        self._options = options

    def __exit__(self, kind, error, traceback):
        # type: (Any, Any, Any) -> None
        if isinstance(error, BaseException):
            # Through the dictionary, since the class may be frozen. An inner block wins.
            stored = vars(error)
            stored[OPTIONS] = stored.get(OPTIONS, []) + [self._options]
            if not _hooks.patches:
                _hooks.attach()


class Catch(Block):
    def __init__(self, types, options):
        # type: (tuple[type[BaseException], ...], dict[str, Any]) -> None
        self._types, self._options = types, options

    def __exit__(self, kind, error, traceback):
        # type: (Any, Any, Any) -> bool
        if kind is None or not issubclass(kind, self._types):
            return False
        # If we fail, the interpreter's printer needs no import.
        stock = sys.__excepthook__
        _hooks.guarded("caught", lambda *arguments: stock(*arguments[:3]))(kind, error, traceback, self._options)
        return True
