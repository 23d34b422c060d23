"""The built wheel, in a fresh environment with real pytest, IPython and Sentry. `.ci/run` sets it up."""

import os
import sys
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]
SCRIPTS = Path(sys.executable).parent


def test_installing_changes_nothing_and_the_package_finds_its_binary(run):
    assert run(sys.executable, "-c", "raise KeyError(1)").stderr.startswith("Traceback")
    crash = "import tbfmt; tbfmt.install(limit=0); raise KeyError(1)"
    assert run(sys.executable, "-c", crash).stderr == "KeyError: 1\n"


def test_the_package_is_typed():
    import tbfmt

    assert Path(tbfmt.__file__).with_name("py.typed").exists()


def test_the_module_is_the_command_and_runs_a_script(run, tmp_path):
    (tmp_path / "app.py").write_text("import sys; raise KeyError(sys.argv[1])")
    done = run(sys.executable, "-m", "tbfmt", "--limit", "0", "app.py", "a")
    assert (done.returncode, done.stderr) == (1, "KeyError: 'a'\n")
    text = run(sys.executable, "app.py", "b").stderr
    assert run(sys.executable, "-m", "tbfmt", "--limit", "0", stdin=text).stdout == "KeyError: 'b'\n"


def test_python_starts_silently_after_pip_uninstall(run, tmp_path):
    assert run(sys.executable, "-m", "venv", "--without-pip", "venv").returncode == 0
    python = str(tmp_path / "venv/bin/python")
    pip = [sys.executable, "-m", "pip", "--python", python]
    assert run(*pip, "install", "--no-index", os.environ["WHEEL"]).returncode == 0
    assert "is on" in run(tmp_path / "venv/bin/tbfmt", "hook", "install").stdout
    assert (
        run(python, "-c", "raise KeyError(1)", TBFMT_STYLE="short").stderr == "KeyError: 1 (<string>:1 in <module>)\n"
    )
    assert run(*pip, "uninstall", "-y", "tbfmt").returncode == 0
    done = run(python, "-c", "print('hi')", TBFMT_STYLE="short")
    assert (done.stdout, done.stderr) == ("hi\n", "")


def test_ipython_shows_our_traceback_until_the_extension_is_unloaded(run):
    lines = [
        "%load_ext tbfmt",
        "%xmode Plain",
        "def f(): return {}['k']",
        "f()",
        "import sys; print('kept', sys.last_value)",
    ]
    lines += ["1 +* 2", "%unload_ext tbfmt", "%xmode Context", "[][0]"]
    ours, _, stock = run(SCRIPTS / "ipython", "--simple-prompt", stdin="\n".join(lines)).stdout.partition("IndexError")
    assert ">  1  def f(): return {}['k']" in ours and "Cell In[3], line 1, in f" in ours
    assert ours.count("\nKeyError: 'k'") == 1 and "kept 'k'" in ours and "SyntaxError" in ours
    assert "interactiveshell" not in ours and ">  1  [][0]" not in stock and "---->" in stock


def test_tb_after_a_syntax_error_names_the_cell(run):
    lines = ["%load_ext tbfmt", "total = 1 +* 2", "print('AGAIN')", "%tb"]
    output = run(SCRIPTS / "ipython", "--simple-prompt", "--colors=nocolor", stdin="\n".join(lines)).stdout
    again = output.partition("AGAIN")[2]
    assert "Cell In[2], line 1" in again and "SyntaxError" in again and "compilerop" not in again


def test_a_joblib_workers_facts_come_back_with_its_error(run, tmp_path):
    source = (
        "from joblib import Parallel, delayed\nfrom tax import gross\nParallel(2)(delayed(gross)(n) for n in [1, 2])"
    )
    (tmp_path / "tax.py").write_text("def gross(net, rate=None):\n    return net * rate\n")
    errors = run(SCRIPTS / "tbfmt", "run", "--", sys.executable, "-c", source).stderr
    assert "Traceback in a worker" in errors and "why: rate is None" in errors, errors


