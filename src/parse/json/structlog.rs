//! structlog's `dict_tracebacks`: a list of stacks, newest first.

use serde_json::Value;

use super::structure::{ReadText, Structure, frame, items, needle, number, string};
use crate::model::{Document, Exception, Excerpt, Note, Relation, Syntax};

pub const STRUCTURE: Structure = Structure { marks: &[needle("exc_type", &[2])], keys: &[], read };

fn read(stacks: &Value, _: ReadText) -> Option<Vec<Document>> {
    let mut exceptions = Vec::new();
    chain(stacks, &mut exceptions)?;
    Some(vec![Document::new(exceptions).produced_by("structlog")])
}

/// Adds a list of stacks and returns the index of its first.
fn chain(stacks: &Value, exceptions: &mut Vec<Exception>) -> Option<usize> {
    let mut newer: Option<usize> = None;
    let first = exceptions.len();
    for stack in stacks.as_array()? {
        let at = exceptions.len();
        exceptions.push(exception(stack)?);
        if let Some(newer) = newer.replace(at) {
            exceptions[newer].link(if stack["is_cause"] == true { Relation::Cause } else { Relation::Context }, at);
        }
        for member in items(&stack["exceptions"]) {
            let member = chain(member, exceptions)?;
            exceptions[at].members.push(member);
        }
    }
    newer.map(|_| first)
}

fn exception(stack: &Value) -> Option<Exception> {
    let name = Some(string(&stack["exc_type"])?);
    let (mut frames, mut ellipses) = (Vec::new(), Vec::new());
    for entry in stack["frames"].as_array()? {
        // The middle of a long stack is replaced by an entry that is named `Skipped frames: N`.
        if number(&entry["lineno"]) == Some(-1) && entry["filename"] == "" {
            ellipses.push(frames.len());
        } else {
            frames.extend(frame(&entry["filename"], &entry["lineno"], &entry["name"], &entry["line"]));
        }
    }
    let error = &stack["syntax_error"];
    let syntax = error.is_object().then(|| {
        let excerpt = error["line"].as_str().map(|line| Excerpt::of(line.trim())).unwrap_or_default();
        Box::new(Syntax {
            file: string(&error["filename"]),
            line: number(&error["lineno"]),
            excerpt,
            ..Syntax::default()
        })
    });
    Some(Exception {
        name,
        message: string(&error["msg"]).or(string(&stack["exc_value"])),
        notes: items(&stack["exc_notes"]).iter().filter_map(string).map(Note::Text).collect(),
        frames,
        ellipses,
        syntax,
        ..Exception::default()
    })
}
