//! The Elastic Common Schema's `error` fields, nested or dotted. `stack_trace` has the frames alone.

use serde_json::Value;

use super::structure::{ReadText, Structure, mark, named, string, with_stack};
use crate::model::{Document, HEADER};

pub const STRUCTURE: Structure = Structure {
    marks: &[mark("stack_trace\"", &[2, 1])],
    keys: &["type", "message", "stack_trace"],
    read: |error, read_text| read(error, "", read_text),
};

pub const DOTTED: Structure = Structure {
    marks: &[],
    keys: &["error.type", "error.message", "error.stack_trace"],
    read: |record, read_text| read(record, "error.", read_text),
};

fn read(error: &Value, prefix: &str, read_text: ReadText) -> Option<Vec<Document>> {
    let field = |name: &str| error.get(format!("{prefix}{name}"));
    // A whole traceback is text like any other.
    let frames = field("stack_trace")?.as_str().filter(|frames| !frames.contains(HEADER))?;
    let message = field("message").and_then(Value::as_str).unwrap_or_default();
    let exception = named(with_stack(frames, read_text)?, string(field("type")?)?, message);
    Some(vec![Document::new(vec![exception]).produced_by("ecs")])
}
