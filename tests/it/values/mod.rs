//! Clues, values and redaction.

mod clues;
mod secrets;
mod variables;

use crate::common::*;

/// Runs one of the scripts beside this file, which can import the package.
fn script(python: &Python, name: &str, arguments: &[&str]) -> Run {
    let path = project("tests/it/values").join(name);
    let source = format!("import runpy, sys\nsys.argv[1:] = {arguments:?}\nrunpy.run_path({path:?}, None, '__main__')");
    Sandbox::new().with_package(python, &source)
}

/// What the newest Python prints for `source` under `tbfmt run` with `flags`.
fn printed(source: &str, flags: &str) -> String {
    Sandbox::new().file("app.py", source).hooked(newest(), flags).err
}
