//! The properties of the `v3` fingerprint, on generated tracebacks. They are seeded, so a failure can be repeated.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::{Call, LAUNCHER, crash, crash_with_lines, log};
use crate::common::*;

const MODULES: &[&str] = &["cli.py", "sums.py", "__init__.py", "orders/views.py", "users/views.py", "step1.py"];
const FUNCTIONS: &[&str] = &["load", "total", "get", "<lambda>", "<module>"];
const STATEMENTS: &[&str] = &["return rows[0]", "x = f(a, 'b')", "await send(é)", "total += 1  # why not"];
const TYPES: &[&str] = &["KeyError", "OSError", "tally.errors.Refused", "json.decoder.JSONDecodeError"];
const LIBRARIES: &[&str] = &[
    "$/starlette/routing.py",
    "$/click/core.py",
    "$/sqlalchemy/orm/session.py",
    "/usr/lib/python3.12/contextlib.py",
    r"C:\conda\envs\a\lib\json\decoder.py",
    "<frozen importlib._bootstrap>",
    "<decorator-gen-7>",
    "<string>",
];

/// One exception of the user's: a type, and calls that are each a module, a function and a statement.
#[derive(Debug, Clone)]
struct Raise {
    name: &'static str,
    calls: Vec<Call<'static>>,
}

