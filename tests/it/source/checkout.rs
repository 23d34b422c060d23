//! `--root`

use super::crash;
use crate::common::*;

const SUMS: &str = "RATE = 3


def count(rows):
    return rows[0]


def total(rows):
    rows = list(rows)
    return rows[0]
";

/// The first place that `--style quickfix` gives for one frame, as far as its line.
fn found(sandbox: &Sandbox, file: &str, function: &str, statement: &str) -> String {
    let out = sandbox.tbfmt("--root repo --style quickfix", crash(&[(file, function, statement)], "KeyError: 1")).out;
    let end = out.match_indices(':').map(|(at, _)| at).filter(|&at| at > 1).nth(1).expect(&out);
    out[..end].replace('\\', "/")
}

#[test]
fn the_longest_matching_end_wins_and_a_moved_line_is_found_in_its_own_function() {
    let sandbox = Sandbox::new();
    for folder in ["src/tally", "src/till", "docs", "build/lib/tally", ".venv/site-packages/tally"] {
        sandbox.file(&format!("repo/{folder}/sums.py"), SUMS);
    }
    for file in [r"C:\Users\sam\env\Lib\site-packages\tally\sums.py", r"c:\app\TALLY\sums.py", "/app/tally/sums.py"] {
        assert_eq!(found(&sandbox, file, "total", "return rows[0]"), "repo/src/tally/sums.py:10");
    }
    assert_eq!(found(&sandbox, "$/till/sums.py", "count", "return rows[0]"), "repo/src/till/sums.py:5");
    let out = sandbox.tbfmt("--root repo", crash(&[("$/tally/sums.py", "total", "return rows[0]")], "KeyError: 1")).out;
    assert_has(&out.replace('\\', "/"), &["repo/src/tally/sums.py:10", "rows = list(rows)"]);
}

#[test]
fn a_line_that_is_gone_is_said_to_be_and_gets_no_context() {
    let sandbox = Sandbox::new();
    sandbox.file("repo/tally/sums.py", SUMS);
    // The second statement is still in the file, but in another function.
    for (function, statement) in [("total", "return rows[1]"), ("count", "rows = list(rows)")] {
        let out = sandbox.tbfmt("--root repo", crash(&[("/app/tally/sums.py", function, statement)], "KeyError")).out;
        assert_has(&out, &["no longer", statement]);
        assert_lacks(&out, &["def "]);
    }
}

#[test]
fn a_librarys_file_is_not_mistaken_for_one_of_the_same_name() {
    let sandbox = Sandbox::new();
    for file in ["tally/__init__.py", "tally/core.py", "tally/six.py", "tally/json/decoder.py"] {
        sandbox.file(&format!("repo/{file}"), SUMS);
    }
    for file in ["/v/site-packages/click/core.py", "/v/site-packages/six.py", "/usr/lib/python3.12/json/decoder.py"] {
        assert_eq!(found(&sandbox, file, "total", "return rows[0]"), format!("{file}:4"));
    }
    assert_eq!(found(&sandbox, "/srv/other/core.py", "run", "go()"), "/srv/other/core.py:4");
}

#[test]
fn no_file_outside_the_root_is_read() {
    let sandbox = Sandbox::new();
    sandbox.file("outside/sums.py", "def total():\n    a = 1\n    private = 2\n    go()\n").file("repo/a.py", "1");
    #[cfg(unix)]
    for (target, link) in [("outside", "repo/outside"), ("outside/sums.py", "repo/sums.py")] {
        std::os::unix::fs::symlink(sandbox.path(target), sandbox.path(link)).unwrap();
    }
    let absolute = sandbox.path("outside/sums.py").display().to_string();
    let shown = |flags: &str, file: &str| sandbox.tbfmt(flags, crash(&[(file, "total", "go()")], "KeyError: 1")).out;
    assert_has(&shown("", &absolute), &["private = 2"]);
    for file in [&absolute, "outside/sums.py", "/app/../outside/sums.py", r"C:\app\..\outside\sums.py"] {
        let out = shown("--root repo", file);
        assert_has(&out, &["go()"]);
        assert_lacks(&out, &["private"]);
    }
}

#[test]
fn a_syntax_error_is_found_too() {
    let sandbox = Sandbox::new();
    sandbox.file("repo/tally/sums.py", "\n\n\nif rows\n");
    let error = "  File \"/app/tally/sums.py\", line 1\n    if rows\n           ^\nSyntaxError: expected ':'\n";
    let out = sandbox.tbfmt("--root repo --style quickfix", format!("{HEADER}{error}")).out;
    assert!(out.replace('\\', "/").starts_with("repo/tally/sums.py:4:"), "{out}");
}
