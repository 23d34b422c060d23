"""Wrappers for functions whose body runs after the call has returned. Python 3 only."""

from typing import Any, Callable, ContextManager, Generator


def coroutine(block: ContextManager[None], function: Callable[..., Any]) -> Callable[..., Any]:
    async def call(*arguments: Any, **keywords: Any) -> Any:
        with block:
            return await function(*arguments, **keywords)

    return call


def generator(block: ContextManager[None], function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **keywords: Any) -> Generator[Any, Any, Any]:
        with block:
            return (yield from function(*arguments, **keywords))

    return call
