//! AWS Lambda's error response. Its `stackTrace` lists frames as text, or on 2.7 as arrays.

use serde_json::Value;

use super::structure::{ReadText, Structure, frame, named, needle, string, with_stack};
use crate::model::{Document, Exception};

pub const STRUCTURE: Structure =
    Structure { marks: &[needle("stackTrace", &[1])], keys: &["errorType", "errorMessage", "stackTrace"], read };

fn read(error: &Value, read_text: ReadText) -> Option<Vec<Document>> {
    let (name, entries) = (string(error.get("errorType")?)?, error.get("stackTrace")?.as_array()?);
    let texts: Vec<&str> = entries.iter().filter_map(Value::as_str).map(str::trim_end).collect();
    let exception = if texts.is_empty() {
        let frames = entries.iter().filter_map(|entry| frame(&entry[0], &entry[1], &entry[2], &entry[3]));
        // Other runtimes answer in the same shape.
        let is_python = |exception: &Exception| {
            !exception.frames.is_empty() || (entries.is_empty() && name.starts_with("Runtime."))
        };
        Some(Exception { frames: frames.collect(), ..Exception::default() }).filter(is_python)?
    } else {
        with_stack(&texts.join("\n"), read_text)?
    };
    let exception = named(exception, name, error["errorMessage"].as_str().unwrap_or_default());
    Some(vec![Document::new(vec![exception]).produced_by("lambda")])
}
