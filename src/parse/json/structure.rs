//! What a JSON structure is, and what those of different tools have in common.

use std::sync::Arc;

use serde_json::Value;

use crate::model::{Document, Exception, Excerpt, Frame, HEADER, hints};

/// Reads the tracebacks in a piece of text that a structure holds.
pub type ReadText<'r> = &'r dyn Fn(&str) -> Vec<Document>;

pub struct Structure {
    pub marks: &'static [Mark],
    /// The fields of an object that are the exception's. A list is the exception's as a whole.
    pub keys: &'static [&'static str],
    pub read: fn(&Value, ReadText) -> Option<Vec<Document>>,
}

/// Text that shows a line to be worth parsing as JSON.
pub struct Mark {
    pub text: &'static str,
    /// In indented JSON, how many levels out from that line the structure may start, best first.
    pub levels: &'static [usize],
    /// All input is searched for it, since the line may have no other needle.
    pub is_needle: bool,
}

pub const fn needle(text: &'static str, levels: &'static [usize]) -> Mark {
    Mark { text, levels, is_needle: true }
}

pub const fn mark(text: &'static str, levels: &'static [usize]) -> Mark {
    Mark { text, levels, is_needle: false }
}

pub fn string(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned)
}

/// Exports often turn numbers into text.
pub fn number(value: &Value) -> Option<i64> {
    value.as_i64().or_else(|| value.as_str()?.trim().parse().ok()).or_else(|| Some(value.as_f64()? as i64))
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn frame(file: &Value, line: &Value, function: &Value, source: &Value) -> Option<Arc<Frame>> {
    let excerpt = source.as_str().map(str::trim).filter(|source| !source.is_empty()).map(Excerpt::of);
    let (line, function, excerpt) = (number(line), string(function), excerpt.unwrap_or_default());
    Some(Arc::new(Frame { file: string(file)?, line, function, excerpt, ..Frame::default() }))
}

/// An exception from its frames alone, as `traceback.format_tb` writes them.
pub fn with_stack(frames: &str, read_text: ReadText) -> Option<Exception> {
    // Only an error line makes a last place without a function a syntax error's.
    let mut document = read_text(&format!("{HEADER}\n{}\nException\n", frames.trim_end())).pop()?;
    let Exception { frames, syntax, .. } = document.exceptions.swap_remove(0);
    (!frames.is_empty() || syntax.is_some()).then(|| Exception { frames, syntax, ..Exception::default() })
}

/// Gives `exception` its type and message, without any hint that Python added.
pub fn named(mut exception: Exception, name: String, message: &str) -> Exception {
    let (message, suggestion) =
        if message.contains('\n') { (message, None) } else { hints::split_suggestion(&name, message) };
    (exception.message, exception.suggestion) = (Some(message.to_owned()), suggestion.map(str::to_owned));
    exception.name = Some(name);
    hints::restore(&mut exception);
    exception
}
