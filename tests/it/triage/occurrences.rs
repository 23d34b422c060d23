//! From a row to its occurrences, and watching errors as they come.

use super::{logged, row, rows, tbfmt};
use crate::common::*;

fn log() -> String {
    let pair = |at: u32| {
        logged(
            60 * at,
            &format!("order-{at} failed token=plum-otter"),
            "pay",
            &format!("OSError: no {at}\n  why: card is None"),
        ) + &logged(60 * at + 1, "other", "find", "IndexError: empty")
    };
    (1..=3).map(pair).collect()
}

fn fingerprint(log: &str) -> String {
    row(&rows("", log), "OSError")["fingerprint"].as_str().unwrap().to_owned()
}

#[test]
fn any_form_of_an_id_gives_that_errors_occurrences_with_their_records() {
    let (log, whole) = (log(), fingerprint(&log()));
    let older = row(&rows("", &log), "OSError")["v2"][0].as_str().unwrap().to_owned();
    for id in [&whole[..], &whole[3..9], &whole[..7], &whole[3..9].to_uppercase(), &older] {
        let run = tbfmt(&format!("--error {id}"), &log);
        assert_eq!((run.status, run.out.matches("OSError: no").count()), (0, 3), "{id}");
        assert_has(&run.out, &["2026-04-02 09:02:00,000 ERROR order-2 failed"]);
        assert_lacks(&run.out, &["IndexError", "other", "plum-otter"]);
    }
    for style in ["python", "short", "json", "markdown", "html", "github", "quickfix", "pretty --once"] {
        let out = tbfmt(&format!("--error {whole} --style {style}"), &log).out;
        assert_has(&out, &["order-1 failed", "order-3 failed"]);
        assert_lacks(&out, &["IndexError", "plum-otter"]);
    }
}

#[test]
fn an_id_is_looked_for_in_the_folder_that_a_summary_was_made_of() {
    let sandbox = Sandbox::new();
    sandbox.file("logs/a.log", log()).file("logs/old/b.log", log());
    let run = sandbox.tbfmt(&format!("--error {} logs", fingerprint(&log())), "");
    assert_eq!((run.status, run.out.matches("OSError: no").count()), (0, 6));
    assert_has(&run.out, &["a.log:2)", "b.log:2)"]);
}

#[test]
fn a_period_selects_with_or_without_an_id() {
    let period = "--style json --since 2026-04-02T09:02 --until 2026-04-02T09:03";
    let messages = |flags: &str| {
        let documents = json_lines(&tbfmt(&format!("{period} {flags}"), &log()).out);
        documents.iter().map(|document| document["exceptions"][0]["message"].clone()).collect::<Vec<_>>()
    };
    assert_eq!(messages(&format!("--error {}", fingerprint(&log()))), ["no 2"]);
    assert_eq!(messages(""), ["no 2", "empty"]);
}

#[test]
fn a_wrong_id_or_time_is_an_error_that_says_what_was_found() {
    let id = &fingerprint(&log())[3..9];
    for (flags, found) in [
        ("--error 0000000".to_owned(), format!("{id}  3 times: OSError (/srv/shop/views.py:4 in pay)")),
        ("--error KeyError".to_owned(), "expected an id from `tbfmt summary`".to_owned()),
        (format!("--error {id} --since 2026-05-01"), "run from 2026-04-02 09:01:00 to 09:03:00 UTC".to_owned()),
    ] {
        let run = tbfmt(&flags, &log());
        assert_eq!((run.status, run.out.as_str()), (2, ""));
        assert_has(&run.err, &[&found]);
    }
    // Of seventeen fingerprints, two start with the same digit.
    let many: String = (0..17).map(|at| logged(0, "failed", &format!("view{at}"), "KeyError")).collect();
    let mut digits: Vec<String> =
        rows("", &many).iter().map(|row| row["fingerprint"].as_str().unwrap()[3..4].into()).collect();
    digits.sort();
    let run = tbfmt(&format!("--error {}", digits.windows(2).find(|pair| pair[0] == pair[1]).unwrap()[0]), &many);
    assert_eq!(run.status, 2);
    assert_has(&run.err, &["several errors have ids that start so"]);
}

