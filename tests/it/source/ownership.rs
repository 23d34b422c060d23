//! Whose a frame is, and where an error is placed.

use super::{Call, LAUNCHER, crash};
use crate::common::*;

const WORKER: Call = ("$/taskrun/worker.py", "work", "job()");
const SUMS: Call = ("$/tally/sums.py", "total", "return orm.fetch(book)");
const ORM: Call = ("$/orm/core.py", "fetch", "raise LookupError(book)");

/// The function in which `--style short` places the error.
fn place(sandbox: &Sandbox, flags: &str, traceback: &str) -> String {
    let out = sandbox.tbfmt(&format!("--style short {flags}"), traceback).out;
    out.split_once(" in ").and_then(|(_, rest)| rest.split_once(')')).expect(&out).0.to_owned()
}

#[test]
fn an_installed_program_is_shown_and_its_launcher_and_libraries_are_folded() {
    let traceback = crash(&[LAUNCHER, ("$/click/core.py", "invoke", "return callback()"), SUMS, ORM], "LookupError: 7");
    let out = output("", &traceback);
    assert_has(&out, &["2 frames in the launcher, click\n", "❯  4  return orm.fetch(book)"]);
    assert_lacks(&out, &["sys.exit"]);
    // A limit that cuts the launcher off does not change whose the rest is.
    assert_eq!(place(&Sandbox::new(), "--limit 2", &traceback), "total");
}

#[test]
fn own_names_a_package_or_a_path_and_overrules_the_launcher() {
    let (sandbox, traceback) = (Sandbox::new(), crash(&[WORKER, SUMS, ORM], "LookupError: 7"));
    assert_eq!(place(&sandbox, "", &traceback), "fetch");
    for own in ["tally", "tally.sums", "ta*", "*/tally/*"] {
        assert_eq!(place(&sandbox, &format!("--own {own}"), &traceback), "total", "{own}");
    }
    let launched = crash(&[LAUNCHER, WORKER, SUMS, ORM], "LookupError: 7");
    assert_eq!(place(&sandbox, "", &launched), "total");
    assert_eq!(place(&sandbox, "--own taskrun", &launched), "work");
}

#[test]
fn a_project_owns_the_packages_that_it_builds_wherever_they_are_installed() {
    let traceback = crash(&[WORKER, SUMS, ORM], "LookupError: 7");
    for (pyproject, package, wanted) in [
        ("[project]\nname = 'Tally'", "x", "total"),
        ("[project]\nname = 'books'", "src/tally", "total"),
        ("[project]\nname = 'books'", "tally", "total"),
        ("[tool.poetry]\nname = 'books'\npackages = [{include = 'tally', from = 'lib'}]", "x", "total"),
        ("[tool.hatch.build.targets.wheel]\npackages = ['lib/tally']", "x", "total"),
        ("[build-system]\n[tool.setuptools.packages.find]\nwhere = ['lib']", "lib/tally", "total"),
        ("[project]\nname = 'books'\ndependencies = ['tally']", "books", "fetch"),
        ("[tool.ruff]\nline-length = 100", "tally", "fetch"),
        ("[project\nname = 'tally'", "x", "fetch"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.file("pyproject.toml", pyproject).file(&format!("{package}/__init__.py"), "");
        assert_eq!(place(&sandbox, "", &traceback), wanted, "{pyproject}");
    }
}

#[test]
fn a_cython_frame_is_a_librarys_unless_it_is_in_the_users_package() {
    let (sandbox, caller) = (Sandbox::new(), ("/srv/shop/sums.py", "total", "return add(rows)"));
    for (file, function, wanted) in [
        ("src/lxml/etree.pyx", "lxml.etree.add", "total"),
        ("index.pyx", "pandas._libs.index.add", "total"),
        ("shop/_fast.pyx", "shop._fast.add", "shop._fast.add"),
        ("fast.pyx", "fast.add", "fast.add"),
    ] {
        assert_eq!(place(&sandbox, "", &crash(&[caller, (file, function, "x")], "KeyError: 1")), wanted);
    }
}

#[test]
fn an_error_is_placed_where_it_began_and_not_where_it_was_waited_for() {
    let task = "import asyncio
async def count(reply):
    return reply['count']
async def main():
    async with asyncio.TaskGroup() as group:
        group.create_task(count({}))
asyncio.run(main())";
    let pool = "from concurrent.futures import ProcessPoolExecutor
def count(reply):
    return reply['count']
if __name__ == '__main__':
    ProcessPoolExecutor(1).submit(count, {}).result()";
    let data = "import ast\ndef count(reply):\n    return ast.literal_eval(reply)\ncount('1 +')";
    for source in [task, pool, data] {
        let sandbox = Sandbox::new();
        let text = sandbox.file("app.py", source).stock(newest()).err;
        assert_has(&output("summary", text), &["app.py:3 in count"]);
        assert_has(&sandbox.hooked(newest(), "--style short").err, &["app.py:3 in count"]);
    }
}

const TALLY: &str = "import json, logging
def total(book):
    rows = book.get('rows')
    return json.loads(rows[0])
def main():
    total({})
def careful():
    try:
        total({'rows': ['{']})
    except ValueError:
        logging.exception('no total')
";

#[test]
fn the_hook_knows_an_installed_program_even_where_the_traceback_has_no_launcher() {
    let mut sandbox = Sandbox::new();
    let site = sandbox.path("env/site-packages");
    sandbox.set("PYTHONPATH", site).file("env/site-packages/tally.py", TALLY);
    for python in cpythons((3, 11)) {
        let run = |function: &str| {
            sandbox
                .file("env/bin/tally", format!("import sys\nfrom tally import {function}\nsys.exit({function}())\n"));
            let mut command = sandbox.command(BINARY);
            finish(command.args(["run", "--"]).arg(&python.path).arg(sandbox.path("env/bin/tally")), b"").err
        };
        assert_has(&run("main"), &["1 frame in the launcher", "why: rows is None"]);
        assert_has(&run("careful"), &["in careful\n", "❯  4      return json.loads(rows[0])"]);
    }
}

#[test]
fn the_hook_gives_clues_about_a_package_that_own_names_or_the_project_builds() {
    let mut sandbox = Sandbox::new();
    let site = sandbox.path("env/site-packages");
    sandbox.set("PYTHONPATH", site).file("env/site-packages/tally.py", TALLY);
    sandbox.file("app.py", "import tally\ntally.main()");
    assert_has(&sandbox.hooked(newest(), "").err, &["❯  2  tally.main()"]);
    let wanted = ["❯  4      return json.loads(rows[0])", "why: rows is None", "book = {}"];
    assert_has(&sandbox.hooked(newest(), "--locals --own tally").err, &wanted);
    assert_has(&sandbox.file("pyproject.toml", "[project]\nname = 'tally'").hooked(newest(), "--locals").err, &wanted);
}
