//! Finds the JSON value that a line is part of, on one line or pretty-printed over many.

use std::time::Instant;

use serde_json::Value;

use super::examine::Outcome;
use super::{Collected, Find};
use crate::error::Problem;
use crate::limits::{self, Limit};
use crate::model::Document;
use crate::parse::json::{self, own};
use crate::text::{clip_bytes, has, without_bom};
use crate::time::timestamp;
use crate::unwrap::escapes::closing_quote;
use crate::unwrap::{Claim, Margin, Margins, Span, Wait, Whole, Window};

pub const SUMMARY_NEEDLE: &str = "\"fingerprint\"";
/// Places on a line that are tried as the start of a value.
const OPENINGS: usize = 4;

pub fn read(window: &mut Window, whole: &Whole) -> Option<Outcome> {
    let raw = whole.bytes(window);
    memchr::memchr(b'"', raw)?;
    let is_hinted = json::NEEDLES.iter().chain([&SUMMARY_NEEDLE]).any(|needle| has(raw, needle));
    // A list of lines, as `traceback.format_exception` returns.
    let is_list = has(raw, "last):\\n\",") || has(raw, "last):\",");
    if !is_hinted && !is_list {
        return None;
    }
    let raw = raw.to_vec();
    let is_key_line = raw.trim_ascii_start().starts_with(b"\"");
    let opens = raw.trim_ascii().starts_with(b"{") && !raw.trim_ascii().ends_with(b"}");
    if let Some(span) = (is_key_line || opens).then(|| enclosing(window, &whole.first, opens)).flatten() {
        let text = window.bytes(span.clone());
        let mut openings = memchr::memchr2_iter(b'{', b'[', &text[..memchr::memchr(b'\n', text)?]);
        let start = if opens { openings.next() } else { openings.next_back() }?;
        return interpret(window, text, start, vec![span]);
    }
    let mut openings = memchr::memchr2_iter(b'{', b'[', &raw).take(if is_key_line { 0 } else { OPENINGS });
    openings.find_map(|start| interpret(window, &raw, start, whole.spans().collect()))
}

fn inset(line: &[u8]) -> usize {
    let line = without_bom(line);
    line.len() - line.trim_ascii_start().len()
}

/// The lines of the smallest pretty-printed value that holds all of the structure at `line`.
fn enclosing(window: &mut Window, line: &Span, opens: bool) -> Option<Span> {
    let raw = window.bytes(line.clone());
    // Sentry's needles are inside the `exception` field, and structlog's inside an item of the list.
    let levels = if !opens && (has(raw, "\"values\"") || has(raw, "\"exc_type\"")) { 2 } else { usize::from(!opens) };
    let (mut first, mut depth) = (line.clone(), inset(raw));
    let mut before = window.lines_before(line.start).take_while(|span| window.is_free(span.start));
    for _ in 0..levels {
        first = before.find(|span| inset(window.bytes(span.clone())) < depth)?;
        depth = inset(window.bytes(first.clone()));
    }
    drop(before);
    window.bytes(first.clone()).trim_ascii_end().last().filter(|last| opens || b"{[".contains(last))?;
    let (mut at, since) = (line.end, Instant::now());
    loop {
        let span = window.line_at(at, Wait::Briefly, since).filter(|span| window.claim_at(span.start).is_none());
        let span = span.filter(|_| window.may_step_over(0))?;
        let text = window.bytes(span.clone());
        at = span.end;
        if inset(text) <= depth && !text.trim_ascii().is_empty() {
            return matches!(text.trim_ascii_start()[0], b'}' | b']').then_some(first.start..at);
        }
    }
}

