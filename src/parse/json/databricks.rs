//! Databricks repeats each of a cell's outputs in that output's metadata. An error must count once.

use serde_json::Value;

use super::structure::{ReadText, Structure, needle};
use crate::model::Document;
use crate::unwrap::markup;

pub const STRUCTURE: Structure =
    Structure { marks: &[needle("databricks.v1+output", &[0])], keys: &["data", "stackFrames", "errorSummary"], read };

fn read(copy: &Value, read_text: ReadText) -> Option<Vec<Document>> {
    matches!(copy.get("type")?.as_str()?, "baseError" | "ipynbError").then_some(())?;
    // Older runtimes have only HTML, which is read here and not in the output.
    let html = copy["data"].as_str().filter(|_| copy["errorTraceType"] == "html");
    Some(html.map(|html| read_text(&markup::shown(html))).unwrap_or_default())
}
