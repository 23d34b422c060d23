use serde_json::json;

use crate::common::*;

fn error(time: &str, function: &str, message: &str) -> String {
    let frames = [frame("/srv/app/views.py", 3, function), frame("/v/site-packages/orm/query.py", 9, "get")].concat();
    format!("2026-03-01 {time} ERROR failed\n{HEADER}{frames}KeyError: {message}\n")
}

/// A report without the short id that ends the first line of each row.
pub fn without_ids(report: &str) -> String {
    regex::Regex::new("(?m)  +[0-9a-f]{6}$").unwrap().replace_all(report, "").into_owned()
}

fn fingerprint(text: &str) -> String {
    json_lines(&output("summary --style json", text))[0]["fingerprint"].as_str().unwrap().to_owned()
}

#[test]
fn errors_are_listed_most_frequent_first_with_their_places() {
    let log =
        [error("10:00:00", "rare", "0"), error("10:00:02", "often", "1"), error("10:00:03", "often", "2")].concat();
    let expected = "\
2  KeyError: #
   at    /srv/app/views.py:3 in often
         often()
   after ERROR failed
   first 2026-03-01 10:00:02  input:9
   last  2026-03-01 10:00:03  input:16
   trend ··██

1  KeyError: 0
   at    /srv/app/views.py:3 in rare
         rare()
   after ERROR failed
   seen  2026-03-01 10:00:00  input:2
   trend █···

Trends run from 2026-03-01 10:00:00 to 10:00:04 UTC, 1 second a mark
3 tracebacks, 2 distinct errors
";
    let report = Sandbox::new().set("TZ", "UTC").file("input", &log).tbfmt("summary input", "").out;
    assert_eq!(without_ids(&report), expected);
    assert_has(&report, &[&format!("2  KeyError: #  {}\n", &fingerprint(&log)[3..9])]);
    assert_eq!(output("summary --examples", &log).matches(HEADER).count(), 2);
    assert_has(&output("summary --style markdown", &log), &["### 2 × **`KeyError: #`**"]);
    let page = output("summary --style html --examples", error("10:00:00", "<q>", "<q>"));
    assert_has(&page, &["&lt;q&gt;"]);
    assert_lacks(&page, &["<q>"]);
    assert_eq!(output("summary", "nothing\n"), "No tracebacks\n");
}

#[test]
fn the_fingerprint_ignores_what_varies_and_nothing_else() {
    let base = format!("{PLAIN}{CAUSE}{HEADER}{}ValueError: id 7\n", frame("/v/lib/python3.9/json/a.py", 2, "f"));
    let recursive = frame("/v/lib/python3.9/json/a.py", 2, "f").repeat(3) + "  [Previous line repeated 9 more times]\n";
    for (from, to, is_same) in [
        ("line 31", "line 32", true),
        ("/srv/app/", "C:\\deploy\\7\\", true),
        ("/v/lib/python3.9", "/usr/lib64/python3.13", true),
        ("id 7", "id 8", true),
        ("total(order)\n", "total(order)\n    ~~~~~^^^^^^^\n", true),
        (&frame("/v/lib/python3.9/json/a.py", 2, "f"), &recursive, true),
        ("KeyError", "IndexError", false),
        ("in total", "in sum", false),
        ("report.py", "invoice.py", false),
        (CAUSE, CONTEXT, true),
    ] {
        assert_eq!(fingerprint(&base) == fingerprint(&base.replace(from, to)), is_same, "{from} to {to}");
    }
    let bare = |message: &str| fingerprint(&format!("{HEADER}OSError: {message}\n"));
    assert_eq!(bare("port 80 is busy"), bare("port 8080 is busy"));
    assert_ne!(bare("port 80 is busy"), bare("disk 80 is full"));
}

/// The stored files are what users keep. They must open whole in every later release.
#[test]
fn a_stored_summary_and_document_still_open() {
    let sandbox = Sandbox::new();
    sandbox.file("old.json", fixture("stored/summary-1.json")).file("sample.log", fixture("stored/source.log"));
    assert_eq!(sandbox.tbfmt("summary --baseline old.json sample.log", "").status, 0);
    assert_eq!(sandbox.tbfmt("summary --style json old.json", "").out, fixture("stored/summary-1.json"));
    let document = fixture("stored/document-1.json");
    for (read, stored) in documents(&document).iter().zip(json_lines(&document)) {
        assert!(stored.as_object().unwrap().iter().all(|(key, value)| read[key] == *value), "{read}");
    }
    assert_eq!(documents(&document).len(), 3);
}

