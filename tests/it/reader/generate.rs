//! Seeded tracebacks, and the ways that logs wrap them.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn frames() -> impl Strategy<Value = Vec<Value>> {
    let source = prop::option::of("[a-z]{1,6}\\([a-zé価\"', ]{0,12}\\)");
    let frames = prop::collection::vec(("(/[a-z é]{1,6}){1,3}\\.py", 1..999, "[a-z_]{1,8}|<module>", source), 1..4);
    let frame =
        |(file, line, function, source)| json!({"file": file, "line": line, "function": function, "source": source});
    frames.prop_map(move |frames| frames.into_iter().map(frame).collect())
}

fn exception() -> impl Strategy<Value = Value> {
    let (name, message) =
        ("([a-z]{2,5}\\.)?[A-Z][a-z]{2,6}Error", "([a-z][a-z0-9é:'\"\\\\ ]{0,20}[a-z](\n  [a-z]{1,9})?)?");
    (name, message, frames())
        .prop_map(|(name, message, frames)| json!({"type": name, "message": message, "frames": frames}))
}

/// A stored document: a chain, whose newest exception may be a group.
pub fn document(most_members: usize) -> impl Strategy<Value = String> {
    let chain = prop::collection::vec((exception(), any::<bool>()), 1..4);
    (chain, prop::collection::vec(exception(), 0..=most_members)).prop_map(|(chain, members)| {
        let count = chain.len();
        let link = |(at, (mut exception, is_cause)): (usize, (Value, bool))| {
            exception[if is_cause { "cause" } else { "context" }] = json!(Some(at + 1).filter(|&older| older < count));
            exception
        };
        let mut exceptions: Vec<Value> = chain.into_iter().enumerate().map(link).collect();
        exceptions[0]["members"] = (count..count + members.len()).collect();
        exceptions.extend(members);
        format!("{}\n", json!({"tbfmt": 1, "exceptions": exceptions}))
    })
}

pub fn text(document: &str) -> String {
    tbfmt::parse(document).unwrap()[0].render(tbfmt::Style::Python)
}

pub fn traceback(most_members: usize) -> impl Strategy<Value = String> {
    document(most_members).prop_map(|document| text(&document))
}

/// Makes the log's line numbered `at`, which `source` wrote.
pub type ByLine = fn(at: usize, source: usize, text: &str) -> String;

/// The first has no way to say who wrote a line.
pub const BY_LINE: [ByLine; 9] = [
    |_, _, text| format!("{text}\n"),
    |_, source, text| format!("\x1b[36mweb-{source}  |\x1b[0m {text}\n"),
    |_, source, text| format!("[rank{source}]: {text}\r\n"),
    |at, source, text| format!("Mar  1 10:00:{:02} host app[{source}]: {text}\n", at / 30),
    |at, source, text| format!("[2026-03-01 10:00:00,{at:03}: WARNING/Worker-{source}] {text}\n"),
    |at, source, text| format!("2026-03-01T10:00:00.{at:03}Z std{} F {text}\n", ["err", "out"][source]),
    |_, source, text| format!("{}\n", json!({"log": format!("{text}\n"), "stream": (["stderr", "stdout"][source])})),
    |at, source, text| match at % 2 {
        0 => format!("{}\n", json!({"MESSAGE": text, "_PID": source.to_string(), "__CURSOR": format!("i={at}")})),
        _ => format!("{}\n", json!({"__CURSOR": format!("i={at}"), "_PID": source.to_string(), "MESSAGE": text})),
    },
    |at, source, text| format!("seq={at} pod=web-{source} msg={}\n", json!(text)),
];

/// Each makes a whole file of some text.
pub const WHOLE: [fn(&str) -> String; 10] = [
    |text| format!("{}\n", json!({"level": "error", "exc_info": text})),
    |text| format!("{}\n", json!({"log": format!("{}\n", json!({"error": text})), "stream": "stdout"})),
    |text| format!("{:#}\n", json!({"events": [{"message": text}]})),
    |text| format!("{:#}\n", json!({"lines": text.split_inclusive('\n').collect::<Vec<_>>()})),
    |text| format!("level=error exception={} try=2\n", json!(text)),
    |text| format!("Mar  1 10:00:00 host app: {}\n", text.trim_end().replace('\n', "#012")),
    |text| format!("[ERROR]\t2026-03-01T10:00:00Z\tfailed\r{}\n", text.trim_end().replace('\n', "\r")),
    |text| format!("time,message\n10:00:00,\"{}\"\n", text.replace('"', "\"\"")),
    |text| format!("<testcase name=\"t\"><failure message=\"no\">{}</failure></testcase>\n", escaped(text)),
    |text| format!("<pre>{}</pre>\n", escaped(text).replace('"', "&quot;")),
];

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub const WRAPPINGS: usize = BY_LINE.len() + WHOLE.len();

pub fn wrapped(text: &str, wrapping: usize) -> String {
    match BY_LINE.get(wrapping) {
        Some(wrap) => text.lines().enumerate().map(|(at, line)| wrap(at, 0, line)).collect(),
        None => WHOLE[wrapping - BY_LINE.len()](text),
    }
}
