//! Fingerprints that users have stored.

use serde_json::Value;

use super::{LAUNCHER, crash, log};
use crate::common::*;

fn rows(summary: &str) -> Vec<Value> {
    json_lines(summary).into_iter().filter(|row| row["fingerprint"].is_string()).collect()
}

#[test]
fn no_version_of_the_fingerprint_ever_changes() {
    let today = rows(&output("summary --style json", fixture("stored/layouts.log")));
    let carries = |row: &Value, version: &str, value: &Value| row[version].as_array().unwrap().contains(value);
    for stored in rows(&fixture("stored/layouts-2.json")) {
        let row = today.iter().find(|row| carries(row, "v2", &stored["fingerprint"])).expect("its v2");
        assert!(carries(row, "v1", &stored["v1"][0]), "{stored}");
    }
    let values = |rows: &[Value]| rows.iter().map(|row| row["fingerprint"].to_string()).collect::<Vec<_>>();
    assert_eq!(values(&today), values(&rows(&fixture("stored/layouts-3.json"))));
}

#[test]
fn a_v2_baseline_knows_its_errors_when_they_are_logged_with_their_frames_folded() {
    let sandbox = Sandbox::new();
    sandbox.file("known", fixture("stored/layouts-2.json"));
    for log in [fixture("stored/layouts.log"), output("", fixture("stored/layouts.log"))] {
        let run = sandbox.tbfmt("summary --baseline known", &log);
        assert_eq!((run.status, run.err.as_str()), (0, ""), "{}", run.out);
        assert_has(&sandbox.tbfmt("summary --baseline known", log + PLAIN).out, &[" 1 new"]);
    }
}

#[test]
fn a_baseline_that_was_made_with_another_own_says_so_and_is_judged_by_its_examples() {
    let bug =
        |statement| crash(&[LAUNCHER, ("$/tally/a.py", "f", "go()"), ("$/plugin/b.py", "g", statement)], "KeyError");
    let sandbox = Sandbox::new();
    let known = output("summary --style json --own plugin", log(&[bug("x[1]")]));
    assert_eq!(rows(&known)[0]["own"][0], "plugin");
    assert_ne!(rows(&known)[0]["fingerprint"], rows(&output("summary --style json", bug("x[1]")))[0]["fingerprint"]);
    sandbox.file("known", known);
    let same = sandbox.tbfmt("summary --baseline known --own plugin", bug("y[1]"));
    assert_eq!((same.status, same.err.as_str()), (1, ""));
    let other = sandbox.tbfmt("summary --baseline known", bug("x[1]"));
    assert_eq!(other.status, 0);
    assert_has(&other.err, &["made with --own plugin, and this run has no --own"]);
}
