"""Wrappers for functions whose body runs after the call has returned. Python 3 only.

Each is named `call`, which keeps its frame out of tracebacks.
"""

import functools

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable

    Function = Callable[..., Any]

_GENERATOR, _COROUTINE, _ASYNC_GENERATOR = 0x20, 0x80, 0x200


async def ready(value: "Any") -> "Any":
    return value


def wrapper(block: "Any", function: "Function", default: "Any") -> "Function | None":
    """None for an ordinary function."""
    body: "Any" = function
    while isinstance(body, functools.partial):
        body = body.func
    code = getattr(body, "__code__", None) or getattr(type(body).__call__, "__code__", None)
    for flag, make in (_COROUTINE, _coroutine), (_GENERATOR, _generator), (_ASYNC_GENERATOR, _async_generator):
        if getattr(code, "co_flags", 0) & flag:
            return make(block, function, default)
    return None


def _coroutine(block: "Any", function: "Function", default: "Any") -> "Function":
    async def call(*arguments: "Any", **keywords: "Any") -> "Any":
        with block:
            return await function(*arguments, **keywords)
        return default

    return call


def _generator(block: "Any", function: "Function", default: "Any") -> "Function":
    def call(*arguments: "Any", **keywords: "Any") -> "Any":
        with block:
            return (yield from function(*arguments, **keywords))
        return default

    return call


def _async_generator(block: "Any", function: "Function", default: "Any") -> "Function":
    async def call(*arguments: "Any", **keywords: "Any") -> "Any":
        # There is no `yield from` for these, so sending, throwing and closing are passed on one by one.
        with block:
            inner = function(*arguments, **keywords)
            step = inner.asend(None)
            while True:
                try:
                    item = await step
                except StopAsyncIteration:
                    return
                try:
                    step = inner.asend((yield item))
                except GeneratorExit:
                    await inner.aclose()
                    raise
                except BaseException as thrown:
                    step = inner.athrow(thrown)

    return call
