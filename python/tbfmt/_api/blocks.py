"""`tbfmt.options` and `tbfmt.catch`: `with` and `async with` blocks that are decorators too."""

import sys

from tbfmt import _hooks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Awaitable, Callable, TypeVar  # noqa: F401

    Target = TypeVar("Target")

#: The hook runs after the block has exited, so its options travel on the exception.
OPTIONS = "_tbfmt_options"


class Block(object):
    #: What a decorated function returns if the block swallows its error.
    default = None  # type: Any

    def __enter__(self):
        # type: () -> None
        pass

    def __exit__(self, kind, error, traceback):
        # type: (Any, Any, Any) -> Any
        raise NotImplementedError

    def __aenter__(self):
        # type: () -> Awaitable[None]
        from tbfmt._api import resumable

        return resumable.ready(None)

    def __aexit__(self, kind, error, traceback):
        # type: (Any, Any, Any) -> Awaitable[Any]
        from tbfmt._api import resumable

        return resumable.ready(self.__exit__(kind, error, traceback))

    def __call__(self, target):
        # type: (Target) -> Target
        return self._decorated(target)  # type: ignore[no-any-return]

    def _decorated(self, target):
        # type: (Any) -> Any
        """Something of the same kind as `target`."""
        if isinstance(target, (staticmethod, classmethod)):
            return type(target)(self._decorated(target.__func__))
        if isinstance(target, property):
            parts = [part and self._decorated(part) for part in (target.fget, target.fset, target.fdel)]  # type: list[Any]
            return target.getter(parts[0]).setter(parts[1]).deleter(parts[2])
        if isinstance(target, type):
            return self._decorated_class(target)
        if not callable(target):
            raise TypeError("tbfmt cannot decorate a %s; put it next to the function" % type(target).__name__)
        return self._wrapper(target, self.default)

    def _decorated_class(self, cls):
        # type: (Any) -> Any
        """It stays the class, so it is the making of an instance that is covered."""
        initialise = getattr(cls.__init__, "__func__", cls.__init__)
        if cls.__init__ is not object.__init__:
            cls.__init__ = self._wrapper(initialise, None)
        return cls

    def _wrapper(self, function, default):
        # type: (Any, Any) -> Any
        import functools

        def call(*arguments, **keywords):
            # type: (*Any, **Any) -> Any
            with self:
                return function(*arguments, **keywords)
            return default

        wrapper = call  # type: Callable[..., Any]
        if sys.version_info >= (3,):
            from tbfmt._api import resumable

            wrapper = resumable.wrapper(self, function, default) or call
        facts = [name for name in functools.WRAPPER_ASSIGNMENTS if hasattr(function, name)]
        return functools.wraps(function, facts)(wrapper)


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
    def __init__(self, types, options, reraise, default):
        # type: (tuple[type[BaseException], ...], dict[str, Any], bool, Any) -> None
        self._types, self._options, self._reraise, self.default = types, options, reraise, default

    def __exit__(self, kind, error, traceback):
        # type: (Any, Any, Any) -> bool
        # Closing a generator is no error, and must not be swallowed.
        if kind is None or kind is GeneratorExit or not issubclass(kind, self._types):
            return False
        # If tbfmt fails, the interpreter's printer needs no import.
        stock = lambda *arguments: _hooks.stock_excepthook(*arguments[:3])  # noqa: E731
        arguments = kind, error, traceback, self._options
        (_hooks.attempt("_report.uncaught", "caught", stock, *arguments) or stock)(*arguments)
        return not self._reraise
