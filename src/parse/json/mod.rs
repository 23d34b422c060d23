//! Exceptions that are JSON structures rather than text.

mod databricks;
mod ecs;
mod lambda;
mod listed_lines;
mod notebook;
pub mod own;
mod sentry;
pub mod stored;
mod structlog;
mod structure;

use serde_json::Value;

use crate::model::Document;
use crate::text::has;
use structure::{Mark, ReadText, Structure};

pub use notebook::{is_notebook, opens_notebook};

const STRUCTURES: [Structure; 8] = [
    sentry::STRUCTURE,
    structlog::STRUCTURE,
    lambda::STRUCTURE,
    notebook::STRUCTURE,
    databricks::STRUCTURE,
    ecs::STRUCTURE,
    ecs::DOTTED,
    listed_lines::STRUCTURE,
];

fn marks() -> impl Iterator<Item = &'static Mark> {
    stored::MARKS.iter().chain(STRUCTURES.iter().flat_map(|structure| structure.marks))
}

/// Each structure has one of these in its text, or else one of a traceback's own.
pub fn needles() -> impl Iterator<Item = &'static str> {
    marks().filter(|mark| mark.is_needle).map(|mark| mark.text).chain([notebook::CELLS])
}

/// If `line` may be part of a structure: how many levels out from it an indented one may start.
pub fn levels_around(line: &[u8]) -> Option<&'static [usize]> {
    marks().find(|mark| has(line, mark.text)).map(|mark| mark.levels)
}

/// The time in one of the record's own fields.
pub fn time(record: &Value) -> Option<String> {
    let fields = record.as_object()?.iter().filter(|(key, _)| crate::unwrap::json_text::is_time_key(key.as_bytes()));
    fields.into_iter().find_map(|(_, field)| match field {
        Value::String(text) => crate::time::find(text).map(str::to_owned),
        other => crate::time::find(&other.to_string()).map(str::to_owned),
    })
}

/// Takes every exception out of `value`, those that its strings hold as text too. `None` if there
/// is no structure among them, since text alone can be cut out of its record.
pub fn take_all(value: &mut Value, read_text: ReadText) -> Option<Vec<Document>> {
    let mut found = Vec::new();
    take_structures(value, read_text, &mut found).then_some(())?;
    take_texts(value, read_text, &mut found);
    Some(found)
}

fn children(value: &mut Value) -> impl Iterator<Item = &mut Value> {
    let (items, fields) = match value {
        Value::Array(items) => (Some(items), None),
        Value::Object(fields) => (None, Some(fields)),
        _ => (None, None),
    };
    items.into_iter().flatten().chain(fields.into_iter().flat_map(|fields| fields.values_mut()))
}

/// False if there was none.
fn take_structures(value: &mut Value, read_text: ReadText, found: &mut Vec<Document>) -> bool {
    if !value.is_array() && !value.is_object() {
        return false;
    }
    let mut has_any = false;
    for structure in &STRUCTURES {
        let Some(documents) = (structure.read)(value, read_text) else { continue };
        found.extend(documents);
        has_any = true;
        match value {
            Value::Object(fields) => fields.retain(|key, _| !structure.keys.contains(&key.as_str())),
            _ => *value = Value::Null,
        }
    }
    children(value).fold(has_any, |has_any, child| take_structures(child, read_text, found) | has_any)
}

fn take_texts(value: &mut Value, read_text: ReadText, found: &mut Vec<Document>) {
    let documents = value.as_str().map(read_text).unwrap_or_default();
    if !documents.is_empty() {
        found.extend(documents);
        *value = Value::Null;
    }
    children(value).for_each(|child| take_texts(child, read_text, found));
}
