"""For the type checker. The modules below `_hooks` are handed that module, and never import it."""

from typing import Any, Callable, Protocol

class Hooks(Protocol):
    installed: dict[str, Any] | None
    started_by_pth_file: bool
    under_run: bool
    run_variables: dict[str, str]
    folder: str | None
    callbacks: list[tuple[tuple[type[BaseException], ...], Callable[[Any], object]]]
    requested_exit: BaseException | None
    patches: list[tuple[Any, str, Any, Any]]
    stock_excepthook: Any
    main_process: str
    watched: set[str]

    def install(self, options: dict[str, Any]) -> None: ...
    def watch_signals(self, faults: bool, quit: bool) -> None: ...
    def patch(self, owner: Any, name: str, replace: Callable[[Any], Any]) -> None: ...
    def take_hook(self, owner: Any, name: str, handler: str) -> None: ...
    def guarded(self, handler: str, previous: Any) -> Callable[..., Any]: ...
    def attempt(self, module: str, function: str, *arguments: Any) -> Any: ...
    def load(self, name: str) -> Any: ...
