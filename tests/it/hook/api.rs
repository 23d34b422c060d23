//! The Python API, and the places where the hook fires, on each interpreter found.

use super::{ALL, PY3};
use crate::common::*;

#[test]
fn importing_changes_nothing_and_uninstall_puts_everything_back() {
    let source = "
import logging, sys, threading, traceback
state = lambda: (sys.excepthook, sys.__excepthook__, dict(vars(logging.Formatter)), traceback.print_exception, getattr(sys, 'unraisablehook', 0), dict(vars(threading)), list(sys.meta_path))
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

#[test]
fn catch_gives_a_default_raises_again_and_keeps_the_kind_of_what_it_decorates() {
    let source = "
import tbfmt
quiet = tbfmt.catch(default=-1, limit=0)
class Units(object):
    @quiet
    @staticmethod
    def static(text): return int(text)
    @tbfmt.catch
    @classmethod
    def bound(cls): return cls.__name__
    @quiet
    @property
    def size(self): raise KeyError('size')
@tbfmt.options(limit=0)
class Part(object):
    def __init__(self, name): self.name = name[0]
assert (Units().static('4'), Units.static('x'), Units().bound(), Units().size) == (4, -1, 'Units', -1)
assert isinstance(Part('a'), Part)
try:
    with tbfmt.catch(reraise=True, limit=0): raise KeyError('again')
except KeyError:
    Part([])
";
    for python in pythons(ALL) {
        let run = Sandbox::new().with_package(python, source);
        let types: Vec<&str> =
            run.err.lines().filter_map(|line| line.split_once("Error: ")).map(|(stem, _)| stem).collect();
        assert!(types.starts_with(&["Value", "Key", "Key"]) && types.ends_with(&["Index"]), "{run:?}");
        assert_lacks(&run.err, &["in __init__"]);
    }
}

#[test]
fn an_async_generator_still_takes_values_and_errors_and_async_with_is_a_block() {
    let source = "
import asyncio, inspect, tbfmt
@tbfmt.catch(limit=0)
async def echo():
    try:
        print((yield 1))
        yield 2
    except OSError:
        yield 'thrown'
        raise KeyError(1)
    finally:
        print('closed')
async def main():
    rows = echo()
    print(await rows.asend(None), await rows.asend('sent'), await rows.athrow(OSError()), [row async for row in rows])
    rows = echo()
    await rows.asend(None)
    await rows.aclose()
    async with tbfmt.catch(limit=0):
        raise KeyError(2)
assert inspect.isasyncgenfunction(echo)
asyncio.new_event_loop().run_until_complete(main())
";
    for python in pythons(PY3) {
        let run = Sandbox::new().with_package(python, source);
        assert_eq!((run.out.as_str(), run.status), ("sent\nclosed\n1 2 thrown []\nclosed\n", 0));
        assert!(run.err.ends_with("KeyError: 1\nKeyError: 2\n"), "{run:?}");
    }
}

#[test]
fn format_takes_what_exc_info_returns() {
    let source = "
import sys, tbfmt
assert tbfmt.format((None, None, None)).startswith('None')
try:
    raise KeyError(1)
except KeyError:
    sys.stdout.write(tbfmt.format(sys.exc_info(), style='short'))
";
    for python in pythons(ALL) {
        assert_has(&Sandbox::new().with_package(python, source).out, &["KeyError: 1 (", "app.py:5 in <module>)"]);
    }
}

#[test]
fn a_pool_workers_facts_come_back_with_its_error() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "app.py",
        "
import concurrent.futures, multiprocessing, traceback
class Wide(Exception):
    def __str__(self): return 'width ' + self.args[0]
def resize(scale):
    width = scale * 640
    raise Wide(1)
if __name__ == '__main__':
    with multiprocessing.Pool(1) as pool:
        try:
            pool.apply(resize, [2])
        except Wide as error:
            print(vars(error), error.__cause__)
            traceback.print_exc()
    with concurrent.futures.ProcessPoolExecutor(1) as pool:
        pool.submit(resize, 13).result()
",
    );
    for python in pythons(PY3) {
        let (run, stock) = (sandbox.hooked(python, "--locals"), sandbox.stock(python));
        assert_has(&run.err, &["width = 1280", "width = 8320", "Traceback in a worker"]);
        assert_lacks(&run.err, &["tbfmt run"]);
        assert_eq!((run.out, run.status), (stock.out, stock.status));
    }
}

#[test]
fn the_package_has_no_import_cycle() {
    let run = finish(
        Sandbox::new().command(&newest().path).arg(project("tests/it/hook/cycles.py")).arg(project("python")),
        b"",
    );
    assert_eq!((run.status, run.err.as_str()), (0, ""));
}
