//! A Sentry event's exceptions, oldest first, as the SDK sends them or as the web API gives them back.

use std::collections::HashMap;

use serde_json::Value;

use super::structure::{ReadText, Structure, frame, items, needle, number, string};
use crate::model::{Class, Document, Exception, Relation};

pub const STRUCTURE: Structure = Structure {
    marks: &[needle("\"values\"", &[2, 1]), needle("stacktrace", &[3, 2])],
    keys: &["exception", "values"],
    read,
};

fn read(value: &Value, _: ReadText) -> Option<Vec<Document>> {
    // The web API, and an indented event whose start is far above, show only the inner part.
    let interface = value.get("exception").unwrap_or(value);
    let values = interface.get("values").unwrap_or(interface).as_array()?;
    let mut exceptions: Vec<Exception> = values.iter().map(exception).collect::<Option<_>>()?;
    let has_python_file = |exception: &Exception| exception.frames.iter().any(|frame| frame.file.ends_with(".py"));
    let is_python = match value["platform"].as_str().filter(|_| value.get("exception").is_some()) {
        Some(platform) => platform == "python",
        None => exceptions.iter().any(has_python_file),
    };
    let root = exceptions.len().checked_sub(1).filter(|_| is_python)?;
    let id = |value: &Value, name: &str| number(&value["mechanism"][name]);
    let by_id: HashMap<i64, usize> =
        values.iter().enumerate().filter_map(|(at, value)| Some((id(value, "exception_id")?, at))).collect();
    for (at, value) in values[..root].iter().enumerate().rev() {
        let parent = id(value, "parent_id").and_then(|id| by_id.get(&id).copied());
        // A parent comes later in the list, which rules out cycles.
        let parent = &mut exceptions[parent.filter(|&parent| parent > at).unwrap_or(at + 1)];
        match value["mechanism"]["source"].as_str().unwrap_or_default() {
            "__cause__" => parent.link(Relation::Cause, at),
            source if source.starts_with("exceptions[") => parent.members.push(at),
            _ => parent.link(Relation::Context, at),
        }
    }
    Some(vec![Document::rooted(exceptions, root).produced_by("sentry")])
}

fn exception(value: &Value) -> Option<Exception> {
    let frames = items(&value["stacktrace"]["frames"]).iter().filter_map(|entry| {
        let first =
            |keys: &[&str]| keys.iter().map(|key| &entry[key]).find(|field| !field.is_null()).unwrap_or(&Value::Null);
        let line = first(&["lineno", "lineNo"]);
        let listed = items(&entry["context"]).iter().find(|row| number(&row[0]) == number(line));
        let source = listed.map_or(&entry["context_line"], |row| &row[1]);
        frame(first(&["abs_path", "absPath", "filename"]), line, &entry["function"], source)
    });
    let name = string(&value["type"])?;
    let module = value["module"]
        .as_str()
        .filter(|module| !["", "builtins", "__builtin__", "exceptions", "__main__"].contains(module));
    let class =
        module.map(|module| Box::new(Class { module: module.to_owned(), qualname: name.clone(), ..Class::default() }));
    let message = Some(string(&value["value"]).unwrap_or_default());
    Some(Exception { name: Some(name), class, message, frames: frames.collect(), ..Exception::default() })
}
