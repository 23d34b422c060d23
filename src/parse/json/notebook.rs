//! An error output of a Jupyter notebook, whose `traceback` is IPython's text in pieces.

use serde_json::Value;

use super::{ReadText, string};
use crate::model::{Document, Exception};

pub fn read(output: &Value, read_text: ReadText) -> Option<Document> {
    let (name, pieces) = (string(output.get("ename")?)?, output.get("traceback")?.as_array()?);
    let text: String = pieces.iter().filter_map(Value::as_str).flat_map(|piece| [piece, "\n"]).collect();
    let mut document = read_text(&text).pop().unwrap_or_else(|| Document::new(vec![Exception::default()]));
    let root = &mut document.exceptions[0];
    root.name.get_or_insert(name);
    // Only this field says for sure where the message ends.
    let message = string(&output["evalue"]).filter(|_| root.syntax.is_none() && root.unprintable.is_none());
    if let Some(message) = message.filter(|message| message.starts_with(root.message.as_deref().unwrap_or_default())) {
        root.message = Some(message);
    }
    Some(document.produced_by("ipython"))
}
