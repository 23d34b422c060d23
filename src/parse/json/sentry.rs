//! A Sentry event's `exception.values`, oldest first.

use std::collections::HashMap;

use serde_json::Value;

use super::{ReadText, frame, items, string};
use crate::model::{Document, Exception, Frame, Relation};

pub fn read(event: &Value, _: ReadText) -> Option<Document> {
    let interface = event.get("exception")?;
    let values = items(interface.get("values").unwrap_or(interface));
    let mut exceptions: Vec<Exception> = values.iter().map(exception).collect::<Option<_>>()?;
    let is_python_file = |frame: &std::sync::Arc<Frame>| frame.file.ends_with(".py");
    let is_python = match event["platform"].as_str() {
        Some(platform) => platform == "python",
        None => exceptions.iter().any(|exception| exception.frames.iter().any(is_python_file)),
    };
    let root = exceptions.len().checked_sub(1).filter(|_| is_python)?;
    let ids =
        values.iter().enumerate().filter_map(|(at, value)| Some((value["mechanism"]["exception_id"].as_u64()?, at)));
    let by_id: HashMap<u64, usize> = ids.collect();
    for (at, value) in values[..root].iter().enumerate().rev() {
        let mechanism = &value["mechanism"];
        let parent = mechanism["parent_id"].as_u64().and_then(|id| by_id.get(&id).copied());
        // A parent comes later in the list, which rules out cycles.
        let parent = &mut exceptions[parent.filter(|&parent| parent > at).unwrap_or(at + 1)];
        match mechanism["source"].as_str().unwrap_or_default() {
            "__cause__" => parent.link(Relation::Cause, at),
            source if source.starts_with("exceptions[") => parent.members.push(at),
            _ => parent.link(Relation::Context, at),
        }
    }
    Some(Document::rooted(exceptions, root).produced_by("sentry"))
}

fn exception(value: &Value) -> Option<Exception> {
    let frames = items(&value["stacktrace"]["frames"]).iter().filter_map(|entry| {
        let file = entry.get("abs_path").filter(|path| path.is_string()).unwrap_or(&entry["filename"]);
        frame(file, &entry["lineno"], &entry["function"], &entry["context_line"])
    });
    let (name, message) = (Some(string(&value["type"])?), Some(string(&value["value"]).unwrap_or_default()));
    Some(Exception { name, message, frames: frames.map(Into::into).collect(), ..Exception::default() })
}
