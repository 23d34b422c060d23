//! Nothing that looks like a failure passes a summary in silence.

use super::{rows, tbfmt};
use crate::common::*;

const UNKNOWN_LAYOUT: &str = "10:00:02 !! plugin crashed
   > at \"/srv/plug/convert.py\", line 12, in to_metres
   > at \"/srv/plug/run.py\", line 40, in main
10:00:03 stopping
";

#[test]
fn what_was_not_read_is_named_in_every_style_and_the_status_stays() {
    for log in [UNKNOWN_LAYOUT.to_owned(), format!("{UNKNOWN_LAYOUT}{PLAIN}")] {
        let stored = tbfmt("summary --style json", &log).out;
        assert_eq!(stored.lines().count(), 1);
        for style in ["pretty", "short", "json", "markdown", "html", "github", "quickfix"] {
            for (input, places) in [(&log, "read: 1 place "), (&stored.repeat(2), "read: 2 places ")] {
                let run = tbfmt(&format!("summary --style {style}"), input);
                assert_eq!(run.status, 0);
                assert_has(&(run.out + &run.err), &[places, "app.log:2 (frames)"]);
            }
        }
    }
    assert_has(
        &tbfmt("summary", &(UNKNOWN_LAYOUT.to_owned() + &"INFO ok\n".repeat(96)).repeat(8)).out,
        &["8 places", "app.log:402 (frames), and 3 more\n"],
    );
    assert_eq!(tbfmt("summary", "See the traceback above.\n").out, "No tracebacks\n");
}

#[test]
fn a_summary_of_nothing_but_unread_places_counts_nothing_and_is_a_baseline() {
    let stored = tbfmt("summary --style json", UNKNOWN_LAYOUT).out;
    assert_eq!(json_lines(&stored)[0]["count"], 0);
    assert_eq!(rows("", &(stored.clone() + PLAIN)).len(), 1);
    assert_eq!(Sandbox::new().file("known", stored).tbfmt("summary --baseline known", PLAIN).status, 1);
}

#[test]
fn the_rest_is_counted_after_the_hole_that_copytruncate_leaves() {
    let run = tbfmt("summary", &format!("{PLAIN}{}INFO rotated\n{PLAIN}", "\0".repeat(17 << 20)));
    assert_eq!(run.status, 2);
    assert_has(&run.out, &["Incomplete: app.log:7: over the line length limit", "2 tracebacks, 1 distinct error"]);
}

#[test]
fn a_stored_summary_remembers_that_it_is_incomplete() {
    let stored = tbfmt("summary --style json lost.log", PLAIN);
    assert_eq!(stored.status, 2);
    let run = tbfmt("summary", &tbfmt("summary --style json", &stored.out).out);
    assert_eq!(run.status, 0);
    assert_has(&run.out, &["Incomplete when stored: lost.log: ", "1 traceback,"]);
}

#[test]
fn a_file_with_two_hard_links_is_read_once() {
    let sandbox = Sandbox::new();
    std::fs::hard_link(sandbox.file("logs/a.log", PLAIN).path("logs/a.log"), sandbox.path("logs/b.log")).unwrap();
    assert_has(&sandbox.tbfmt("summary logs", "").out, &["\n1 traceback,"]);
}