/// What the JSON value at `start` in `text` holds.
fn interpret(window: &Window, text: &[u8], start: usize, spans: Vec<Span>) -> Option<Outcome> {
    if let Some(limit) = exceeded(&text[start..]) {
        return Some(Outcome::problem(spans, limit));
    }
    let json = window.charset.decode(&text[start..]);
    let json = without_lone_surrogates(&json);
    let is_own = json.trim_start_matches(['{', ' ', '\r', '\n', '\t']).starts_with("\"tbfmt\"")
        && json.contains("\"exceptions\"");
    let is_summary = clip_bytes(&json, 24).replace(' ', "").starts_with("{\"fingerprint\":\"v1:");
    let mut values = serde_json::Deserializer::from_str(&json).into_iter::<Value>();
    let value = match values.next()? {
        Ok(value) => value,
        Err(error) => {
            let is_whole_line = text[..start].trim_ascii().is_empty();
            let problem = if is_own { Problem::Document } else { Problem::Summary };
            return ((is_own || is_summary) && is_whole_line)
                .then(|| Outcome::problem(spans, problem(error.to_string())));
        }
    };
    let head = without_bom(&text[..start]);
    let tail = json[values.byte_offset()..].trim();
    if own::is_document(&value) {
        return Some(match own::read(value) {
            Ok(document) => {
                let margins = Margins { runs: vec![(Margin { prefix: head.to_vec(), suffix: String::new() }, 1)] };
                let stored = document.origin != Default::default();
                let after = if tail.is_empty() { Vec::new() } else { format!("{tail}\n").into_bytes() };
                Outcome { after, ..Outcome::found(spans, vec![Find { margins, stored, ..Find::of(document, false) }]) }
            }
            Err(problem) => Outcome::problem(spans, problem),
        });
    }
    if is_summary || (value["fingerprint"].is_string() && value.get("count").is_some() && value.get("type").is_some()) {
        return Some(Outcome { summary_entry: Some(value), ..Outcome::text(spans) });
    }
    let read_text = |text: &str| documents_in(text, window.depth);
    let mut documents = Vec::new();
    json::find(&value, &read_text, &mut documents);
    if documents.is_empty() {
        lists_of_lines(&value, &read_text, &mut documents);
    }
    let time = ["timestamp", "time"].iter().find_map(|key| value[key].as_str()).and_then(timestamp);
    let time = time.or_else(|| timestamp(&String::from_utf8_lossy(head)));
    let finds = documents.into_iter().map(|mut document| {
        document.origin = crate::model::Origin { timestamp: time.clone(), ..Default::default() };
        Find::of(document, true)
    });
    Some(Outcome::found(spans, finds.collect()))
        .filter(|outcome| outcome.claim == Claim::Kept && !outcome.finds.is_empty())
}

/// A parsed value can take a hundred times the memory of its text, so it is measured first.
fn exceeded(json: &[u8]) -> Option<Limit> {
    let (mut values, mut depth, mut at) = (0, 0_usize, 0);
    while let Some(byte) = json.get(at) {
        match byte {
            b'"' => at = closing_quote(json, at + 1, b'"')?,
            b',' => values += 1,
            b'{' | b'[' => (values, depth) = (values + 4, depth + 1),
            b'}' | b']' => depth = depth.checked_sub(1).filter(|&depth| depth > 0)?,
            _ => {}
        }
        if depth > limits::JSON_DEPTH || values > limits::JSON_VALUES {
            return Some(if depth > limits::JSON_DEPTH { Limit::JsonDepth } else { Limit::JsonSize });
        }
        at += 1;
    }
    None
}

fn documents_in(text: &str, depth: usize) -> Vec<Document> {
    let text = if depth < limits::FIELD_DEPTH { text.into() } else { Vec::new() };
    Collected::from(text, Default::default(), depth + 1).finds.into_iter().map(|find| find.document).collect()
}

fn lists_of_lines(value: &Value, read_text: json::ReadText, found: &mut Vec<Document>) {
    match value {
        Value::Array(items) if items.iter().all(Value::is_string) => {
            let lines = items.iter().filter_map(Value::as_str).map(|line| line.strip_suffix('\n').unwrap_or(line));
            found.extend(read_text(&lines.flat_map(|line| [line, "\n"]).collect::<String>()));
        }
        Value::Array(items) => items.iter().for_each(|item| lists_of_lines(item, read_text, found)),
        Value::Object(fields) => fields.values().for_each(|field| lists_of_lines(field, read_text, found)),
        _ => {}
    }
}

/// Python's `json` writes lone surrogates, which a Rust string cannot hold. They become the
/// escapes that Python itself prints.
fn without_lone_surrogates(json: &str) -> std::borrow::Cow<'_, str> {
    if !json.contains("\\ud") {
        return json.into();
    }
    let half = |text: &str, digits: &str| {
        text.strip_prefix("\\ud").is_some_and(|rest| rest.starts_with(|c| digits.contains(c)))
    };
    let (mut out, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        out.push_str(&rest[..at]);
        rest = &rest[at..];
        let is_pair = half(rest, "89ab") && rest.get(6..).is_some_and(|low| half(low, "cdef"));
        if !is_pair && half(rest, "89abcdef") {
            out.push('\\');
        }
        let len = if is_pair { 7 } else { 1 + usize::from(rest[1..].starts_with('\\')) };
        out.push_str(&rest[..len]);
        rest = &rest[len..];
    }
    (out + rest).into()
}
