//! One small input for each export, console and notebook host, and what is in it.

use serde_json::Value;

use crate::common::*;

/// For each traceback, its exceptions from the newest: the type, the start of the message with the
/// number of its later lines, and the line of each frame.
const SAMPLES: &[(&str, &[&str])] = &[
    ("after-a-logged-stack.log", &["RuntimeError: reentrant call [9]"]),
    ("awkward-names.log", &["ZeroDivisionError: division by zero [1]"]),
    ("bars-for-newlines.txt", &["LookupError: sold out [9] < KeyError: 7 [3]", "OSError: full [5]"]),
    ("colab-message-paragraphs.ipynb", &["ValueError: in user code:+2 [1]"]),
    ("columns-after-text.tsv", &["OSError: jammed [7] < KeyError: 7 [5]"]),
    ("csv-export.csv", &["KeyError: 'ZX9' [14]"]),
    ("csv-newest-first.csv", &["KeyError: 7 [3]"]),
    ("csv-row-per-write.csv", &["ModuleNotFoundError: No module named 'joblib' [7]"]),
    ("cython-module-code.log", &["ValueError: dtype size changed [2 1]"]),
    ("databricks-copy.ipynb", &["KeyError: 7 [1]"]),
    ("databricks-frames.log", &["TypeError: slice indices must be in [6 3]"]),
    ("django-report.txt", &["LookupError: no such row [20 4] < ?: two+1 [11] < ?: 'k' [9]"]),
    ("doctest-report.txt", &["TypeError: no [8]"]),
    ("ecs-error-fields.json", &["KeyError: 'suite' [51 3]"]),
    ("empty-inner-message.log", &["chat.errors.InvokeError: Command failed with: Tim [88] < TimeoutError:  [40]"]),
    ("error-first-dagster.log", &["shop.StepError: step failed [40] < KeyError: 'rate' [12] < OSError: no cache []"]),
    ("error-first-robot.log", &["ImportError: no reader [1]"]),
    ("error-first-sentry.txt", &["KeyError: 'oak' [3]", "shop.Refused: no wood [9 5]", "OSError: full [7]"]),
    ("error-first-snakemake.log", &["KeyError: 'depth' [12]", "IndexError: no sample [22]"]),
    ("error-first-with-header.log", &["KeyError: 1 [1]", "OSError: 2 [2]"]),
    ("error-line-alone.log", &["jobs.Aborted:  [1]", "Stopped:  [2]"]),
    ("error-line-dressed.log", &["RuntimeError: full [1]", "cad.Refused: no [2]", "OSError: down [3]"]),
    ("error-line-in-three-writes.log", &["KeyError: 'x' [8 9]"]),
    ("error-line-stepped-over.log", &["billing.Declined: card refused+6 [3]"]),
    ("escaped.html", &["ValueError: 'a' & more [3]"]),
    ("first-frame-after-words.log", &["SyntaxError: invalid syntax []", "KeyError: 7 [4]"]),
    ("frameless-causes.log", &["KeyError: 1 [1]", "OSError: down [2] < TimeoutError: slow []"]),
    ("header-in-message.log", &["RuntimeError: Traceback (most recent c [3]", "Declined: no [4]"]),
    ("in-a-panel.txt", &["OSError: jammed [7] < KeyError: 7 [5]"]),
    ("ipython-in-a-page.html", &["TypeError: 'Station' is no list [1]"]),
    ("ipython-message-end.md", &["NameError: name 'heigth' is not def [1]"]),
    ("ipython-plain-mode.txt", &["KeyError: 'depth' [1 14]"]),
    (
        "ipython-swallows-traceback.log",
        &[
            "KeyError: 'a' [1]",
            "RuntimeError: cleanup [5] < OSError: disk [3]",
            "ZeroDivisionError: division by zero [1]",
        ],
    ),
    ("ipython-syntax-error-next.txt", &["KeyError: 7 [1]", "SyntaxError: invalid syntax []"]),
    ("junit-xml.xml", &["AssertionError: assert 3 > 4 [5]", "KeyError: 'teal' [9]"]),
    ("lambda-multiline-message.log", &["ValidationError: 1 error for Parcel+2 [11]"]),
    ("lambda-own-newlines.log", &["OperationalError: no route+1 [6]", "Runtime.ImportModuleError: no broom []"]),
    ("lambda-startup-error.json", &["Runtime.UserCodeSyntaxError: Syntax error in module ' []"]),
    ("later-records-same-prefix.log", &["quiz.db.LinkError: link is closed [51]"]),
    ("lenient-json.json", &["KeyError: 'x' [14]"]),
    ("logging-error-before-link.log", &["RuntimeError: reentrant call [9]"]),
    ("masked-line-numbers.txt", &["OSError: no route [7 null null]"]),
    ("message-after-a-gap.log", &["tool.NotAvailable: These are missing:+3 [73]"]),
    (
        "message-starts-with-rule.log",
        &["torch.distributed.elastic.multiprocessing.errors.ChildFailedError: +14 [8 264]"],
    ),
    ("newest-first.log", &["RuntimeError: stuck [4 9]", "KeyError: 13 [7 2]"]),
    ("notebook-nameless-error.ipynb", &[]),
    ("notebook-on-one-line.ipynb", &["ZeroDivisionError: division by zero [2]", "KeyError: 'ph' [1]"]),
    ("notebook-quotes-traceback.ipynb", &["RuntimeError: the job failed:+4 [5]", "KeyError: 7 [3]"]),
    ("notebook-stays-json.ipynb", &["SyntaxError: invalid syntax []"]),
    ("notebook-syntax-error-without-line.ipynb", &["SyntaxError: expected ':' []"]),
    ("powershell-empty-lines.log", &["OSError: jammed [7] < KeyError: 7 [5]"]),
    ("powershell-header.log", &["AttributeError: 'dict' object has no att [11 7]"]),
    ("powershell-wrapped.log", &["KeyError: 'atlas' [33 12]"]),
    (
        "prefix-per-write.log",
        &["mail.RelayDown: relay-3 [21 10] < ConnectionRefusedError: [Errno 111] Connection r [8]"],
    ),
    (
        "pytest-group-then-entry.log",
        &[
            "AttributeError: 'NoneType' object has no [14 49] < ExceptionGroup: unhandled errors in a Ta [18] < AttributeError: 'NoneType' object has no [49]",
        ],
    ),
    (
        "pytest-hidden-entries.log",
        &[
            "shop.checks.Unhealthy: the shelf is shared+2 []",
            "LookupError: pear [12] < KeyError: 'pear' []",
            "ValueError: no total [] < ZeroDivisionError: division by zero [20]",
        ],
    ),
    (
        "pytest-long-title.log",
        &["AssertionError: assert 500 == 200 [9]", "OSError: disk is read-only [12]", "KeyError: 'stranger' [31 25]"],
    ),
    ("pytest-lookalike-hides-traceback.log", &["OSError: no space [3]"]),
    ("pytest-report.html", &["KeyError: 7 [43]"]),
    ("pytest-short-locals-chain.log", &["LookupError: pear [4 9] < KeyError: 'pear' [7]"]),
    ("pytest-short-path-with-space.log", &["IndexError: list index out of range [5 2]"]),
    ("pytest-template-frames.log", &["ZeroDivisionError: division by zero [14 8 3]"]),
    ("qgis-level-source.log", &["AttributeError: no extent [58 17]"]),
    ("query-results.json", &["KeyError: 7 [1]"]),
    ("quoted-by-celery.log", &["billiard.exceptions.WorkerLostError: signal 9 [13]"]),
    (
        "quoted-by-ray.log",
        &[
            "sim.Stop: over [20] < ray.exceptions.RayTaskError(OSError): ray::plan() (pid=44, ip= [18] < ray.exceptions.RayTaskError(OSError): ray::grow() (pid=44, ip= [12] < OSError: rock [9] < KeyError: 0 [7]",
        ],
    ),
    (
        "quoted-by-torch.log",
        &[
            "KeyError: Caught KeyError in DataL [4] < KeyError: 3 [8] < OSError: cold [2]",
            "torch.multiprocessing.spawn.ProcessRaisedException: +2 [30] < ValueError: nan [21]",
        ],
    ),
    ("record-in-record.log", &["KeyError: 1 [1]"]),
    ("record-taken-for-summary.log", &["KeyError: 'x' [3]"]),
    ("repr-of-lines.log", &["KeyError: 'x' [1]"]),
    (
        "rich-group.log",
        &[
            "ExceptionGroup: jobs (2 sub-exceptions) [4] < ExceptionGroup: disks (1 sub-exception) [] < OSError: full [] < KeyError: 7 [8] < ConnectionError: the queue at the far end [2]",
        ],
    ),
    ("rich-without-sides.log", &["KeyError: 'north' [6]", "SyntaxError: invalid syntax [6]"]),
    ("rich.log", &["LookupError: no such row [1 12] < KeyError: 'x' [4]"]),
    ("robot-output.xml", &["ValueError: 7 > 5 [6]"]),
    ("sentry-web-api.json", &["KeyError: 'alto' [18]"]),
    ("sql-parameters-with-time.log", &["sqlalchemy.exc.IntegrityError: (sqlite3.IntegrityError)+3 [30]"]),
    ("structure-hides-text-traceback.log", &["KeyError: 'x' [3]", "OSError: no space [3]"]),
    ("subinterpreter.log", &["KeyError: 7 [9] < concurrent.interpreters.ExecutionFailed: KeyError: 7+6 [84]"]),
    ("twisted-caught-here.log", &["builtins.IndexError: list index out of range [12 40 9]"]),
    ("uwsgi-request-lines.log", &["TypeError: 'NoneType' object is not [31]"]),
    ("vscode-cell-frames.ipynb", &["KeyError: 'june' [2 7]"]),
    ("wrapped-at-words.log", &["OSError: no readme [83 266]"]),
    ("wrapped-inside-type.log", &["store.database.transaction.TransactionManagementError: broken [5]"]),
    ("wrapped-link.log", &["OSError: jammed [7] < KeyError: 7 [5]"]),
];

