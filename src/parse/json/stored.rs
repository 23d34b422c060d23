//! What tbfmt itself wrote: a document, or a line of a summary. Damage to either is an error,
//! where any other JSON that does not parse is just text.

use serde_json::Value;

use super::own;
use super::structure::{Mark, needle};
use crate::error::Problem;
use crate::model::Document;
use crate::text::clip_bytes;

pub const MARKS: &[Mark] = &[needle("\"tbfmt\"", &[1]), needle("\"fingerprint\"", &[1])];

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