/// All that may differ between two reports of one error.
#[derive(Debug, Clone)]
struct Circumstances {
    /// The folder of the package, and whether a launcher started it.
    home: (&'static str, bool),
    /// The library frames before each of the user's, and after the last.
    libraries: Vec<Vec<&'static str>>,
    repeats: usize,
    id: u32,
}

/// A chain, oldest first.
fn error() -> impl Strategy<Value = Vec<Raise>> {
    let calls = prop::collection::vec((select(MODULES), select(FUNCTIONS), select(STATEMENTS)), 1..5);
    prop::collection::vec((select(TYPES), calls).prop_map(|(name, calls)| Raise { name, calls }), 1..3)
}

fn circumstances() -> impl Strategy<Value = Circumstances> {
    let homes = vec![
        ("/home/ada/books/src/tally", false),
        ("/home/ada/books/src/tally", true),
        ("/srv/releases/41/tally", false),
        ("tally", false),
        (r"D:\a\tally", false),
        ("$/tally", true),
        (r"C:\env\Lib\site-packages\tally", true),
    ];
    let libraries = prop::collection::vec(prop::collection::vec(select(LIBRARIES), 0..4), 5);
    (select(homes), libraries, 1..7usize, any::<u32>()).prop_map(|(home, libraries, repeats, id)| Circumstances {
        home,
        libraries,
        repeats,
        id,
    })
}

fn printed(
    error: &[Raise],
    Circumstances { home: (home, is_launched), libraries, repeats, id }: &Circumstances,
) -> String {
    let one = |(at, raise): (usize, &Raise)| {
        let files: Vec<String> = raise.calls.iter().map(|call| format!("{home}/{}", call.0)).collect();
        let library = |at: usize| libraries[at].iter().map(|&file| (file, "run", "return call(*arguments)"));
        let mut calls: Vec<Call> = (*is_launched && at + 1 == error.len()).then_some(LAUNCHER).into_iter().collect();
        for _ in 0..*repeats {
            for (at, (file, call)) in files.iter().zip(&raise.calls).enumerate() {
                calls.extend(library(at).chain([(&**file, call.1, call.2)]));
            }
        }
        calls.extend(library(4));
        let error = format!("{}: no row for {id:x} in the table of orders that were placed this year", raise.name);
        crash_with_lines(&calls, &error, |statement| statement.len() + *id as usize % 100)
    };
    error.iter().enumerate().map(one).collect::<Vec<_>>().join(if id % 2 == 0 { CAUSE } else { CONTEXT })
}

fn draw<S: Strategy>(runner: &mut TestRunner, strategy: S) -> S::Value {
    strategy.new_tree(runner).unwrap().current()
}

/// The count of each fingerprint.
fn counted(sandbox: &Sandbox, flags: &str, log: &str) -> BTreeMap<String, u64> {
    let rows = json_lines(&sandbox.file("log", log).tbfmt(&format!("summary --style json {flags} log"), "").out);
    rows.iter().map(|row| (row["fingerprint"].as_str().unwrap().to_owned(), row["count"].as_u64().unwrap())).collect()
}

fn counts<T: AsRef<str>>(tracebacks: &[T]) -> Vec<u64> {
    counted(&Sandbox::new(), "", &log(tracebacks)).into_values().collect()
}

/// Errors of the user's in various circumstances, and some that have no frame of the user's.
fn sample() -> String {
    let runner = &mut TestRunner::deterministic();
    let mut all: Vec<String> =
        (0..150).map(|_| printed(&draw(runner, error()), &draw(runner, circumstances()))).collect();
    for _ in 0..30 {
        let mut circumstances = draw(runner, circumstances());
        circumstances.libraries[4].push(draw(runner, select(LIBRARIES)));
        all.push(printed(&[Raise { name: "OSError", calls: vec![] }], &circumstances));
    }
    log(&all)
}

#[test]
fn it_is_the_same_for_each_text_style_that_keeps_frames() {
    let (sandbox, raw) = (Sandbox::new(), sample());
    let wanted = counted(&sandbox, "", &raw);
    assert!(wanted.len() > 140 && wanted.keys().all(|fingerprint| fingerprint.starts_with("v3:")));
    for flags in ["", "--all", "--color always", "--width 40", "--style python", "--style markdown", "--style json"] {
        let found = counted(&sandbox, "", &output(flags, &raw));
        let is_lost = |report: &&str| counted(&sandbox, "", &output(flags, report)) != counted(&sandbox, "", report);
        assert!(
            found == wanted,
            "{flags}\n{}",
            raw.split("2026-03-01 12:00:00 ERROR failed\n").find(is_lost).unwrap_or("")
        );
    }
}

#[test]
fn it_is_the_same_when_a_message_is_wrapped_and_when_a_character_is_escaped() {
    let (own, library) = (("/srv/a.py", "check", "go('\u{202e}')"), ("$/orm/core.py", "get", "raise error"));
    let raw = log(&[
        crash(&[own], "ValueError: the rule that was given in File \"/srv/tax.py\", line 3, in rate is not one"),
        crash(&[own], "ValueError: there is a rule that cannot be read, and it is at /srv/vat.py:3"),
        crash(&[library], "ImportError: \n\nThe driver is missing"),
        crash(&[library], "OSError: could not run the query that was given, select f(a) = 1 from the\u{7} orders"),
    ]);
    let sandbox = Sandbox::new();
    let wanted = counted(&sandbox, "", &raw);
    assert_eq!(wanted.len(), 4);
    for width in (40..72).step_by(4) {
        assert_eq!(counted(&sandbox, "", &output(&format!("--width {width}"), &raw)), wanted, "{width}");
    }
}

#[test]
fn it_is_the_same_for_output_that_was_made_in_the_project_of_an_installed_service() {
    let below = [("$/orm/core.py", "get", "send()"), ("$/orm/wire.py", "send", "read()")];
    let python = ("/usr/lib/python3.12/ssl.py", "read", "raise error");
    let raw = crash(&[below[0], below[1], python], "OSError: reset")
        + CAUSE
        + &crash(&[("$/tally/sums.py", "total", "get()"), below[0], below[1], python], "OSError: lost");
    let sandbox = Sandbox::new();
    let pretty = sandbox.file("pyproject.toml", "[project]\nname = 'tally'").tbfmt("", &raw).out;
    assert_has(&pretty, &["❯  4  get()", "1 frame in orm"]);
    assert_eq!(counts(&[raw, pretty]), [2]);
}

#[test]
fn it_is_the_same_whatever_libraries_are_between_and_wherever_the_code_is() {
    let runner = &mut TestRunner::deterministic();
    for _ in 0..40 {
        let error = draw(runner, error());
        let reports: Vec<String> = (0..12).map(|_| printed(&error, &draw(runner, circumstances()))).collect();
        assert_eq!(counts(&reports), [12], "{error:?}");
    }
}

#[test]
fn it_differs_with_the_type_the_path_of_calls_and_the_failing_statement() {
    let runner = &mut TestRunner::deterministic();
    let changes: [fn(&mut Raise); 7] = [
        |_| {},
        |raise| raise.name = "ValueError",
        |raise| raise.calls[0].0 = "other.py",
        |raise| raise.calls[0].1 = "other",
        |raise| raise.calls.insert(0, ("cli.py", "outer", "go()")),
        |raise| raise.calls.push(("cli.py", "inner", "go()")),
        |raise| raise.calls.last_mut().unwrap().2 = "return rows[1]",
    ];
    for _ in 0..40 {
        let (error, circumstances) = (draw(runner, error()), draw(runner, circumstances()));
        let link = draw(runner, 0..error.len());
        let changed = changes.map(|change| {
            let mut error = error.clone();
            change(&mut error[link]);
            printed(&error, &circumstances)
        });
        assert_eq!(counts(&changed), [1; 7], "{error:?}");
    }
}

#[test]
fn it_is_the_same_whatever_a_generated_or_temporary_file_is_called() {
    let runner = &mut TestRunner::deterministic();
    for shape in [
        r"/tmp/tmp[a-z0-9_]{8}\.py",
        r"/scratch/tmp[a-z0-9_]{8}\.py",
        r"/tmp/__autograph_generated_file[a-z0-9_]{8}\.py",
        r"C:\\Users\\a\\AppData\\Local\\Temp\\model_[a-z0-9_]{8}\.py",
        r"C:\\Users\\a\\AppData\\Local\\Temp\\[1-9]\\job[a-z]{8}\.py",
        r"/var/folders/x/[a-z]{9}/T/job[a-z]{8}\.py",
        r"/tmp/dbt_[a-z]{8}/models\.py",
        r"/tmp/tmp[a-z0-9_]{8}/__init__\.py",
        r"/tmp/runs/a/job_[1-9][0-9]{2,6}\.py",
        r"/tmp/ipykernel_[0-9]{4}/[0-9]{9}\.py",
        r"/srv/cache/step_[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{4}-[0-9a-f]{12}\.py",
        r"/srv/cache/[0-9a-f]{32}\.py",
        r"<ipython-input-[0-9]{1,3}-[0-9a-f]{12}>",
        r"<command-[0-9]{3,16}>",
        r"<generated at 0x[0-9a-f]{12}>",
    ] {
        let mut report =
            || crash(&[("/srv/a.py", "main", "run()"), (&draw(runner, shape), "model", "x[1]")], "KeyError");
        assert_eq!(counts(&(0..40).map(|_| report()).collect::<Vec<_>>()), [40], "{shape}");
    }
    let at = |file| crash(&[(file, "model", "x[1]")], "KeyError");
    assert_eq!(
        counts(&["/tmp/a.py", "/tmp/b.py", "/tmp/x/step1.py", "/tmp/x/step2.py", "/srv/job_100.py"].map(at)),
        [1; 5]
    );
}

#[test]
fn a_source_location_in_the_message_counts_but_not_its_folder_or_line() {
    let report = |message: &str| crash(&[("/srv/a.py", "check", "go()")], &format!("ValueError: {message}"));
    let endpoint =
        |file: &str, line: u32| report(&format!("1 error:\n\n  File \"{file}\", line {line}, in show\n    GET /"));
    assert_eq!(counts(&[endpoint("/srv/members.py", 12), endpoint("/app/members.py", 15)]), [2]);
    assert_eq!(
        counts(&[endpoint("/srv/members.py", 12), endpoint("/srv/invoices.py", 12), report("1 error:")]),
        [1; 3]
    );
    assert_eq!(counts(&[report("bad rule at /srv/tax.py:3"), report("worse rule at /app/tax.py:9")]), [2]);
    assert_eq!(counts(&[report("bad rule at tax.py:3"), report("bad rule at vat.py:3")]), [1; 2]);
}

#[test]
fn the_message_counts_with_its_ids_masked_only_where_no_frame_is_the_users() {
    let report = |file, message: &str| crash(&[(file, "get", "raise error")], &format!("OSError: {message}"));
    let messages =
        ["no row 17 in /tmp/tmpk3_x9q2a/db", "no row 9 in /tmp/tmpzhamxyue/db", "no table", "[Errno 2]", "[Errno 13]"];
    let mut library = counts(&messages.map(|message| report("$/orm/core.py", message)));
    library.sort_unstable();
    assert_eq!(library, [1, 1, 1, 2]);
    assert_eq!(counts(&messages.map(|message| report("/srv/a.py", message))), [5]);
}

#[test]
fn what_libraries_wrap_around_an_error_does_not_count_but_its_first_cause_does() {
    let (view, library) = (("/srv/a.py", "view", "fetch()"), ("$/starlette/base.py", "call", "await app()"));
    let raised = crash(&[library, view], "KeyError: 1");
    let inside: String = raised.lines().map(|line| format!("    | {line}\n")).collect();
    let own: String = crash(&[library], "ExceptionGroup: tasks (1 sub-exception)")
        .lines()
        .skip(1)
        .map(|line| format!("  | {line}\n"))
        .collect();
    let group = format!(
        "  + Exception Group {HEADER}{own}  +-+---------------- 1 ----------------\n{inside}    +------------------------------------\n"
    );
    let ended = crash(&[library], "anyio.EndOfStream");
    assert_eq!(
        counts(&[raised.clone(), format!("{group}{CONTEXT}{raised}"), format!("{ended}{CONTEXT}{raised}"), group]),
        [4]
    );
    let chain = |names: &[&str]| names.iter().map(|name| crash(&[library], name) + CAUSE).collect::<String>() + &raised;
    assert_eq!(counts(&[chain(&["OSError"]), chain(&["OSError", "pool.Exhausted"])]), [2]);
    assert_eq!(counts(&[chain(&["OSError"]), chain(&["TimeoutError"]), chain(&[])]), [1; 3]);
}

#[test]
fn it_depends_on_neither_the_folder_nor_the_root_nor_what_is_hidden() {
    let raw =
        sample() + &log(&[crash(&[("$/tally/sums.py", "total", "x"), ("$/orm/core.py", "get", "y")], "KeyError")]);
    let (wanted, project) = (counted(&Sandbox::new(), "", &raw), Sandbox::new());
    project.file("pyproject.toml", "[project]\nname = 'tally'\n[tool.setuptools]\npackages = ['click']");
    project.file("tally/sums.py", "def total():\n    x\n");
    for flags in ["", "--root .", "--hide sums"] {
        assert_eq!(counted(&project, flags, &raw), wanted, "{flags}");
    }
}

#[test]
fn it_is_the_same_for_the_live_exception() {
    let recursive = "def a(n): return b(n)\ndef b(n):\n    return a(name(n))\ndef name(n): return str(n)\na(1)";
    let programs = programs().into_iter().filter(|program| program.is_portable).map(|program| program.source);
    let (sandbox, mut logs) = (Sandbox::new(), [const { Vec::new() }; 3]);
    for source in programs.step_by(2).chain([recursive.to_owned()]) {
        logs[0].push(sandbox.file("app.py", source).stock(newest()).err);
        logs[1].push(sandbox.hooked(newest(), "--style json").err);
        logs[2].push(sandbox.hooked(newest(), "--locals").err);
    }
    let [raw, live, pretty] = logs.map(|texts| counted(&sandbox, "", &log(&texts)));
    assert!(raw.len() > 10);
    assert_eq!((&live, &pretty), (&raw, &raw));
}

#[test]
fn a_dump_and_a_death_are_the_same_whatever_their_threads_and_processes() {
    let dump = |id: u32, function: &str| {
        let other = |at| {
            format!(
                "Thread 0x00007f{:010x} (most recent call first):\n  File \"/srv/a.py\", line 9 in poll\n\n",
                id + 1 + at
            )
        };
        let current = format!("Current thread 0x00007f{id:010x} (most recent call first):\n");
        let others: String = (0..id % 3).map(other).collect();
        format!(
            "Fatal Python error: Segmentation fault\n\n{others}{current}  File \"/srv/a.py\", line {id} in {function}\n"
        )
    };
    let death = |id: u32| format!("[2026-03-01 12:00:00 +0000] [{id}] [CRITICAL] WORKER TIMEOUT (pid:{})\n", id * 977);
    assert_eq!(counts(&[3, 4, 5].map(|id| dump(id, "scale"))), [3]);
    assert_eq!(counts(&[dump(3, "scale"), dump(3, "crop")]), [1, 1]);
    assert_eq!(counts(&[1, 20, 300].map(death)), [3]);
}
