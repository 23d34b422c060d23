//! The Python API, and the places where the hook fires, on each interpreter found.

use crate::common::*;

const ALL: (u32, u32) = (2, 7);
const PY3: (u32, u32) = (3, 6);

#[test]
fn importing_changes_nothing_and_uninstall_puts_everything_back() {
    let source = "
import sys, threading
state = lambda: (sys.excepthook, getattr(sys, 'unraisablehook', 0), dict(vars(threading)), list(sys.meta_path))
before, modules = state(), set(sys.modules)
import tbfmt
assert state() == before and [name for name in set(sys.modules) - modules if sys.modules[name]] == ['tbfmt']
tbfmt.install()
tbfmt.install(limit=1)
assert state() != before
tbfmt.uninstall()
assert state() == before
raise KeyError(1)
";
    for python in pythons(ALL) {
        assert_has(&Sandbox::new().with_package(python, source).err, &["\n    raise KeyError(1)\n"]);
    }
}

#[test]
fn a_rule_for_a_type_covers_its_subclasses() {
    let source = "import tbfmt\nclass Usage(Exception): pass\nclass Flag(Usage): pass\ntbfmt.install(suppress=[Usage])\nraise Flag('no -x')";
    for python in pythons(ALL) {
        let run = Sandbox::new().with_package(python, source);
        assert_eq!((run.status, run.err.as_str()), (1, "Flag: no -x\n"));
    }
}

#[test]
fn tracebacklimit_holds_unless_a_limit_is_set() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "import sys\nsys.tracebacklimit = 0\nraise KeyError(1)");
    for python in pythons(ALL) {
        assert_eq!(sandbox.hooked(python, "").err, "KeyError: 1\n");
        assert_has(&sandbox.hooked(python, "--limit 5").err, &["app.py"]);
    }
}

#[test]
fn options_stay_with_the_exception_that_escaped() {
    let escape = "import tbfmt\ndef fail():\n    with tbfmt.options(limit=0):\n        raise KeyError(1)\n";
    for python in pythons(ALL) {
        assert_eq!(Sandbox::new().with_package(python, &format!("{escape}fail()")).err, "KeyError: 1\n");
        let later = format!("{escape}tbfmt.install()\ntry:\n    fail()\nexcept KeyError:\n    raise OSError(2)");
        let err = Sandbox::new().with_package(python, &later).err;
        assert_has(&err, &["line 9, in <module>"]);
        assert_lacks(&err, &["in fail"]);
    }
}

#[test]
fn catch_prints_and_carries_on_but_lets_an_exit_through() {
    let source = "
import sys, tbfmt
with tbfmt.catch(style='short'):
    raise KeyError(1)
@tbfmt.catch(OSError, limit=0)
def fail(): raise OSError('two')
print(fail())
with tbfmt.catch():
    sys.exit(7)
";
    for python in pythons(ALL) {
        let run = Sandbox::new().with_package(python, source);
        assert_eq!((run.status, run.out.as_str(), run.err.lines().count()), (7, "None\n", 2));
        assert_has(&run.err, &["KeyError: 1 (", "OSError: two\n"]);
    }
}

#[test]
fn the_decorators_cover_the_bodies_of_coroutines_and_generators() {
    let source = "
import asyncio, tbfmt
@tbfmt.catch(limit=0)
async def task(): raise KeyError(1)
@tbfmt.catch(limit=0)
def rows():
    yield 1
    raise KeyError(2)
print(asyncio.run(task()), list(rows()))
";
    for python in pythons((3, 7)) {
        let run = Sandbox::new().with_package(python, source);
        assert_eq!((run.out.as_str(), run.err.as_str()), ("None [1]\n", "KeyError: 1\nKeyError: 2\n"));
    }
}

#[test]
fn a_callback_runs_first_and_only_for_its_types() {
    let source = "
import sys, tbfmt
tbfmt.install(limit=0)
tbfmt.on(OSError)(lambda error: sys.stderr.write('wrong\\n'))
tbfmt.on(LookupError)(lambda error: sys.stderr.write('saved %s\\n' % error))
raise KeyError(1)
";
    for python in pythons(ALL) {
        assert_eq!(Sandbox::new().with_package(python, source).err, "saved 1\nKeyError: 1\n");
    }
}