pub fn outline(document: &Value) -> String {
    let exception = |exception: &Value| {
        let message: Vec<&str> = exception["message"].as_str().unwrap().split('\n').collect();
        let more = if message.len() > 1 { format!("+{}", message.len() - 1) } else { String::new() };
        let lines: Vec<String> =
            exception["frames"].as_array().unwrap().iter().map(|frame| frame["line"].to_string()).collect();
        format!("{}: {:.24}{more} [{}]", exception["type"].as_str().unwrap_or("?"), message[0], lines.join(" "))
    };
    document["exceptions"].as_array().unwrap().iter().map(exception).collect::<Vec<_>>().join(" < ")
}

#[test]
fn each_sample_reads_as_it_was_written() {
    assert_eq!(project("fixtures/samples").read_dir().unwrap().count(), SAMPLES.len());
    for (name, expected) in SAMPLES {
        let text = fixture(&format!("samples/{name}"));
        for (saved, text) in
            [("as it is", text.clone()), ("on Windows", format!("\u{feff}{}", text.replace('\n', "\r\n")))]
        {
            assert_eq!(documents(text).iter().map(outline).collect::<Vec<_>>(), *expected, "{name}, saved {saved}");
        }
    }
}

#[test]
fn a_message_that_rich_wrapped_is_one_line_and_members_are_its_groups() {
    let shown = output("--only --style short", fixture("samples/rich-group.log"));
    assert_has(&shown, &["holding KeyError: 7; ", "ConnectionError: the queue at the far end of the hall is closed"]);
}

