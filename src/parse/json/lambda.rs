//! AWS Lambda's error response. Its `stackTrace` lists frames as text, or on 2.7 as arrays.

use serde_json::Value;

use super::{ReadText, frame, string};
use crate::model::{Document, Exception, Frame, HEADER};

pub fn read(error: &Value, read_text: ReadText) -> Option<Document> {
    let (name, entries) = (string(error.get("errorType")?)?, error.get("stackTrace")?.as_array()?);
    let texts: Vec<&str> = entries.iter().filter_map(Value::as_str).map(str::trim_end).collect();
    let frames: Vec<std::sync::Arc<Frame>> = if texts.is_empty() {
        entries.iter().filter_map(|entry| frame(&entry[0], &entry[1], &entry[2], &entry[3])).map(Into::into).collect()
    } else {
        let mut stack = read_text(&format!("{HEADER}\n{}\n", texts.join("\n"))).pop()?;
        stack.exceptions.swap_remove(0).frames
    };
    // Other runtimes answer in the same shape.
    if frames.is_empty() && !(entries.is_empty() && name.starts_with("Runtime.")) {
        return None;
    }
    let exception =
        Exception { name: Some(name), message: string(&error["errorMessage"]), frames, ..Exception::default() };
    Some(Document::new(vec![exception]).produced_by("lambda"))
}
