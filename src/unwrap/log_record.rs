//! What the start of an ordinary log record looks like.

use crate::sign::{self, Sign, sign};
use crate::text::{clip_bytes, strip_colour};
use crate::time::{find_timestamp, has_shape};

const RECORDS: &[Sign] = &[
    sign("an early time", "1.2.3.4 - - [01/Mar/2026:10:00:00]", has_early_time),
    sign("a time without colons", "1772359200.000123 host shop[7]: started", |line| {
        // A bare number of ten digits is as likely an id.
        crate::time::leading(line).is_some_and(|time| time.contains(['.', 'T']) && time.len() + 2 < line.len())
    }),
    sign("a level", "[ERROR] no disk", |line| {
        let opening = line.trim_start_matches(['[', '(', '<']);
        is_level(&opening[..opening.bytes().take_while(u8::is_ascii_alphabetic).count()])
    }),
    sign("a name and a level", "shop.api - INFO - started", |line| {
        let mut words = clip_bytes(line, 72).split([' ', ':', '|', '[', ']']).filter(|word| !matches!(*word, "" | "-"));
        words.next().is_some_and(|name| !is_word(name) || line[name.len().min(line.len())..].starts_with(" - "))
            && words.next().is_some_and(is_level)
    }),
    sign("a date", "2026-03-01 backup done", |line| {
        has_shape(line.trim_start_matches('[').as_bytes(), "9999-99-99 ") && !has_early_time(line)
    }),
    sign("JSON", "{\"event\":\"done\"}", |line| line.starts_with("{\"") && line.trim_end().ends_with('}')),
    sign("logfmt", "ts=1 level=info", |line| {
        let is_field = |field: &str| field.split_once('=').is_some_and(|(key, _)| key.starts_with(char::is_lowercase));
        let head = clip_bytes(line, 72);
        head.contains(' ') && head.split(' ').take(2).all(is_field) && !head.contains(", ")
    }),
    sign("a CI command", "##[error]Process completed with exit code 1.", |line| line.starts_with("##[")),
    sign("a uWSGI request", "[pid: 41|app: 0|req: 1/1] 10.0.0.7 ()", |line| line.starts_with("[pid: ")),
    sign("a Lambda request", "END RequestId: 8f5", |line| {
        ["START", "END", "REPORT"]
            .iter()
            .any(|word| line.strip_prefix(word).is_some_and(|rest| rest.starts_with(" RequestId")))
    }),
];

pub fn is_level(word: &str) -> bool {
    const LEVELS: [&str; 11] =
        ["TRACE", "DEBUG", "INFO", "NOTICE", "SUCCESS", "WARN", "WARNING", "ERROR", "SEVERE", "CRITICAL", "FATAL"];
    LEVELS.contains(&word)
}

/// Whether a logger began this line.
pub fn starts_record(line: &str) -> bool {
    !line.starts_with(' ') && !line.is_empty() && sign::any(RECORDS, &strip_colour(line))
}

/// The time of any line of a log: plain, JSON or logfmt.
pub fn time_of(line: &str) -> Option<&str> {
    time(line).or_else(|| super::json_text::time(line.as_bytes()))
}

/// The time that a logger put on `line`, as opposed to one that its message mentions.
pub fn time(line: &str) -> Option<&str> {
    let time = crate::time::find(line)?;
    if line.starts_with(time) {
        return Some(time);
    }
    let head = &line[..line.find(time)?];
    let is_plain = |word: &&str| is_word(word) && !is_level(word.trim_end_matches(':'));
    // `ERROR:root:` is all that the default format puts before a message.
    let is_default_format =
        head.split(':').next().is_some_and(is_level) && head.splitn(3, ':').nth(2).is_some_and(|rest| !rest.is_empty());
    (head.split(' ').filter(is_plain).count() <= 1 && !is_default_format && !head.contains('"')).then_some(time)
}

/// A time further in counts after a name or an address, as in an access log, but not in a sentence
/// or in quotes.
fn has_early_time(line: &str) -> bool {
    if has_shape(line.as_bytes(), "9999-99-99?99:99:99") {
        return true;
    }
    let head = clip_bytes(line, 72);
    find_timestamp(head).is_some_and(|(at, _)| {
        at < 2 || (head[..at].split(' ').filter(|word| is_word(word)).count() <= 1 && !head[..at].contains(['\'', '"']))
    })
}

fn is_word(text: &str) -> bool {
    text.len() > 1 && text.trim_end_matches(':').bytes().all(|b| b.is_ascii_alphabetic())
}

#[test]
fn records_are_told_from_the_lines_of_a_message() {
    let messages = [
        "[SQL: SELECT 1]",
        "[parameters: ('nightly', '2024-03-04 10:00:01')]",
        "the job was due at 10:00:00",
        "level ERROR is not allowed",
        "a=1, b=2",
    ];
    sign::check(RECORDS, &messages);
    assert!(!starts_record("  INFO is not allowed"));
}

#[test]
fn a_time_in_a_message_is_not_the_records() {
    assert_eq!(time("ERROR shop 10:00:00 due 11:00:00"), Some("10:00:00"));
    for line in ["ERROR:root:invoice due 10:00:00", "ERROR the invoice was due at 10:00:00", "{\"due\":\"10:00:00\"}"] {
        assert_eq!(time(line), None, "{line}");
    }
}