#[test]
fn a_name_with_a_space_is_not_taken_for_joined_lines() {
    let text = fixture("samples/cython-module-code.log");
    assert_eq!(output("--style python", &text), text);
}

#[test]
fn a_message_in_another_encoding_keeps_its_later_lines() {
    let chain = |lines: &[u8]| {
        let error = [b"ValueError: caf\xe9\n", lines, CAUSE.as_bytes()].concat();
        [HEADER.as_bytes(), frame("a.py", 1, "f").as_bytes(), &error, PLAIN.as_bytes()].concat()
    };
    let run = Sandbox::new().tbfmt("--style json", chain(b"DETAIL: th\xe9\n\n"));
    assert_has(&run.out, &["caf\u{e9}\\nDETAIL: th\u{e9}\\n\""]);
}

#[test]
fn blank_lines_among_others_before_a_link_stay() {
    let log = format!("{PLAIN}INFO one\n\nINFO two\n\n{CAUSE}{PLAIN}");
    assert_eq!(output("--style python", &log), log);
}

#[test]
fn the_filter_leaves_notebooks_and_exports_as_they_are() {
    let is_document =
        |name: &str| [".ipynb", ".csv", ".tsv", ".xml", ".html", ".txt"].iter().any(|ending| name.ends_with(ending));
    for (name, _) in SAMPLES.iter().filter(|(name, _)| is_document(name) || name.contains("newest-first")) {
        let text = fixture(&format!("samples/{name}"));
        assert_eq!(output("", &text), text, "{name}");
    }
    let stream = serde_json::json!({"cells": [{"cell_type": "code", "outputs": [{"text": PLAIN}]}]});
    for notebook in [format!("{stream}\n"), format!("{stream:#}\n")] {
        assert_eq!(output("", &notebook), notebook);
        assert_eq!(output("--only --style short", &notebook), PLAIN_SHORT);
    }
}

