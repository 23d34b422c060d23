//! Log records: their times, copies of their text, and what they held.

use serde_json::{Value, json};

use crate::common::*;

fn failure(kind: &str) -> String {
    format!("{HEADER}{}{kind}: sack", frame("/srv/mill/grind.py", 8, "grind"))
}

/// The type and the time of each traceback.
fn found(log: &str) -> Vec<String> {
    let describe = |line: &str| {
        let document: Value = serde_json::from_str(line).unwrap();
        let time = document["origin"]["timestamp"].as_str().unwrap_or("undated");
        format!("{} {time}", document["exceptions"][0]["type"].as_str().unwrap())
    };
    output("--style json", log).lines().map(describe).collect()
}

fn in_both_layouts(value: &Value) -> [String; 2] {
    [format!("{value}\n"), format!("{value:#}\n")]
}

#[test]
fn each_record_of_an_answer_has_its_own_time() {
    let structure = |kind: &str| json!([{"exc_type": kind, "exc_value": "sack", "frames": []}]);
    type Record<'a> = &'a dyn Fn(&str, &str) -> Value;
    let answers: [Record; 6] = [
        &|at, kind| json!({"_source": {"message": failure(kind), "@timestamp": at}}),
        &|at, kind| json!({"receiveTimestamp": "1999999999", "jsonPayload": {"message": failure(kind)}, "timestamp": at}),
        &|at, kind| json!([at, failure(kind)]),
        &|at, kind| json!({"fields": {"message": [failure(kind)], "@timestamp": [at]}}),
        &|at, kind| json!({"exception": structure(kind), "time": at}),
        &|at, kind| {
            let trace = json!({"key": "exception.stacktrace", "value": {"stringValue": failure(kind)}});
            json!({"observedTimeUnixNano": "1999999999", "attributes": [trace], "timeUnixNano": at})
        },
    ];
    let (first, second) = ("1772359200000000000", "1772704800000000000");
    for record in answers {
        for log in in_both_layouts(&json!({"took": 2, "hits": [record(first, "KeyError"), record(second, "OSError")]}))
        {
            assert_eq!(found(&log), [format!("KeyError {first}"), format!("OSError {second}")], "{log}");
        }
    }
}

#[test]
fn a_list_with_a_record_for_each_line_is_dated_by_the_first() {
    let text = format!("{}\n{}", failure("KeyError"), failure("OSError"));
    let entries: Vec<Value> = text.lines().zip(10..).map(|(line, at)| json!([format!("17723592{at}"), line])).collect();
    assert_eq!(found(&json!({"values": entries}).to_string()), ["KeyError 1772359210", "OSError 1772359214"]);
}

#[test]
fn the_times_of_airflow_kibana_compact_iso_and_short_unix_are_read() {
    let text = failure("KeyError");
    for log in [
        format!("[2026-03-01, 10:00:00 UTC] {{taskinstance.py:1851}} ERROR - Task failed\n{text}\n"),
        format!("@timestamp,message\n\"Mar 1, 2026 @ 10:00:00.000\",\"{}\"\n", text.replace('"', "\"\"")),
        format!("20260301T100000Z failed\n{text}\n"),
        format!("{}\n", json!({"time": "20260301T100000Z", "error": text})),
        prefixed(&text, "1772359200.000123 host shop[7]: "),
    ] {
        let summary = output("summary --style short --since 2026-02-28 --until 2026-03-03", &log);
        assert_has(&summary, &["KeyError: sack"]);
    }
}

#[test]
fn a_copy_of_the_message_counts_once_and_stays_in_its_record() {
    let text = failure("KeyError");
    let raw = json!({"level": "error", "message": text}).to_string();
    for record in [
        json!({"message": text, "event": {"original": text}}),
        json!({"_raw": raw, "message": text}),
        json!({"ts": "10:00:00", "short": text, "full": format!("failed\n{text}")}),
    ] {
        for log in in_both_layouts(&record) {
            assert_eq!(found(&log).len(), 1, "{log}");
            assert_eq!(output("--style python", &log).matches("KeyError: sack").count(), 2, "{log}");
        }
    }
    let lines = text.lines().map(|line| format!("{}\n", json!({"message": line, "event": {"original": line}})));
    assert_eq!(output("--only --style python", lines.collect::<String>()), format!("{text}\n"));
}

#[test]
fn kibanas_fields_and_a_second_cell_of_a_row_are_copies() {
    let (text, time) = (format!("sync failed\n{}", failure("KeyError")), "2026-03-01T10:00:00Z");
    let fields = json!({"@timestamp": [time], "message": [text], "message.keyword": [text]});
    for record in [json!({"_source": {"message": text}, "fields": fields}), json!({"fields": fields})] {
        for log in in_both_layouts(&record) {
            assert_eq!(found(&log), [format!("KeyError {time}")], "{log}");
        }
    }
    let [cell, other] = [text, failure("OSError")].map(|text| format!("\"{}\"", text.replace('"', "\"\"")));
    for row in [format!("{time},{cell},web,{cell}\n"), format!("{cell},\"web\",{cell},{time}\n")] {
        assert_eq!(found(&row.repeat(2)), vec![format!("KeyError {time}"); 2], "{row}");
        assert_eq!(output("", &row), row);
    }
    assert_eq!(found(&format!("{time},{cell},{other}\n")), [format!("KeyError {time}"), format!("OSError {time}")]);
    assert_eq!(found(&format!("nightly,{cell},{cell}\n")), ["KeyError undated"; 2]);
}

#[test]
fn jobs_that_failed_alike_and_different_failures_of_one_record_all_count() {
    let text = failure("KeyError");
    for record in [
        json!({"first": text, "second": text}),
        json!({"ts": "10:00:00", "errors": [text, text]}),
        json!({"ts": "10:00:00", "a": {"error": text}, "b": {"error": text}}),
        json!({"message": text, "_raw": failure("OSError")}),
    ] {
        for log in in_both_layouts(&record) {
            assert_eq!(found(&log).len(), 2, "{log}");
        }
    }
}

#[test]
fn a_document_in_a_field_has_its_records_time_and_is_written_under_it() {
    let mut document: Value = serde_json::from_str(&output("--style json", PLAIN)).unwrap();
    document.as_object_mut().unwrap().remove("origin");
    let log = format!("{{\"event\": \"failed\", \"error\": {document}, \"time\": \"10:00:00\"}}\n");
    assert_eq!(found(&log), ["KeyError 10:00:00"]);
    let record = "{\"event\": \"failed\", \"error\": {}, \"time\": \"10:00:00\"}\n";
    assert_eq!(output("--style short", &log), format!("{record}{PLAIN_SHORT}"));
    assert_eq!(found(&json!({"time": "10:00:00", "text": PLAIN, "error": document}).to_string()).len(), 1);
}

#[test]
fn structlogs_mark_for_skipped_frames_is_a_gap_and_no_call() {
    let entry = |file, line, name| json!({"filename": file, "lineno": line, "name": name});
    let frames = [entry("a.py", 3, "main"), entry("", -1, "Skipped frames: 6"), entry("b.py", 8, "cut")];
    let record = json!({"exception": [{"exc_type": "KeyError", "exc_value": "7", "frames": frames}]});
    let text = output("--only --style python", record.to_string());
    assert_has(&text, &["in main\n  ...\n  File \"b.py\""]);
}
