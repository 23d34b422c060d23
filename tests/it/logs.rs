//! Tracebacks as logs and other tools wrap them.

use serde_json::json;
use tbfmt::{Match, assert_traceback_eq};

use crate::common::*;

fn chain() -> String {
    format!("{PLAIN}{CAUSE}{HEADER}{}shop.Declined: card \"7\"\n", frame("pay.py", 2, "pay"))
}

fn by_line(wrap: impl Fn(usize, &str) -> String) -> String {
    chain().lines().enumerate().map(|(at, line)| wrap(at, line)).collect()
}

#[test]
fn every_wrapping_gives_the_same_traceback() {
    let text = chain();
    let record = json!({"level": "error", "error": {"stack": text}}).to_string();
    let wrapped = [
        by_line(|_, line| format!("\x1b[36mweb-1  |\x1b[0m {line}\n")),
        by_line(|at, line| format!("[pod/web-7d9f/app] 2026-03-01T10:00:{at:02}.{at}Z {line}\n")),
        by_line(|at, line| format!("Mar  1 10:00:{at:02} host app[7]: {line}\n").repeat(usize::from(!line.is_empty()))),
        by_line(|at, line| format!("build\tRun tests\t2026-03-01T10:00:{at:02}.0Z {line}\n")),
        by_line(|at, line| format!("[10:00:{at:02}] [pid 7] [client 10.0.0.1:80] {line}, referer: http://a/b\n")),
        by_line(|at, line| format!("#{} ERROR worker: {line}\n", at + 8)),
        by_line(|_, line| if line.is_empty() { "\n".into() } else { format!("[rank1]: {line}\n") }),
        by_line(|_, line| format!("{}\n", format!("> > {line}").trim_end())),
        by_line(|_, line| format!("      {line}\n")),
        by_line(|_, line| format!("{}\n", line.trim_start())),
        by_line(|_, line| format!("{}\n", line.replace("  ", "\u{a0}\u{a0}"))),
        by_line(|at, line| format!("{line}\n{}", if at == 2 { "10:00:00 INFO another thread\n" } else { "" })),
        by_line(|_, line| format!("{}\n", json!({"log": format!("{line}\n"), "stream": "stderr"}))),
        by_line(|_, line| {
            let (start, end) = line.split_at(line.len() / 2);
            format!("2026-03-01T10:00:00Z stderr P {start}\n2026-03-01T10:00:00Z stderr F {end}\n")
        }),
        text.replace(' ', "\u{a0}"),
        text.replace('\n', " "),
        format!("ERROR:root:failed: {text}"),
        format!("{record}\n"),
        format!("{}\n", json!({"log": format!("{record}\n"), "stream": "stdout"})),
        format!("{:#}\n", json!({"events": [{"exception.stacktrace": text}]})),
        format!("{}\n", json!({"lines": text.split_inclusive('\n').collect::<Vec<_>>()})),
        format!("level=error exception={} try=2\n", json!(text)),
        format!("Mar  1 10:00:00 host app: failed#012{}\n", text.trim_end().replace('\n', "#012")),
        format!("[ERROR]\t2026-03-01T10:00:00Z\tfailed\r{}\n", text.trim_end().replace('\n', "\r")),
    ];
    for log in wrapped {
        assert_eq!(output("--only --style python", &log), text, "{log}");
    }
}

#[test]
fn lambdas_error_comes_before_its_frames() {
    let frames = PLAIN.strip_suffix("\nKeyError: 'price'\n").unwrap().replace("  ", "\u{a0}\u{a0}").replace('\n', "\r");
    assert_eq!(output("--only --style python", format!("[ERROR] KeyError: 'price'\r{frames}\n")), PLAIN);
}

#[test]
fn output_keeps_the_prefix_or_the_records_other_fields() {
    assert_eq!(output("--style short", prefixed(PLAIN, "web | ")), format!("web | {PLAIN_SHORT}"));
    let stamped = by_line(|at, line| format!("10:00:{at:02} {line}\n"));
    assert_eq!(output("--style python", &stamped), stamped);
    let record = json!({"user": 7, "error": format!("failed\n{PLAIN}"), "try": 2});
    assert_eq!(
        output("--style short", format!("{record}\n")),
        format!("{{\"user\":7,\"error\":\"failed\",\"try\":2}}\n{PLAIN_SHORT}")
    );
}

#[test]
fn a_line_in_the_middle_of_a_traceback_is_not_lost() {
    let log = PLAIN.replace("    total(order)\n", "    total(order)\nheartbeat ok\n");
    assert_eq!(output("--style short", log), format!("heartbeat ok\n{PLAIN_SHORT}"));
    for foreign in ["job42", "42"] {
        let log = prefixed(PLAIN, "10:00:00 ").replace("total(order)\n", &format!("total(order)\n{foreign}\n"));
        assert_eq!(output("--style short", log), format!("{foreign}\n10:00:00 {PLAIN_SHORT}"));
    }
}

