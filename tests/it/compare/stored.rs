//! Summaries that earlier releases wrote.

use serde_json::{Value, json};

use super::crash;
use crate::common::*;

fn only_needed_fields(summary: &str) -> String {
    let line = |line: &Value| json!({"fingerprint": line["fingerprint"], "count": line["count"], "type": line["type"]});
    json_lines(summary).iter().map(|stored| format!("{}\n", line(stored))).collect()
}

#[test]
fn old_summaries_merge_with_logs_and_new_summaries_and_serve_as_baselines() {
    let (sandbox, old) = (Sandbox::new(), fixture("stored/summary-1.json"));
    sandbox.file("log", fixture("stored/source.log")).file("new", fixture("stored/summary-2.json"));
    sandbox.file("old", &old).file("bare", only_needed_fields(&old));
    for inputs in ["old log", "log old", "old new", "bare log", "new bare", "new log"] {
        let rows = json_lines(&sandbox.tbfmt(&format!("summary --style json {inputs}"), "").out);
        assert_eq!(rows.iter().map(|row| &row["count"]).collect::<Vec<_>>(), [2, 2], "{inputs}");
        let version = if inputs.contains("log") { "v3:" } else { "v2:" };
        assert!(
            rows.iter()
                .all(|row| row["example"].is_object() && row["fingerprint"].as_str().unwrap().starts_with(version))
        );
        assert_eq!(sandbox.tbfmt(&format!("summary --baseline {inputs}"), "").status, 0, "{inputs}");
    }
    assert_eq!(sandbox.tbfmt("summary --baseline bare", PLAIN).status, 1);
    assert_eq!(sandbox.tbfmt("summary --style json new", "").out, fixture("stored/summary-2.json"));
}

#[test]
fn an_old_count_that_covers_two_errors_is_given_to_neither() {
    let bug = |source| crash(&[("a.py", "f", source)], "KeyError: 1");
    let new = output("summary --style json", bug("x[1]") + &bug("y[1]"));
    let old = json!({"fingerprint": json_lines(&new)[0]["v1"][0], "count": 9, "type": "KeyError"});
    let rows = json_lines(&output("summary --style json", format!("{old}\n{new}")));
    assert_eq!(rows.iter().map(|row| &row["count"]).collect::<Vec<_>>(), [9, 1, 1]);
    // A new baseline's old fingerprints do not excuse the other bug.
    let sandbox = Sandbox::new();
    sandbox.file("known", output("summary --style json", bug("x[1]")));
    assert_eq!(sandbox.tbfmt("summary --baseline known", bug("y[1]")).status, 1);
}

#[test]
fn an_old_line_does_not_pass_its_first_message_off_as_that_of_all() {
    let old = fixture("stored/summary-1.json").replacen("\"count\":1", "\"count\":75", 1);
    assert_has(
        &output("summary", old),
        &["1+  order 18 is damaged, caused by json", "74  with messages that were not stored\n"],
    );
}

#[test]
fn a_summary_from_a_later_release_is_refused() {
    let run = Sandbox::new().tbfmt("summary", fixture("stored/summary-2.json").replace("\"v2:", "\"v4:"));
    assert_eq!(run.status, 2);
    assert_has(&run.err, &["v4, which a newer tbfmt wrote"]);
}
