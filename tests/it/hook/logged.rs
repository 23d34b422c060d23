//! Tracebacks that the program logs or prints itself: ours for a person, Python's as data.

use super::{ALL, PY3};
use crate::common::*;

const FAIL: &str = "import logging, sys, traceback\ndef fail():\n    raise KeyError(1)\n";

fn logging_to(setup: &str) -> String {
    format!("{FAIL}{setup}\ntry:\n    fail()\nexcept KeyError:\n    logging.exception('failed')\n")
}

#[test]
fn one_record_is_ours_on_stderr_and_pythons_everywhere_else() {
    let sandbox = Sandbox::new();
    let setup = "
import io, json
class Field(logging.Formatter):
    def format(self, record): return json.dumps({'trace': self.formatException(record.exc_info)})
class Whole(logging.Formatter):
    def format(self, record): return json.dumps({'all': logging.Formatter.format(self, record)})
class Reader(logging.Handler):
    def emit(self, record): print(record.exc_text)
class Shipper(logging.StreamHandler):
    def emit(self, record): print(self.format(record))
handlers = [logging.StreamHandler(), Reader(), Shipper(), logging.FileHandler('app.log', 'w'), logging.StreamHandler(sys.stdout)]
for formatter in Field(), Whole(), logging.Formatter('%(name)s'):
    handlers.append(logging.StreamHandler())
    handlers[-1].setFormatter(formatter)
logging.getLogger().handlers[:] = handlers";
    sandbox.file(
        "app.py",
        logging_to(setup) + "    print(traceback.format_exc())\n    traceback.print_exc(file=sys.stdout)\n",
    );
    for python in pythons(ALL) {
        let (stock, file) = (sandbox.stock(python), sandbox.read("app.log"));
        let run = sandbox.hooked(python, "--limit 0");
        let json: String = stock.err.split_inclusive('\n').filter(|line| line.starts_with('{')).collect();
        assert_eq!(json.lines().count(), 2);
        assert_eq!(run.err, format!("failed\nKeyError: 1\n{json}root\nKeyError: 1\n"));
        assert_eq!((run.out, sandbox.read("app.log")), (stock.out, file));
    }
}

#[test]
fn the_setting_and_the_way_in_decide_which_streams_are_ours() {
    let handlers = "logging.getLogger().handlers[:] = logging.StreamHandler(), logging.StreamHandler(sys.stdout), logging.FileHandler('app.log', 'w')";
    let mut sandbox = Sandbox::new();
    sandbox.set("FORCE_COLOR", "1");
    let ours = |run: Run| [run.err, run.out, sandbox.read("app.log")].map(|text| !text.contains("in fail"));
    let installed = |options| {
        sandbox
            .with_package(newest(), &logging_to(&format!("{handlers}\nimport tbfmt\ntbfmt.install(limit=0{options})")))
    };
    assert_eq!(ours(installed("")), [false; 3]);
    assert_eq!(ours(installed(", logged='always'")), [true; 3]);
    sandbox.file("app.py", logging_to(handlers));
    assert_eq!(ours(sandbox.hooked(newest(), "--limit 0")), [true, false, false]);
    assert_eq!(ours(sandbox.hooked(newest(), "--limit 0 --logged never")), [false; 3]);
    sandbox.file("tbfmt.toml", "logged = 'always'");
    assert_eq!(ours(sandbox.hooked(newest(), "--limit 0")), [true; 3]);
    assert_eq!(sandbox.read_log("app.log"), "failed\nKeyError: 1\n");
}

#[test]
fn a_terminal_is_ours_after_install_and_colour_follows_the_stream() {
    let setup = "
import io, tbfmt
tbfmt.install(limit=0)
class Terminal(io.StringIO):
    def isatty(self): return True
    def flush(self): print(repr(self.getvalue())); self.flush = lambda: None
ours = tbfmt.Formatter(limit=0)
for stream, formatter in (Terminal(), None), (Terminal(), ours), (sys.stderr, ours):
    logging.getLogger().addHandler(logging.StreamHandler(stream))
    logging.getLogger().handlers[-1].setFormatter(formatter)";
    // On Windows, a terminal that is no console has to name itself.
    let run = Sandbox::new().set("TERM", "xterm").with_package(newest(), &logging_to(setup));
    let is_coloured = |line: &str| line.starts_with("'failed\\n\\x1b[") && !line.contains("in fail");
    assert_eq!(run.out.lines().map(is_coloured).collect::<Vec<_>>(), [true; 2], "{run:?}");
    assert_eq!(run.err, "failed\nKeyError: 1\n");
}

