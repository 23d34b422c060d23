//! The lines that end a pytest run. Python keeps a digest of each failure, and sends them all back at the end.

use std::collections::HashSet;
use std::sync::Arc;

use crate::error::{Fault, Result};
use crate::model::{Document, Exception};
use crate::policy::Policy;
use crate::render::{Look, json_line};
use crate::{source, summary};

/// A row shows only the start of a message, and pytest's can hold a whole diff.
const MESSAGE_CHARACTERS: usize = 200;

/// A document with no more than a row needs: the exception with which the error began, and its place.
pub fn digest(document: &Document) -> String {
    let origin = &document.exceptions[source::origin(document)];
    let start =
        |message: &String| message.lines().next().unwrap_or_default().chars().take(MESSAGE_CHARACTERS).collect();
    json_line(&Document::new(vec![Exception {
        name: origin.name.clone(),
        message: origin.message.as_ref().map(start),
        unprintable: origin.unprintable.clone(),
        clues: origin.clues.clone(),
        frames: source::place(document).map(Arc::new).into_iter().collect(),
        ..Exception::default()
    }]))
}

/// Empty if no two failures share a place, since pytest's own list then says as much.
pub fn by_place(digests: &[String], look: &Look, policy: &Policy) -> Result<String> {
    let read = |digest: &String| serde_json::from_str(digest).map_err(|error| Fault::Usage(error.to_string()));
    let mut documents: Vec<Document> = digests.iter().map(read).collect::<Result<_>>()?;
    documents.retain(|document| !document.exceptions.is_empty());
    let mut seen = HashSet::new();
    let mut places = documents.iter().flat_map(|document| &document.root().frames);
    match places.all(|frame| seen.insert((&frame.file, frame.line))) {
        true => Ok(String::new()),
        false => summary::report::by_place(&documents, look, policy),
    }
}
