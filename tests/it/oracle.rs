//! The hook against each interpreter's own output.

use crate::common::*;

const SITECUSTOMIZE: &str = "\
import os, sys
if os.environ.get('LIMIT'):
    sys.tracebacklimit = int(os.environ['LIMIT'])
if os.environ.get('MODULE'):
    sys.excepthook = lambda *error: __import__('traceback').print_exception(*error)
";

fn each_case(check: impl Fn(&Program, &Python, &mut dyn FnMut(&str, &str) -> Run, &Sandbox)) {
    let mut sandbox = Sandbox::new();
    let boot = sandbox.file("boot/sitecustomize.py", SITECUSTOMIZE).path("boot");
    sandbox.set("PYTHONPATH", boot);
    for program in programs() {
        println!("{}", program.name);
        for python in pythons(program.since) {
            sandbox.file("app.py", &program.source);
            let mut stock = |variable: &str, value: &str| {
                finish(sandbox.command(&python.path).arg(sandbox.path("app.py")).env(variable, value), b"")
            };
            check(&program, python, &mut stock, &sandbox);
        }
    }
}

#[test]
fn both_streams_and_the_status_are_the_interpreters_own() {
    each_case(|_, python, stock, sandbox| {
        assert_eq!(sandbox.hooked(python, "--style python"), stock("LIMIT", ""));
        assert_eq!(sandbox.hooked(python, "--style python --limit 1"), stock("LIMIT", "1"));
    });
}

#[test]
fn one_document_renders_as_both_printers() {
    each_case(|program, python, stock, sandbox| {
        if program.is_live_only {
            return;
        }
        let document = sandbox.hooked(python, "--style json").err;
        assert_eq!(sandbox.tbfmt("--style python", &document).out, stock("LIMIT", "").err);
        assert_eq!(sandbox.tbfmt("--style python --printer traceback", &document).out, stock("MODULE", "1").err);
    });
}

#[test]
fn a_document_from_the_newest_python_renders_as_each_older_one() {
    let without_carets = |text: String| {
        let is_carets = |line: &str| line.ends_with(['^', '~']) && line.chars().all(|c| " |^~".contains(c));
        text.lines().filter(|line| !is_carets(line)).collect::<Vec<_>>().join("\n")
    };
    each_case(|program, python, stock, sandbox| {
        if program.is_portable && !python.is_pypy {
            let document = sandbox.hooked(newest(), "--style json").err;
            for (printer, switch) in [("interpreter", ""), ("traceback", "1")] {
                let flags =
                    format!("--style python --python {}.{} --printer {printer}", python.version.0, python.version.1);
                assert_eq!(
                    without_carets(sandbox.tbfmt(&flags, &document).out),
                    without_carets(stock("MODULE", switch).err)
                );
            }
        }
    });
}

#[test]
fn colour_is_the_interpreters_own_too() {
    let mut sandbox = Sandbox::new();
    sandbox.set("FORCE_COLOR", "1").file("app.py", fixture("programs/group.py"));
    for python in pythons((3, 11)) {
        assert_eq!(sandbox.hooked(python, "--style python"), sandbox.stock(python));
    }
    for python in pythons((3, 13)) {
        let coloured = sandbox.file("app.py", fixture("programs/carets.py")).stock(python).err;
        assert_eq!(output("--style python --color always", &coloured), coloured);
    }
}

#[test]
fn carets_agree_at_every_instruction_of_real_modules() {
    for python in pythons((3, 11)).filter(|python| !python.is_pypy) {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(&python.path);
        command.env("PYTHONPATH", project("python")).arg("-B").arg(project("tests/python/carets.py")).arg(BINARY);
        let run = finish(command.arg(project("tests/python/awkward_source.py")).args(["fractions", "textwrap"]), b"");
        assert_eq!(run.status, 0, "{}{}", run.out, run.err);
    }
}
