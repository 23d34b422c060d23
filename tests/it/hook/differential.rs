//! The same programs with and without the hook. They are in `tests/python/differential`.
//!
//! `tests/python/stdlib_suites.py` does the same with each interpreter's own test suites, which takes minutes.

use super::ALL;
use crate::common::*;

/// Runs each program of `group` both ways, and gives `check` the program's name, its plain run and its hooked run.
fn compare(group: &str, check: impl Fn(&str, &Run, &Run)) {
    let sandbox = Sandbox::new();
    for file in ["observe.py", "parts.py", "formatted.py", "untouched.py"] {
        sandbox.file(file, std::fs::read(project("tests/python/differential").join(file)).unwrap());
    }
    for python in pythons(ALL) {
        let listed = finish(sandbox.command(&python.path).args(["observe.py", group]), b"");
        assert!(listed.out.split_whitespace().count() > 10, "{listed:?}");
        for name in listed.out.split_whitespace() {
            let arguments = ["observe.py", group, name];
            let plain = finish(sandbox.command(&python.path).args(arguments), b"");
            let hooked = finish(sandbox.command(BINARY).args(["run", "--"]).arg(&python.path).args(arguments), b"");
            assert_has(&plain.out, &["descriptors: [0, 1, 2"]);
            assert_eq!((hooked.status, &hooked.out), (plain.status, &plain.out), "{name}: {}", hooked.err);
            assert!(plain.status == 0 || name.starts_with("uncaught"), "{name}: {}", plain.err);
            check(name, &plain, &hooked);
        }
    }
}

#[test]
fn a_program_sees_no_difference_but_the_text_of_its_tracebacks() {
    compare("formatted", |name, plain, hooked| {
        let marks = |run: &Run| run.err.lines().filter(|line| line.trim_start().starts_with("❯ ")).count();
        assert!(marks(plain) == 0 && marks(hooked) > 0, "{name} was not formatted:\n{}", hooked.err);
        assert_lacks(&hooked.err, &["_tbfmt_carried"]);
    });
}

#[test]
fn a_program_that_makes_the_text_in_its_own_way_keeps_that_text() {
    compare("untouched", |name, plain, hooked| {
        assert_has(&plain.err, &[HEADER]);
        assert_eq!(hooked.err, plain.err, "{name}");
    });
}