#[test]
fn once_shows_an_error_in_full_and_then_as_a_line_with_its_count() {
    let out = tbfmt("--once", &log()).out;
    let line = format!(
        "Traceback (seen 3 times, {}): OSError: no 3 [why: card is None] (/srv/shop/views.py:4 in pay)\n",
        fingerprint(&log())
    );
    assert_has(&out, &[&format!("order-3 failed token=plum-otter\n{line}")]);
    assert_eq!(out.matches(HEADER).count(), 2);
    let records = |text: &str| text.lines().filter(|line| line.starts_with("2026")).collect::<String>();
    assert_eq!(records(&out), records(&log()));
    assert_eq!(tbfmt("--once", &out).out, out);
}

#[test]
fn a_why_of_several_lines_is_still_one_why_after_once() {
    let log = logged(0, "failed", "pay", "OSError: no\n  why: card is None\n       find() gave it").repeat(3);
    let whys = &rows("", &tbfmt("--once", &log).out)[0]["whys"]["commonest"];
    assert_eq!(*whys, serde_json::json!([{"text": "card is None\nfind() gave it", "count": 3}]));
}

#[test]
fn once_keeps_every_line_that_may_not_be_the_tracebacks() {
    let error = logged(0, "failed", "pay", "OSError: no\n  why: card is None");
    for below in ["retrying soon\n", "  retrying soon\n", "\nretrying soon\n"] {
        let out = tbfmt("--once", &format!("{error}{below}").repeat(3)).out;
        assert_eq!((out.matches("(seen ").count(), out.matches(below).count()), (2, 3), "{out}");
    }
}

#[test]
fn a_summary_of_what_once_wrote_has_the_same_counts() {
    let chained =
        logged(500, "job", "load", "KeyError: 1") + CAUSE + &super::traceback("run", 9, "RuntimeError: a (b) [c]");
    let log = log() + &chained.repeat(3);
    let counts = |log: &str| {
        let facts = ["fingerprint", "count", "type", "messages", "whys", "trend", "frame"];
        rows("", log).iter().map(|row| facts.map(|fact| row[fact].clone())).collect::<Vec<_>>()
    };
    for (flags, log) in
        [("", &log), ("--color always", &log), ("--style python", &log), ("", &prefixed(&log, "web-1 | "))]
    {
        let out = tbfmt(&format!("--once {flags}"), log).out;
        assert_eq!(out.matches("(seen ").count(), 6, "{out}");
        if flags.contains("python") {
            assert_eq!(rows("", &out).iter().map(|row| &row["count"]).collect::<Vec<_>>(), [3, 3, 3]);
        } else {
            assert_eq!(counts(&out), counts(log), "{flags}");
        }
    }
    let out = tbfmt("--once", &log).out;
    let rotated = &out[out.find("2026-04-02 09:02:00").unwrap()..];
    assert_eq!(row(&rows("", rotated), "OSError")["count"], 2);
    assert_eq!(tbfmt(&format!("--error {} --style json", fingerprint(&log)), &out).out.lines().count(), 3);
}

#[test]
#[cfg(unix)]
fn a_terminal_shows_the_top_rows_while_the_pipe_is_open() {
    const PROGRAM: &str = r#"
import os, pty, select, subprocess, sys
screen, terminal = pty.openpty()
summary = subprocess.Popen([sys.argv[1], "summary"], stdin=subprocess.PIPE, stderr=terminal, env={"TERM": "xterm"})
summary.stdin.write(open("app.log", "rb").read())
summary.stdin.flush()
shown = b""
while b"2 distinct errors so far" not in shown and select.select([screen], [], [], 60)[0]:
    shown += os.read(screen, 4096)
os.write(2, shown)
summary.communicate()
"#;
    let sandbox = Sandbox::new();
    let mut python = sandbox.file("app.log", log() + "2026-04-02 09:09:00,000 INFO ok\n").command(&newest().path);
    let run = finish(python.args(["-c", PROGRAM, BINARY]), b"");
    assert_has(&run.err, &["3  OSError: ", "3  IndexError: empty", "6 tracebacks, 2 distinct errors so far"]);
    assert_has(&run.err, &[&format!("[card is None] (views.py:4 in pay)  {}", &fingerprint(&log())[3..9])]);
    assert_has(&run.out, &["6 tracebacks, 2 distinct errors\n"]);
}
