"""`multiprocessing`: hands a spawned child the options of `tbfmt.install`, and gives a child a callback's status."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401


def attach(hooks, process):
    # type: (Hooks, Any) -> None
    # Children inherit this dictionary, and a spawned one unpickles it before it starts.
    getattr(process.current_process(), "_config", {})["tbfmt"] = _Inheritance(hooks)

    def replace(previous):
        # type: (Any) -> Callable[..., Any]
        def _bootstrap(*arguments, **keywords):
            # type: (*Any, **Any) -> Any
            try:
                return previous(*arguments, **keywords)
            except SystemExit as request:
                # A forked child takes its status from this function's result alone.
                if request is not hooks.requested_exit:
                    raise
                if request.code is None or isinstance(request.code, int):
                    return request.code or 0
                sys.stderr.write("%s\n" % (request.code,))
                sys.stderr.flush()
                return 1

        return _bootstrap

    if hooks.callbacks:
        hooks.patch(getattr(process, "BaseProcess", None) or process.Process, "_bootstrap", replace)


class _Inheritance(object):
    def __init__(self, hooks):
        # type: (Hooks) -> None
        self._hooks = hooks

    def __reduce__(self):
        # type: () -> tuple[Any, ...]
        hooks = self._hooks
        if hooks.installed is None or hooks.started_by_pth_file or "_tbfmt_carried" in __file__ and not hooks.installed:
            # The child may be unable to import tbfmt, or will start the hook as this process did.
            return dict, ()
        return _inherit, (hooks.install, hooks.installed)


def _inherit(install, options):
    # type: (Callable[[dict[str, Any]], None], dict[str, Any]) -> Any
    from multiprocessing import current_process

    install(options)
    return vars(current_process())["_config"]["tbfmt"]
