//! Exceptions that are JSON structures rather than text.

mod lambda;
mod notebook;
pub mod own;
mod sentry;
mod structlog;

use serde_json::Value;

use crate::model::{Document, Excerpt, Frame};

/// Each structure has one of these in its text.
pub const NEEDLES: &[&str] = &["\"tbfmt\"", "exc_type", "stacktrace", "stackTrace", "\"values\"", "evalue\""];

/// Reads the tracebacks in a piece of text that a structure holds.
pub type ReadText<'r> = &'r dyn Fn(&str) -> Vec<Document>;

type Structure = fn(&Value, ReadText) -> Option<Document>;
const STRUCTURES: [Structure; 4] = [sentry::read, structlog::read, lambda::read, notebook::read];

/// The exceptions at any depth in `value`, in order.
pub fn find(value: &Value, read_text: ReadText, found: &mut Vec<Document>) {
    if let Some(document) = STRUCTURES.iter().find_map(|structure| structure(value, read_text)) {
        return found.push(document);
    }
    match value {
        Value::Array(items) => items.iter().for_each(|item| find(item, read_text, found)),
        Value::Object(fields) => fields.values().for_each(|field| find(field, read_text, found)),
        _ => {}
    }
}

fn string(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn frame(file: &Value, line: &Value, function: &Value, source: &Value) -> Option<Frame> {
    let excerpt = source.as_str().map(str::trim).filter(|source| !source.is_empty()).map(Excerpt::of);
    let (line, function, excerpt) = (line.as_i64(), string(function), excerpt.unwrap_or_default());
    Some(Frame { file: string(file)?, line, function, excerpt, ..Frame::default() })
}
