//! Whose code a frame is, where an error is, which error it is, and the lines that are shown with it.

mod checkout;
mod comparing;
mod identity;
mod lines;
mod ownership;
mod stored;

use crate::common::*;

const SITE: &str = "/opt/env/lib/python3.12/site-packages";

/// A file, a function and a statement.
type Call<'a> = (&'a str, &'a str, &'a str);

const LAUNCHER: Call = ("/opt/env/bin/tally", "<module>", "sys.exit(main())");

/// A traceback through `calls`, all at line 4. A `$` in a path stands for the folder of installed packages.
fn crash(calls: &[Call], error: &str) -> String {
    crash_with_lines(calls, error, |_| 4)
}

/// `line` gives the number of a statement's line.
fn crash_with_lines(calls: &[Call], error: &str, line: impl Fn(&str) -> usize) -> String {
    let frame = |(file, function, source): &Call| {
        format!("  File \"{}\", line {}, in {function}\n    {source}\n", file.replace('$', SITE), line(source))
    };
    format!("{HEADER}{}{error}\n", calls.iter().map(frame).collect::<String>())
}

/// A log in which a record announces each of `tracebacks`.
fn log<T: AsRef<str>>(tracebacks: &[T]) -> String {
    tracebacks.iter().map(|traceback| format!("2026-03-01 12:00:00 ERROR failed\n{}", traceback.as_ref())).collect()
}

#[test]
fn the_hook_follows_the_same_examples_as_the_binary() {
    let (script, tables) = (project("tests/it/source/examples.py"), project("fixtures/rules"));
    let source = format!("import runpy, sys\nsys.argv[1:] = [{tables:?}]\nrunpy.run_path({script:?})");
    for python in pythons((2, 7)) {
        let run = Sandbox::new().with_package(python, &source);
        let all = "globs.files globs.names ownership.homes ownership.stacks secrets.names secrets.texts";
        assert_eq!(run.out.trim_end(), all, "{}", run.err);
    }
}
