//! A list with a traceback's lines in it, one or a few to an item, as `format_exception` returns
//! them. The items may be records, as in a query's results.

use serde_json::Value;

use super::structure::{ReadText, Structure, mark};
use crate::model::{Document, HEADER};

/// Indented over many lines, such a list is read as an envelope.
pub const STRUCTURE: Structure = Structure {
    marks: &[mark("last):\\n\"", &[]), mark("last):\"", &[]), mark("last):\\r\\n\"", &[])],
    keys: &[],
    read,
};

fn read(list: &Value, read_text: ReadText) -> Option<Vec<Document>> {
    let items = list.as_array()?;
    let is_header = |value: &Value| value.as_str().is_some_and(|text| text.trim_end().ends_with(HEADER));
    // Where in an item its text is: under a key, at an index, or the item itself.
    let (key, index) = items.iter().find_map(|item| match item {
        Value::Object(fields) => fields.iter().find(|(_, field)| is_header(field)).map(|(key, _)| (Some(key), None)),
        Value::Array(fields) => {
            fields.iter().position(is_header).filter(|_| fields.len() <= 3).map(|at| (None, Some(at)))
        }
        _ => is_header(item).then_some((None, None)),
    })?;
    let (mut text, mut item_of_line) = (String::new(), Vec::new());
    for item in items {
        let Some(lines) = key.map(|key| &item[key]).or(index.map(|at| &item[at])).unwrap_or(item).as_str() else {
            continue;
        };
        let lines = lines.strip_suffix('\n').unwrap_or(lines);
        text.extend([lines, "\n"]);
        item_of_line.extend(lines.split('\n').map(|_| item));
    }
    let mut documents = read_text(&text);
    for Document { origin, .. } in &mut documents {
        let item = origin.line.and_then(|line| item_of_line.get((line as usize).checked_sub(1)?));
        let time =
            item.filter(|item| !item.is_string()).and_then(|item| super::time(&item.to_string()).map(str::to_owned));
        origin.timestamp = time.or(origin.timestamp.take());
    }
    Some(documents).filter(|documents| !documents.is_empty())
}