#[test]
fn the_origin_says_where_and_when() {
    let log = format!("a\nweb | 2026-03-01 10:00:00,5 ERROR failed\n{}", prefixed(PLAIN, "web | "));
    let origin = json!({"file": "input", "line": 3, "prefix": "web | ", "timestamp": "2026-03-01 10:00:00,5"});
    assert_eq!(documents(log)[0]["origin"], origin);
}

#[test]
fn other_producers_read_into_the_same_model() {
    let expected = |name: &str| {
        format!(
            "{HEADER}  File \"stock.py\", line 0, in reserve\nKeyError: 'coffee'\n{CAUSE}{HEADER}  ...
  File \"stock.py\", line 0, in order\n  File \"stock.py\", line 0, in reserve\n{name}: no coffee\n"
        )
    };
    let first = |log: &str| tbfmt::parse(fixture(&format!("logs/{log}.log"))).unwrap()[0].render(tbfmt::Style::Json);
    for log in ["pytest-auto", "pytest-long", "pytest-short", "pytest-native", "cython", "jinja", "sentry"] {
        assert_traceback_eq!(first(log), expected("stock.SoldOut"));
    }
    for log in ["ipython", "ipython7", "structlog"] {
        assert_traceback_eq!(first(log), expected("SoldOut"));
    }
    // loguru adds the callers of each exception in the chain.
    assert_traceback_eq!(first("loguru"), expected("stock.SoldOut"), Match::Exception);
}

#[test]
fn a_layout_that_says_more_than_the_model_is_left_as_it_is() {
    for log in ["pytest-auto", "pytest-long", "pytest-short", "ipython", "ipython7", "sentry", "structlog", "loguru"] {
        let text = fixture(&format!("logs/{log}.log"));
        assert_eq!(output("", &text), text);
    }
}

#[test]
fn a_workers_traceback_is_the_cause_and_is_written_back_in_its_quotes() {
    let log = fixture("logs/pool.log");
    let exceptions = &documents(&log)[0]["exceptions"];
    let worker = &exceptions[exceptions[0]["cause"].as_u64().unwrap() as usize];
    assert_eq!((&worker["type"], &worker["message"]), (&json!("stock.SoldOut"), &json!("no coffee")));
    assert_eq!(output("--only --style python", &log), log);
}

#[test]
fn the_backports_groups_are_groups() {
    assert_eq!(documents(fixture("logs/backport.log"))[0]["exceptions"][0]["members"].as_array().unwrap().len(), 2);
}

#[test]
fn notebooks_and_lambda_responses_are_read() {
    let pieces: Vec<String> = fixture("logs/ipython.log").lines().map(str::to_owned).collect();
    let error = json!({"ename": "SoldOut", "evalue": "no coffee", "output_type": "error", "traceback": pieces});
    let notebook = format!("{:#}\n", json!({"cells": [{"outputs": [error]}]}));
    assert_traceback_eq!(
        output("--only --style python", notebook),
        output("--only --style python", fixture("logs/ipython.log"))
    );
    let response = json!({"errorMessage": "'x'", "errorType": "KeyError", "stackTrace": [frame("a.py", 1, "f")]});
    assert_eq!(output("--only --style short", response.to_string()), "KeyError: 'x' (a.py:1 in f)\n");
}

#[test]
fn what_only_resembles_a_traceback_passes_byte_for_byte() {
    let frames = frame("a.py", 1, "f").repeat(2);
    for text in [
        "java.lang.IllegalStateException: no\n\tat a.B.c(B.java:3)\nCaused by: java.io.IOException\n".to_owned(),
        "Traceback (most recent call last):\n\t1: from a.rb:5:in `<main>'\na.rb:2:in `f': no (RuntimeError)\n"
            .to_owned(),
        "It starts with \"Traceback (most recent call last):\" and ends with\nValueError: something\n".to_owned(),
        "if line == 'Traceback (most recent call last):':\n    print('  File \"%s\", line %d' % place)\n".to_owned(),
        "File \"a.ml\", line 3, characters 4-9:\nError: Unbound value x\n".to_owned(),
        format!("{frames}done\n"),
        format!(
            "{HEADER}\tFile \"BUILD\", line 1, column 5, in <toplevel>\n\t\tfail()\nTimeoutError: of another tool\n"
        ),
        "{\"errorType\":\"TypeError\",\"stackTrace\":[\"at f (a.js:1:2)\"]}\n".to_owned(),
        "NoneType: None\n    quoted\n>   mail\n".to_owned(),
    ] {
        assert_eq!(output("", &text), text);
        assert_eq!(output("--only", &text), "");
    }
}