#[test]
fn a_baseline_marks_new_errors_and_fails_for_them() {
    let (old, new) = (error("10:00:00", "old", "1"), error("10:00:01", "new", "1"));
    let sandbox = Sandbox::new();
    sandbox
        .file("old.json", output("summary --style json", &old))
        .file("notes.txt", "not a summary\n")
        .file("none.json", "");
    assert_eq!(sandbox.tbfmt("summary --baseline old.json", &old).status, 0);
    assert_eq!(sandbox.tbfmt("summary --baseline none.json", &old).status, 1);
    let run = sandbox.tbfmt("summary --baseline old.json --style short", old.repeat(2) + &new);
    assert_eq!((run.status, run.out.lines().map(|line| line.contains("NEW")).collect()), (1, vec![false, true]));
    for bad in ["notes.txt", "missing.json"] {
        assert_eq!(sandbox.tbfmt(&format!("summary --baseline {bad}"), &old).status, 2);
    }
}

#[test]
fn split_then_merge_equals_one_pass() {
    let sandbox = Sandbox::new();
    sandbox.file("a", error("10:00:05", "f", "a") + PLAIN + &error("10:00:09", "g", "b"));
    sandbox.file("b", error("10:00:01", "f", "c") + PLAIN).file("c", error("10:00:03", "f", "d"));
    for name in ["a", "b", "c"] {
        sandbox.file(&format!("{name}.json"), sandbox.tbfmt(&format!("summary --style json {name}"), "").out);
    }
    for flags in ["--style json", "--examples"] {
        assert_eq!(
            sandbox.tbfmt(&format!("summary {flags} a.json b.json c.json"), ""),
            sandbox.tbfmt(&format!("summary {flags} a b c"), "")
        );
    }
    let top = &json_lines(&sandbox.tbfmt("summary --style json a b c", "").out)[0];
    assert_eq!((&top["count"], &top["first"]["file"], &top["last"]["file"]), (&json!(3), &json!("b"), &json!("a")));
}

#[test]
fn a_large_file_read_in_parts_gives_what_one_pass_does() {
    let noise = format!("INFO {}\n", "x".repeat(500)).repeat(8);
    let record =
        |at: usize| prefixed(&(error("10:00:00", &format!("view{}", at % 7), &at.to_string()) + &noise), "web | ");
    let long = format!("{HEADER}{}ValueError\n", frame("a.py", 1, "f").repeat(80_000));
    let half: String = (0..2_000).map(record).collect();
    assert!(half.len() > 8 << 20, "a smaller file is not split");
    for log in [half.repeat(2), format!("{half}{long}{half}")] {
        let piped = Sandbox::new().tbfmt("summary --style json", &log).out;
        assert_eq!(output("summary --style json", &log).replace("\"file\":\"input\",", ""), piped);
    }
}

#[test]
fn a_damaged_summary_line_is_an_error_and_not_a_smaller_count() {
    let line = output("summary --style json", PLAIN);
    for damaged in
        [line.replace("\"count\":1", "\"count\":NaN"), line.replace("\"count\":1,", ""), line[..60].to_owned()]
    {
        let run = Sandbox::new().tbfmt("summary", damaged);
        assert_eq!(run.status, 2);
        assert_has(&run.err, &["<stdin>:1: not a valid tbfmt summary"]);
    }
}

#[test]
fn stored_lines_that_lost_their_newlines_are_all_read() {
    let log = [error("10:00:00", "one", "1"), error("10:00:01", "two", "2"), error("10:00:02", "two", "3")].concat();
    let (entries, documents) = (output("summary --style json", &log), output("--style json", &log));
    for gap in ["", "\r", " ", "\u{feff}"] {
        for stored in [entries.clone(), documents.clone(), format!("{entries}{documents}")] {
            assert_eq!(output("summary", stored.replace('\n', gap)), output("summary", &stored), "{gap:?}");
        }
        assert_eq!(
            output("--style python", documents.trim_end().replace('\n', gap)),
            output("--style python", &documents)
        );
        let mixed = format!("{documents}{entries}").replace('\n', gap) + "done\n";
        assert_eq!(output("--style short", &mixed), mixed);
    }
    let cut = Sandbox::new().tbfmt("summary", &entries.replace('\n', "")[..entries.len() - 20]);
    assert_eq!(cut.status, 2);
    assert_has(&cut.err, &["not a valid tbfmt summary"]);
}

#[test]
fn an_unreadable_file_is_named_and_the_rest_are_counted() {
    let run = Sandbox::new().file("a", PLAIN).tbfmt("summary missing a", "");
    assert_eq!(run.status, 2);
    assert_has(&(run.out + &run.err), &["1 traceback,", "missing"]);
}
