//! `diff` of installed programs, of temporary paths, and of long logs.

use super::{Call, LAUNCHER, crash, log};
use crate::common::*;

const TEST: Call = ("/home/ada/tally/tests/test_sums.py", "test_empty", "total([])");

fn diff(sandbox: &Sandbox, flags: &str, expected: impl AsRef<[u8]>, actual: impl AsRef<[u8]>) -> Run {
    sandbox.file("expected", expected).file("actual", actual).tbfmt(&format!("diff {flags} expected actual"), "")
}

/// What `--update` stores.
fn snapshot(actual: &str) -> String {
    let sandbox = Sandbox::new();
    assert_eq!(diff(&sandbox, "--update", "", actual).status, 0);
    sandbox.read("expected")
}

#[test]
fn an_installed_program_is_compared_by_its_own_frames_on_any_system() {
    let run =
        |launcher: &[Call], file, statement| crash(&[launcher, &[(file, "total", statement)]].concat(), "KeyError");
    let windows =
        [("<frozen runpy>", "_run_module_as_main", "x"), (r"C:\e\Scripts\tally.exe\__main__.py", "<module>", "")];
    let unix = run(&[LAUNCHER], "$/tally/sums.py", "rows[0]");
    for expected in [snapshot(&unix), snapshot(&run(&windows, r"C:\e\Lib\site-packages\tally\sums.py", "rows[0]"))] {
        assert_eq!(diff(&Sandbox::new(), "", &expected, &unix).status, 0, "{expected}");
        let changed = diff(&Sandbox::new(), "", &expected, run(&[LAUNCHER], "$/tally/sums.py", "rows[1]"));
        assert_has(&changed.out, &["The source changed in the frame of total in sums.py."]);
    }
}

#[test]
fn a_script_in_bin_that_a_person_wrote_is_compared() {
    let run = |statement| crash(&[("/srv/shop/bin/deploy", "<module>", statement)], "KeyError");
    let changed = diff(&Sandbox::new(), "", snapshot(&run("sys.exit(codes[a])")), run("sys.exit(codes[b])"));
    assert_has(&changed.out, &["The source changed"]);
}

#[test]
fn an_older_snapshot_that_kept_only_the_name_of_a_launcher_or_a_standard_module_still_passes() {
    for (name, path, function, statement) in [
        ("__main__.py", r"C:\e\Scripts\tally.exe\__main__.py", "<module>", "sys.exit(main())"),
        ("tally", "/opt/env/bin/tally", "<module>", "from tally import main"),
        ("json/__init__.py", r"C:\conda\lib\json\__init__.py", "loads", "return decode(s)"),
    ] {
        let run = |file, own| crash(&[(file, function, statement), ("$/tally/a.py", "f", own)], "KeyError");
        for flags in ["--own tally", "--match all"] {
            let status = |own| diff(&Sandbox::new(), flags, run(name, "x[0]"), run(path, own)).status;
            assert_eq!([status("x[0]"), status("x[1]")], [0, 1], "{name} {flags}");
        }
    }
}

#[test]
fn a_checkout_matches_the_installed_package_both_ways_but_not_a_changed_one() {
    let run = |file, statement| crash(&[TEST, (file, "total", statement), ("$/orm/core.py", "get", "x")], "KeyError");
    let installed = run("$/tally/sums.py", "rows[0]");
    for file in ["src/tally/sums.py", "/home/ada/tally/src/tally/sums.py"] {
        let (sandbox, stored) = (Sandbox::new(), snapshot(&run(file, "rows[0]")));
        assert_eq!(diff(&sandbox, "", &stored, &installed).status, 0, "{stored}");
        assert_eq!(diff(&sandbox, "", snapshot(&installed), run(file, "rows[0]")).status, 0);
        assert_eq!(diff(&sandbox, "", &stored, run("$/tally/sums.py", "rows[1]")).status, 1);
    }
}

#[test]
fn own_and_encoding_change_a_comparison_only_as_flags() {
    let run = |statement| crash(&[LAUNCHER, ("$/tally/a.py", "f", statement), ("$/orm/b.py", "g", "x")], "KeyError");
    let mut sandbox = Sandbox::new();
    assert_eq!(diff(&sandbox, "--own orm", run("a()"), run("b()")).status, 0);
    sandbox.set("TBFMT_OWN", "orm").file("pyproject.toml", "[project]\nname = 'orm'\n[tool.tbfmt]\nown = ['orm']");
    assert_eq!(diff(&sandbox, "", run("a()"), run("b()")).status, 1);
    // Neither byte is a character in Shift JIS, so there both become the same mark.
    let [old, new] = [0xfd, 0xfe].map(|byte| [PLAIN.trim_end().as_bytes(), &[byte, b'\n']].concat());
    assert_eq!(diff(&sandbox, "--encoding shift_jis", &old, &new).status, 0);
    assert_eq!(diff(sandbox.set("TBFMT_ENCODING", "shift_jis"), "", &old, &new).status, 1);
}

#[test]
fn a_temporary_folder_does_not_count_and_the_file_in_it_does() {
    let missing = |path: &str| crash(&[TEST], &format!("FileNotFoundError: '{path}'"));
    let first = missing("/tmp/pytest-of-ada/pytest-0/test_empty0/book.json");
    assert_has(&snapshot(&first), &["FileNotFoundError: '<tmp>/book.json'"]);
    for expected in [snapshot(&first), first] {
        let status = |path| diff(&Sandbox::new(), "", &expected, missing(path)).status;
        assert_eq!(status("/var/t/pytest-of-ci/pytest-31/popen-gw1/test_empty0/book.json"), 0);
        assert_eq!(status("/tmp/pytest-of-ada/pytest-1/test_empty0/other.json"), 1);
    }
}

#[test]
fn a_difference_is_found_anywhere_in_logs_that_are_compared_in_several_batches() {
    let tracebacks = |odd: usize, folder: &str| {
        let one =
            |at| crash(&[(&format!("/{folder}/a.py"), "f", "go()")], &format!("KeyError: {}", u8::from(at == odd)));
        (0..3000).map(one).collect::<Vec<_>>()
    };
    let (sandbox, expected) = (Sandbox::new(), log(&tracebacks(usize::MAX, "srv")));
    let same = tracebacks(usize::MAX, "app");
    assert_eq!(diff(&sandbox, "", &expected, log(&same)).status, 0);
    let early = diff(&sandbox, "", &expected, log(&tracebacks(0, "app"))).out;
    assert_has(&early, &["@@ -2,7 +2,7 @@", "covers only the part with its first difference"]);
    // Each traceback and its record are five lines.
    let late = diff(&sandbox, "", &expected, log(&tracebacks(2999, "app"))).out;
    assert_has(&late, &["changed from “0” to “1”", "@@ -14997,4 +14997,4 @@"]);
    assert_has(&diff(&sandbox, "", &expected, log(&same[1..])).out, &["Expected 3000 tracebacks, but found 2999."]);
}

#[cfg(target_os = "linux")]
#[test]
fn memory_does_not_grow_with_the_number_of_tracebacks() {
    let many = |folder: &str| crash(&[(&format!("/{folder}/a.py"), "f", "go()")], "KeyError: 1").repeat(20_000);
    let sandbox = Sandbox::new();
    let mut command = sandbox.file("a", many("srv")).file("b", many("app")).command("sh");
    // Holding each document takes 130 MB.
    let run = finish(command.args(["-c", "ulimit -d 90000; exec \"$0\" diff a b", BINARY]), b"");
    assert_eq!((run.status, run.err.as_str()), (0, ""));
}