#[test]
fn what_the_program_scrubs_stays_scrubbed_and_a_formatter_runs_once() {
    let setup = "
class Scrubbing(logging.Formatter):
    calls = 0
    def format(self, record):
        self.calls += 1
        return '%d %s' % (self.calls, logging.Formatter.format(self, record).replace('KeyError: 1', 'KeyError: *'))
class Own(logging.Formatter):
    def formatException(self, exc_info): return 'hidden'
for formatter in Scrubbing(), Own(), None:
    logging.getLogger().addHandler(logging.StreamHandler())
    logging.getLogger().handlers[-1].setFormatter(formatter)
logging.getLogger().handlers[1].filter = lambda record: setattr(record, 'exc_text', None) or True";
    let sandbox = Sandbox::new();
    sandbox.file("app.py", logging_to(setup));
    for python in pythons(ALL) {
        let err = sandbox.hooked(python, "--limit 0").err;
        assert!(
            err.starts_with("1 failed\n") && err.ends_with("KeyError: *\nfailed\nhidden\nfailed\nhidden\n"),
            "{err}"
        );
        assert_eq!(err, sandbox.stock(python).err);
    }
}

#[test]
fn a_rule_drops_the_traceback_and_never_the_record_or_its_stack() {
    let sandbox = Sandbox::new();
    sandbox.file("tbfmt.toml", "[[rule]]\ntype = 'KeyError'\nshow = 'nothing'");
    sandbox.file("app.py", logging_to("").replace("'failed'", "'failed', stack_info=True"));
    let err = sandbox.hooked(newest(), "").err;
    assert!(
        err.starts_with("ERROR:root:failed\nStack (most recent call last):\n") && !err.contains("KeyError"),
        "{err}"
    );
}

#[test]
fn print_exception_keeps_the_meaning_of_its_arguments() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "app.py",
        format!(
            "{FAIL}
try:
    try:
        {{}}['first']
    except KeyError:
        fail()
except KeyError:
    traceback.print_exc(limit=1, chain=False)
    sys.stderr.write('--\\n')
    traceback.print_exception(*sys.exc_info(), limit=-1)
    sys.stderr.write('--\\n')
    traceback.print_exception(KeyError, KeyError(2), None)
traceback.print_exc()
traceback.print_exception()
"
        ),
    );
    for python in pythons(PY3) {
        let err = sandbox.hooked(python, "").err;
        let parts: Vec<&str> = err.split("--\n").collect();
        assert_has(parts[0], &["in <module>", "1 later frame over the limit"]);
        assert_lacks(parts[0], &["in fail", "first'\n"]);
        assert_has(parts[1], &["KeyError: 'first'", "❯  3      raise KeyError(1)", "1 earlier frame"]);
        assert!(parts[2].starts_with("KeyError: 2\nNoneType: None\n") && parts[2].contains("\nTypeError: "), "{err}");
    }
}

#[test]
fn in_python_style_all_that_is_logged_is_pythons_own() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", logging_to("") + "    traceback.print_exc()\n    traceback.print_exc(1)\n");
    for python in pythons(ALL) {
        assert_eq!(sandbox.hooked(python, "--style python"), sandbox.stock(python));
    }
}

#[test]
fn unittest_prints_our_report_and_keeps_pythons_in_its_result() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "app.py",
        "
import unittest
class Rates(unittest.TestCase):
    def test_error(self):
        amount = 70 * 13
        print('buffered')
        raise KeyError(1)
    def test_failure(self):
        self.assertEqual(1, 2)
result = unittest.main(exit=False, buffer=True).result
print([text for _, text in result.errors + result.failures])
",
    );
    for python in pythons(ALL) {
        let (run, stock) = (sandbox.hooked(python, "--locals"), sandbox.stock(python));
        assert_has(
            &run.err,
            &["amount = 910", "KeyError: 1\n\nStdout:\nbuffered\n", "❯  9      self.assertEqual(1, 2)", "FAILED ("],
        );
        assert_lacks(&run.err, &["case.py", "frames in"]);
        assert_eq!(run.out, stock.out);
    }
}

#[test]
fn a_socket_handler_still_sends_the_traceback() {
    let setup = "
import logging.handlers, pickle, tbfmt
class Wire(logging.handlers.SocketHandler):
    def send(self, data): print(pickle.loads(data[4:])['exc_text'])
logging.getLogger().addHandler(Wire('unused', 0))
logging.getLogger().handlers[0].setFormatter(tbfmt.Formatter())";
    for python in pythons(ALL) {
        assert_has(&Sandbox::new().with_package(python, &logging_to(setup)).out, &[HEADER, "KeyError: 1"]);
    }
}

#[test]
fn a_missing_binary_is_named_once_and_every_record_is_written() {
    let mut sandbox = Sandbox::new();
    sandbox.set("TBFMT_BINARY", "/missing").file("app.py", logging_to("") + "    logging.exception('again')\n");
    let stock = sandbox.stock(newest()).err;
    let complaint = "tbfmt: /missing is not an executable file; the traceback is Python's own\n";
    assert_eq!(sandbox.hooked(newest(), "").err, format!("{complaint}{stock}"));
}

#[test]
fn a_message_that_only_unicode_can_give_is_not_called_unprintable() {
    let sandbox = Sandbox::new();
    sandbox.file(
        "app.py",
        logging_to("")
            .replace("raise KeyError(1)", "raise ValueError(u'\\xe9')")
            .replace("except KeyError", "except ValueError"),
    );
    for python in pythons(ALL) {
        assert_eq!(sandbox.hooked(python, "--limit 0").err.lines().last(), sandbox.stock(python).err.lines().last());
    }
}
