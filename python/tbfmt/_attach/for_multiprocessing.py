"""A spawned child starts a new Python, to which the options of `tbfmt.install` have to be handed."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, process):
    # type: (Hooks, Any) -> None
    # Children inherit this dictionary, and a spawned one unpickles it before it starts.
    getattr(process.current_process(), "_config", {})["tbfmt"] = _Inheritance(hooks)


class _Inheritance(object):
    def __init__(self, hooks):
        # type: (Hooks) -> None
        self._hooks = hooks

    def __reduce__(self):
        # type: () -> tuple[Any, ...]
        hooks = self._hooks
        if hooks.installed is None or hooks.unobtrusive or "_tbfmt_carried" in __file__ and not hooks.installed:
            # The child may be unable to import tbfmt, or will start the hook as this process did.
            return dict, ()
        return _inherit, (hooks.install, hooks.installed)


def _inherit(install, options):
    # type: (Callable[[dict[str, Any]], None], dict[str, Any]) -> Any
    from multiprocessing import current_process

    install(options)
    return vars(current_process())["_config"]["tbfmt"]