def test_sentry_still_gets_the_event_and_the_traceback_appears_once(run):
    # The event is dropped before any transport sees it.
    source = """
import sentry_sdk, tbfmt
def seen(event, hint): print("sent", event["exception"]["values"][0]["type"])
sentry_sdk.init(dsn="http://key@127.0.0.1:9/1", before_send=seen, auto_session_tracking=False, send_client_reports=False)
tbfmt.install()
raise KeyError(1)
"""
    done = run(sys.executable, "-c", source)
    assert (done.returncode, done.stdout, done.stderr.count("KeyError: 1")) == (1, "sent KeyError\n", 1)


SNAPSHOT_TEST = """
import pytest

def parse(): raise ValueError({message!r})

@pytest.mark.parametrize("name", ["a/b", "a:b"])
def test_parse(traceback_snapshot, name):
    with pytest.raises(ValueError) as caught:
        parse()
    traceback_snapshot(caught)
    traceback_snapshot("output for " + name)
"""


def test_snapshots_fail_when_missing_or_changed_and_update_on_request(pytester):
    def outcome(message, *flags, above=""):
        pytester.makepyfile(test_it=above + SNAPSHOT_TEST.format(message=message))
        return pytester.runpytest_subprocess(*flags)

    missing = outcome("bad port")
    missing.assert_outcomes(failed=2)
    missing.stdout.fnmatch_lines(["*there is no snapshot*--tbfmt-update*"])
    outcome("bad port", "--tbfmt-update").assert_outcomes(passed=2)
    snapshots = [path.read_text() for path in (pytester.path / "__tracebacks__/test_it").iterdir()]
    assert len(snapshots) == 4 and str(pytester.path) not in "".join(snapshots)
    outcome("bad port", above="import os\nimport sys\n").assert_outcomes(passed=2)
    changed = outcome("bad host")
    changed.assert_outcomes(failed=2)
    changed.stdout.fnmatch_lines(["*The message of ValueError changed*"])


def test_the_plugin_imports_nothing_until_it_is_used(pytester):
    check = "assert {name for name in sys.modules if 'tbfmt' in name} == {'tbfmt', 'tbfmt._pytest'}"
    pytester.makepyfile(f"import sys\ndef test_modules(): {check}")
    pytester.runpytest_subprocess().assert_outcomes(passed=1)


def test_pytest_runs_under_the_hook_without_a_warning(run, tmp_path):
    (tmp_path / "test_it.py").write_text("def test_it(): assert 1 + 1 == 2")
    done = run(SCRIPTS / "tbfmt", "run", "--", SCRIPTS / "pytest", "-q", "-W", "error")
    assert (done.returncode, done.stderr) == (0, "") and "1 passed in" in done.stdout


def test_qt_still_aborts_when_a_slot_raises(run):
    source = """
import resource
from PyQt5.QtCore import QCoreApplication, QTimer
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
app = QCoreApplication([])
QTimer.singleShot(0, lambda: [][1])
QTimer.singleShot(300, app.quit)
app.exec_()
"""
    done = run(SCRIPTS / "tbfmt", "run", "--style", "short", "--", sys.executable, "-c", source)
    assert done.returncode == run(sys.executable, "-c", source).returncode != 0
    assert "(<string>:6 in <lambda>)" in done.stderr


@pytest.mark.parametrize(
    "patch",
    [
        "from gevent import monkey, spawn; monkey.patch_all()",
        "from eventlet import monkey_patch, spawn; monkey_patch()",
    ],
)
def test_each_dying_greenlet_is_shown_once(run, tmp_path, patch):
    source = f"""
{patch}
import time
def fail(number): raise OSError("number %d." % number)
for number in range(20): spawn(fail, number)
time.sleep(0.1)
"""
    (tmp_path / "app.py").write_text(source)
    errors = run(SCRIPTS / "tbfmt", "run", "--style", "short", "--", sys.executable, "app.py").stderr
    lines = [f"OSError: number {number}. ({tmp_path}/app.py:4 in fail)" for number in range(20)]
    assert [errors.count(line) for line in lines] == [1] * 20