#[test]
fn a_journals_records_are_told_apart_by_their_fields_in_any_order() {
    let record = |at: usize, pid: u32, line: &str| {
        let mut fields = [
            format!("\"__CURSOR\":\"s=7c1e;i={at:x}\""),
            format!("\"__REALTIME_TIMESTAMP\":\"17723592000000{at:02}\""),
            format!("\"MESSAGE\":{}", Value::from(line)),
            format!("\"_PID\":\"{pid}\""),
        ];
        fields.rotate_left(at % 4);
        format!("{{{}}}\n", fields.join(","))
    };
    let other = PLAIN.replace("KeyError", "IndexError");
    let pairs = PLAIN.lines().zip(other.lines()).enumerate();
    let found = documents(pairs.map(|(at, (a, b))| record(at, 7, a) + &record(at + 1, 8, b)).collect::<String>());
    assert_eq!(
        found.iter().map(outline).collect::<Vec<_>>(),
        ["KeyError: 'price' [31 18]", "IndexError: 'price' [31 18]"]
    );
    assert_eq!(found[0]["origin"]["timestamp"], "1772359200000000");
}

#[test]
fn a_record_keeps_its_own_bytes_and_gives_its_own_time() {
    let packed = PLAIN.trim_end().replace('\n', "\\n");
    assert_eq!(
        output("--style short", format!("ERROR C:\\new\\in.csv {packed}\n")),
        format!("ERROR C:\\new\\in.csv\n{PLAIN_SHORT}")
    );
    let record = format!(
        "{{\"event\":\"due 2019-01-01 00:00:00 caf\\u00e9\\/\\n{}\",\"order\":{{\"time\":\"09:00:00\"}},\"ts\":1772359200.5}}\n",
        packed.replace('"', "\\\"")
    );
    assert_has(&output("--style short", &record), &["00:00:00 caf\\u00e9\\/\",\"order\""]);
    assert_eq!(documents(record)[0]["origin"]["timestamp"], "1772359200.5");
}

#[test]
fn a_docker_part_may_end_in_what_looks_like_a_newline() {
    let record = serde_json::json!({"exc_info": PLAIN}).to_string() + "\n";
    let (first, rest) = record.split_at(record.find("\\n").unwrap() + 2);
    let log = [first, rest].map(|part| format!("{}\n", serde_json::json!({"log": part, "stream": "stderr"}))).concat();
    assert_eq!(output("--only --style python", log), PLAIN);
}

#[test]
fn every_field_of_a_long_record_is_read() {
    let events = vec![serde_json::json!({"traceback": PLAIN, "values": []}); 40];
    assert_eq!(output("--only --style short", Value::from(events).to_string()), PLAIN_SHORT.repeat(40));
}

#[test]
fn colour_is_seen_in_a_traceback_that_has_no_header() {
    let coloured = |text: &str| {
        text.replace("KeyError", "\x1b[1;35mKeyError\x1b[0m")
            .replace("ExceptionGroup", "\x1b[1;35mExceptionGroup\x1b[0m")
    };
    let rules = "-".repeat(16);
    let group = format!(
        "  | ExceptionGroup:  (1 sub-exception)\n  +-+{rules} 1 {rules}\n    | KeyError: 1\n    +{rules}{rules}----\n"
    );
    for text in [format!("{group}{CONTEXT}{PLAIN}"), format!("KeyError: 0\n{CAUSE}{PLAIN}")] {
        assert_eq!(output("--only --style python", coloured(&text)), text);
    }
}

#[test]
fn spaces_at_the_ends_of_lines_do_not_count() {
    assert_eq!(output("--style short", PLAIN.replace('\n', "   \n")), PLAIN_SHORT);
}

#[test]
fn a_repeated_stack_reads_as_it_did_the_first_time() {
    let varied = [PLAIN.to_owned(), PLAIN.replace("line 18", "line 19"), PLAIN.replace("total(order)", "total(cart)")];
    let log = varied.concat().repeat(4);
    assert_eq!(output("--only --style python", &log), log);
}

