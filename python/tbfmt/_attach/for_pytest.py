"""pytest keeps its own report, and a failure gains a section with what only we know.

Under `tbfmt run` this works whether or not the package is installed beside pytest.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

_NAME = "tbfmt-facts"


def attach(hooks, module):
    # type: (Hooks, Any) -> None
    def replace(previous):
        # type: (Any) -> Callable[..., Any]
        def get_config(*arguments, **keywords):
            # type: (*Any, **Any) -> Any
            config = previous(*arguments, **keywords)
            register(hooks, config)
            return config

        return get_config

    if hooks.under_run:
        hooks.patch(module, "get_config", replace)


def register(hooks, config):
    # type: (Hooks, Any) -> None
    plugins = config.pluginmanager
    if plugins.has_plugin(_NAME):
        return
    import pytest

    def add_section(report, call):
        # type: (Any, Any) -> None
        raised = getattr(call, "excinfo", None)
        if report.failed and raised is not None and not plugins.is_blocked("tbfmt"):
            # Sections are plain text, so xdist carries them, and the JUnit report leaves them out.
            facts = _facts(hooks, raised.value, raised.tb)
            report.sections += [("tbfmt", facts)] if facts else []

    class Plugin(object):
        @pytest.hookimpl(hookwrapper=True)
        def pytest_runtest_makereport(self, call):
            # type: (Any) -> Any
            add_section((yield).get_result(), call)

        @pytest.hookimpl(hookwrapper=True)
        def pytest_make_collect_report(self):
            # type: () -> Any
            outcome = yield
            if outcome.excinfo is None:
                add_section(outcome.get_result(), getattr(outcome.get_result(), "call", None))

    plugins.register(Plugin(), _NAME)


def _facts(hooks, error, traceback):
    # type: (Hooks, Any, Any) -> str
    try:
        render = hooks.load("_binary.render").render
        return "%s" % render(hooks, error, traceback, [{"color": "never", "style": "pretty"}], facts_only=True).rstrip()
    except Exception as failure:
        # A failure here would end the whole run.
        return "no facts: %s" % failure