#[test]
fn format_capture_and_the_formatter_work_without_installing() {
    let source = "
import logging, sys, tbfmt
log = logging.getLogger()
for formatter in tbfmt.Formatter('%(levelname)s %(message)s', limit=0), logging.Formatter():
    log.addHandler(logging.StreamHandler(sys.stdout))
    log.handlers[-1].setFormatter(formatter)
try:
    raise KeyError(1)
except KeyError as error:
    assert tbfmt.format(error, style='short').startswith('KeyError: 1 (')
    assert tbfmt.capture(error)['exceptions'][0]['frames'][0]['source'] == 'raise KeyError(1)'
    log.exception('failed')
    tbfmt.format(error, style='fancy')
";
    for python in pythons(ALL) {
        let run = Sandbox::new().with_package(python, source);
        assert!(run.out.starts_with(&format!("ERROR failed\nKeyError: 1\nfailed\n{HEADER}")), "{run:?}");
        assert_has(&run.err, &["option style: unknown value `fancy`"]);
    }
}

#[test]
fn a_hidden_frame_is_folded_and_counted() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "app.py",
        "def helper():\n    __tracebackhide__ = True\n    fail()\n\ndef fail():\n    raise KeyError\nhelper()",
    );
    for python in pythons(ALL) {
        let err = sandbox.hooked(python, "").err;
        assert_has(&err, &["1 frame in app.py"]);
        assert_lacks(&err, &["in helper"]);
    }
}

#[test]
fn threads_children_finalisers_and_tasks_are_covered() {
    let source = "
import gc, multiprocessing, sys, threading, tbfmt
def fail(name): raise OSError(name)
class Leak(object):
    def __del__(self): fail('finaliser')
if __name__ == '__main__':
    tbfmt.install(style='short')
    workers = [threading.Thread(target=fail, args=['thread']), multiprocessing.Process(target=fail, args=['child'])]
    if sys.version_info >= (3, 6):
        workers.append(multiprocessing.get_context('spawn').Process(target=fail, args=['spawned']))
        import asyncio
        loop = asyncio.new_event_loop()
        loop.call_soon(fail, 'callback')
        loop.create_future().set_exception(OSError('unretrieved'))
        loop.run_until_complete(asyncio.sleep(0))
    for worker in workers:
        worker.start()
        worker.join()
    if sys.version_info >= (3, 8):
        Leak()
    gc.collect()
    print(workers[1].exitcode)
";
    for python in pythons(ALL) {
        let run = Sandbox::new().with_package(python, source);
        assert_eq!((run.status, run.out.as_str()), (0, "1\n"));
        let since = [
            ("thread (", ALL),
            ("child (", ALL),
            ("spawned (", PY3),
            ("callback (", PY3),
            ("unretrieved\n", PY3),
            ("finaliser (", (3, 8)),
        ];
        for (name, _) in since.iter().filter(|(_, since)| python.version >= *since) {
            assert_has(&run.err, &[&format!("\nOSError: {name}")]);
        }
        assert_lacks(&run.err, &[HEADER]);
    }
}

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
fn assert_traceback_takes_an_exception_or_text() {
    let source = r#"
from tbfmt.testing import assert_traceback
def parse(): raise ValueError("port 99999")
expected = """
    Traceback (most recent call last):
      ...
      File "app.py", line 0, in parse
    ValueError: port ...
"""
try:
    parse()
except ValueError as error:
    assert_traceback(error, expected)
    assert_traceback(error, "ValueError: port 1", match="exception", mask=r"\d+")
    assert_traceback(__import__("traceback").format_exc(), expected)
    assert_traceback(error, expected.replace("ValueError", "KeyError"))
"#;
    for python in pythons(ALL) {
        assert_has(
            &Sandbox::new().with_package(python, source).err,
            &["AssertionError: The type changed from KeyError to ValueError."],
        );
    }
}
