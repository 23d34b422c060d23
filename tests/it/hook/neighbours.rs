//! Installing the hook changes nothing for others who look at it or were there first.

use super::{ALL, PY3};
use crate::common::*;

#[test]
fn an_earlier_hook_still_gets_the_exception_and_the_traceback_appears_once() {
    for chain in
        ["stock(*error)", "traceback.print_exception(*error)", "logging.error('crash', exc_info=error)", "pass"]
    {
        let source = format!(
            "import logging, sys, traceback, tbfmt\nlogging.basicConfig()\nstock = sys.excepthook
def report(*error):\n    sys.stderr.write('sent %s\\n' % error[0].__name__)\n    {chain}
sys.excepthook = report\ntbfmt.install()\nraise OSError('one\\ntwo')"
        );
        for python in pythons(ALL) {
            let err = Sandbox::new().with_package(python, &source).err;
            assert_eq!(
                [HEADER, "OSError: one\ntwo", "sent OSError", "\ntwo\n"].map(|part| err.matches(part).count()),
                [1; 4],
                "{err}"
            );
        }
    }
}

#[test]
fn an_earlier_hook_loses_nothing_of_its_own() {
    let source = "
import sys, threading, traceback, tbfmt
def upload(): raise OSError('down')
def report(*error):
    try:
        upload()
    except OSError:
        traceback.print_exc()
    sys.__excepthook__(*error)
    sys.stderr.write('  indented\\nKeyError: 1\\n\\nTraceback')
sys.excepthook = report
tbfmt.install(style='short')
raise KeyError(1)
";
    for python in pythons(ALL) {
        let err = Sandbox::new().with_package(python, source).err;
        assert_has(&err, &[HEADER, "in upload\n"]);
        assert!(err.ends_with("OSError: down\n  indented\nKeyError: 1\n\nTraceback"), "{err}");
    }
}

#[test]
fn the_hooks_pass_for_pythons_own_only_if_they_replaced_it() {
    let look = "
import sys, threading
for owner, name in (sys, 'excepthook'), (sys, 'unraisablehook'), (threading, 'excepthook'):
    hook = getattr(owner, name, None)
    print([hook is getattr(owner, '__%s__' % name, None), getattr(hook, '__module__', 0) == 'sys', getattr(hook, '__name__', 0)])
";
    let sandbox = Sandbox::new();
    for python in pythons(ALL) {
        sandbox.file("app.py", look);
        assert_eq!(sandbox.hooked(python, ""), sandbox.stock(python));
        let after_another = format!("import sys, tbfmt\nsys.excepthook = lambda *_: None\ntbfmt.install(){look}");
        assert!(sandbox.with_package(python, &after_another).out.starts_with("[False, False"));
    }
}

#[test]
fn a_console_keeps_its_own_write_and_otherwise_shows_our_traceback() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "app.py",
        "
import code
class Remote(code.InteractiveConsole):
    def write(self, text): print(text)
Remote().push('raise KeyError(1)')
code.InteractiveConsole().push('raise KeyError(2)')
",
    );
    for python in pythons(PY3) {
        let run = sandbox.hooked(python, "--limit 0");
        assert_eq!((run.out, run.err.as_str()), (sandbox.stock(python).out, "KeyError: 2\n"));
    }
}

#[test]
fn python_colors_decides_in_the_hook_and_not_in_the_filter() {
    let mut sandbox = Sandbox::new();
    sandbox.set("PYTHON_COLORS", "1").set("NO_COLOR", "1").file("app.py", "raise KeyError(1)");
    assert_has(&sandbox.hooked(newest(), "").err, &["\x1b["]);
    assert_eq!(sandbox.tbfmt("", PLAIN).out, output("", PLAIN));
    let err = sandbox.set("PYTHON_COLORS", "0").set("NO_COLOR", "").set("FORCE_COLOR", "1").hooked(newest(), "").err;
    assert!(err.starts_with(HEADER) && !err.contains('\x1b'), "{err}");
}

#[test]
fn a_test_that_mocks_the_system_sees_none_of_our_calls() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "
import builtins, os, time, traceback
from unittest import mock

system = [(os, name) for name in 'stat lstat getcwd listdir scandir access getpid walk'.split()]
system += [(os.path, name) for name in 'exists isfile isdir join dirname abspath'.split()]
mocks = [mock.patch.object(owner, name, wraps=getattr(owner, name)) for owner, name in system + [(builtins, 'open'), (time, 'monotonic')]]
try:
    open('app.pi')
except OSError as error:
    place = error.__traceback__
    mocks = [patch.start() for patch in mocks]
    with mock.patch.dict(os.environ, clear=True):
        traceback.print_exception(OSError, error, place)
print([found.call_args for found in mocks if found.called])
");
    for python in pythons(PY3) {
        let run = sandbox.hooked(python, "--style short");
        assert_eq!(run.out, "[]\n");
        assert_has(&run.err, &["app.py:9 in <module>)"]);
    }
}

#[test]
fn what_we_replace_can_still_be_pickled_and_pythons_hook_gives_its_own_text_by_name() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "app.py",
        "
import io, pickle, sys, traceback
assert pickle.loads(pickle.dumps(traceback.print_exception)) is traceback.print_exception
sys.stderr = io.StringIO()
try:
    raise KeyError(1)
except KeyError:
    sys.__excepthook__(*sys.exc_info())
print(sys.stderr.getvalue())
",
    );
    for python in pythons(PY3) {
        assert_eq!(sandbox.hooked(python, ""), sandbox.stock(python));
    }
}

#[test]
fn a_package_that_brings_its_own_printer_finds_what_it_expects_and_loses_nothing() {
    let backport = "
import sys
class BaseExceptionGroup(Exception):
    exceptions = property(lambda self: self.args[1])
    def __str__(self): return self.args[0]
def printer(kind, error, traceback): sys.stderr.write('members: %s\\n' % error.exceptions[0])
if type(sys.excepthook) is type(len):
    sys.excepthook = printer
";
    let sandbox = Sandbox::new();
    sandbox.file("exceptiongroup.py", backport);
    sandbox.file("app.py", "import exceptiongroup\nraise exceptiongroup.BaseExceptionGroup('sync', [OSError('full')])");
    for python in cpythons(PY3) {
        assert_has(&sandbox.hooked(python, "").err, &["└─ OSError: full\n", "members: full\n"]);
        assert_eq!(sandbox.hooked(python, "--style python").err, "members: full\n");
    }
}
