//! What tbfmt itself wrote: a document, or a line of a summary. Damage to either is an error,
//! where any other JSON that does not parse is just text.

use std::ops::Range;

use serde_json::Value;

use super::own;
use super::structure::{Mark, Structure, needle};
use crate::error::Problem;
use crate::model::Document;
use crate::text::clip_bytes;

pub const MARKS: &[Mark] = &[needle("\"tbfmt\"", &[1]), needle("\"fingerprint\"", &[1])];

/// A document that a program put in a field of its log record. One that is damaged is left for [`read`] to name.
pub const IN_A_FIELD: Structure = Structure {
    marks: &[],
    keys: &["tbfmt", "exceptions", "producer", "origin"],
    read: |value, _| Some(vec![own::is_document(value).then(|| own::read(value.clone()))?.ok()?]),
};

/// Where on a line its documents are, if each starts as `tbfmt.capture` or a sorting encoder writes it.
pub fn spans(line: &[u8]) -> Vec<Range<usize>> {
    let mut spans: Vec<Range<usize>> = Vec::new();
    for start in memchr::memchr_iter(b'{', line) {
        let first_key = line[start + 1..].trim_ascii_start();
        let may_start = first_key.starts_with(b"\"tbfmt\"") || first_key.starts_with(b"\"exceptions\"");
        if may_start && spans.last().is_none_or(|last| last.end <= start) {
            let mut values = serde_json::Deserializer::from_slice(&line[start..]).into_iter::<Value>();
            match values.next() {
                Some(Ok(value)) if own::is_document(&value) => spans.push(start..start + values.byte_offset()),
                _ => break,
            }
        }
    }
    spans
}

pub enum Stored {
    Document(Box<Document>),
    Summary(Value),
}

/// Takes `value` if it claims to be either.
pub fn read(value: &mut Value) -> Option<Result<Stored, Problem>> {
    if own::is_document(value) {
        return Some(own::read(value.take()).map(|document| Stored::Document(Box::new(document))));
    }
    // Applications have fields of these names too, but not our kind of value.
    let has_ours = value["fingerprint"].as_str().is_some_and(is_fingerprint);
    let is_first = value.as_object()?.keys().next().is_some_and(|key| key == "fingerprint");
    let is_summary = has_ours && (is_first || (value.get("count").is_some() && value.get("type").is_some()));
    is_summary.then(|| Ok(Stored::Summary(value.take())))
}

/// The problem with `json`, if it starts as either does.
pub fn damage(json: &str, error: &serde_json::Error) -> Option<Problem> {
    let start: String = clip_bytes(json, 64).split_whitespace().collect();
    if start.starts_with("{\"tbfmt\"") && json.contains("\"exceptions\"") {
        return Some(Problem::Document(error.to_string()));
    }
    start.strip_prefix("{\"fingerprint\":\"").is_some_and(is_fingerprint).then(|| Problem::Summary(error.to_string()))
}

/// `v2:…`
fn is_fingerprint(text: &str) -> bool {
    text.strip_prefix('v')
        .and_then(|rest| rest.split_once(':'))
        .is_some_and(|(version, _)| version.parse::<u32>().is_ok())
}
