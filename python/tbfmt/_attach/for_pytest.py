"""pytest keeps its own report. A failure gains a section with tbfmt's facts, and the run ends with the places.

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

    #: What the closing lines need of each failure. It travels on the report, since xdist's workers are elsewhere.
    digests = []  # type: list[str]

    def add_facts(report, call):
        # type: (Any, Any) -> None
        raised = getattr(call, "excinfo", None)
        if report.failed and raised is not None and not plugins.is_blocked("tbfmt"):
            hooks.attempt("_report.failed_tests", "add_facts", report, raised.value, raised.tb)

    class Plugin(object):
        @pytest.hookimpl(hookwrapper=True)
        def pytest_runtest_makereport(self, call):
            # type: (Any) -> Any
            outcome = yield
            if outcome.excinfo is None:
                add_facts(outcome.get_result(), call)

        @pytest.hookimpl(hookwrapper=True)
        def pytest_make_collect_report(self):
            # type: () -> Any
            outcome = yield
            if outcome.excinfo is None:
                add_facts(outcome.get_result(), getattr(outcome.get_result(), "call", None))

        def pytest_runtest_logreport(self, report):
            # type: (Any) -> None
            if report.failed:
                digests.extend(getattr(report, "tbfmt_digests", ()))

        pytest_collectreport = pytest_runtest_logreport

        # The outermost wrapper ends last, so the lines come after pytest's own list of failures.
        @pytest.hookimpl(hookwrapper=True, tryfirst=True, optionalhook=True)
        def pytest_terminal_summary(self, terminalreporter):
            # type: (Any) -> Any
            yield
            if len(digests) > 1 and not getattr(terminalreporter, "no_summary", False):
                hooks.attempt("_report.failed_tests", "write_places", terminalreporter, digests)

    plugins.register(Plugin(), _NAME)