#[test]
fn a_place_under_one_records_error_does_not_take_the_next_records() {
    let record = |error: &str| serde_json::json!({"trace": format!("{error}\n  File \"a.py\", line 3")});
    let (first, second) = (record("OSError: full"), record("KeyError: 7"));
    for log in [format!("{first}\n{second}\n"), format!("{:#}\n", serde_json::json!([first, second]))] {
        assert_eq!(output("", &log), log);
        assert!(documents(log).is_empty());
    }
}

#[test]
fn what_grep_shows_after_a_header_is_its_traceback() {
    for prefix in ["app.log{mark}", "{number}{mark}", "logs/app.log{mark}{number}{mark}", "app.log{mark}web | "] {
        let line = |(at, text): (usize, &str)| {
            let prefix = prefix.replace("{mark}", if at == 0 { ":" } else { "-" });
            format!("{}{text}\n", prefix.replace("{number}", &(8 + at).to_string()))
        };
        let log: String = PLAIN.lines().enumerate().map(line).collect();
        assert_eq!(output("--style short", &log), line((0, PLAIN_SHORT.trim_end())), "{prefix}");
        assert_eq!(output("--style python", &log), log);
    }
}

#[test]
fn a_message_takes_two_thousand_later_lines_but_no_prompt() {
    let later_lines = |after: &str| {
        let found = documents(format!("{HEADER}{}ValueError: no\n{after}", frame("a.py", 1, "f")));
        found[0]["exceptions"][0]["message"].as_str().unwrap().lines().count() - 1
    };
    assert_eq!([2000, 2001].map(|count| later_lines(&"and more\n".repeat(count))), [2000, 0]);
    assert_eq!(later_lines("\nC:\\shop>dir\n"), 0);
}

#[test]
fn words_that_a_search_has_coloured_change_nothing() {
    let stack = |name: &str| {
        format!(
            "{HEADER}  File \"shop.py\", line 3, in load\n    rows[key] = find(\"sku\")\n    ~~~~^^^^^\n{name}: 7\n"
        )
    };
    let chain = format!("{}{CAUSE}{}{CONTEXT}{}", stack("KeyError"), stack("OSError"), stack("TypeError"));
    let rules = "-".repeat(16);
    let member: String = chain.lines().map(|line| format!("    | {line}\n")).collect();
    let group =
        format!("  | ExceptionGroup: all (1 sub-exception)\n  +-+{rules} 1 {rules}\n{member}    +{rules}{rules}----\n");
    let (grep, ripgrep) = (("\x1b[01;31m\x1b[K", "\x1b[m\x1b[K"), ("\x1b[0m\x1b[1m\x1b[31m", "\x1b[0m"));
    let words = ["direct cause", "During", "shop.py", "load", "rows", "key", "^^^", "OSError"];
    for (word, (on, off)) in words.iter().flat_map(|word| [(word, grep), (word, ripgrep)]).chain([(&"sku", grep)]) {
        for text in [&chain, &group] {
            let marked = text.replace(word, &format!("{on}{word}{off}"));
            assert_eq!(output("--style json", marked), output("--style json", text), "{word}");
        }
    }
    let later_header = chain.replace("\nTraceback", &format!("\n{}Traceback{}", grep.0, grep.1));
    assert_eq!(output("--style json", later_header), output("--style json", &chain));
}

#[test]
fn colour_in_a_string_of_the_source_is_the_programs_own() {
    let text = format!("{HEADER}  File \"a.py\", line 1, in f\n    say('\x1b[31mno\x1b[0m')\nKeyError: 7\n");
    assert_eq!(output("--style python", output("--style json", &text)), text);
}

#[test]
fn a_record_that_quotes_a_test_report_keeps_its_own_traceback_and_the_reports() {
    let report = std::fs::read_to_string(project("fixtures/samples/junit-xml.xml")).unwrap();
    let failures = output("--only --style short", &report);
    assert_eq!(failures.lines().count(), 2);
    let record = serde_json::json!({"report": report, "error": PLAIN}).to_string();
    assert_eq!(output("--only --style short", &record), failures + PLAIN_SHORT);
    let quoting = format!("{} <testcase><error>no</error>\n", PLAIN.trim_end());
    let record = serde_json::json!({"error": quoting}).to_string();
    assert_eq!(output("--only --style python", record), quoting);
}
