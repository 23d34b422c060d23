//! tbfmt's own documents. One may have been edited, so nothing in it is trusted until checked here.

use serde_json::Value;

use crate::error::Problem;
use crate::limits::{self, Limit};
use crate::model::tree::{Tree, Walk};
use crate::model::{Document, Exception, Excerpt, FORMAT_VERSION, Frame};
use crate::parse::python;

/// Whether `value` claims to be a document. A config may have the key too.
pub fn is_document(value: &Value) -> bool {
    value.get("tbfmt").is_some_and(|version| !version.is_object()) && value.get("exceptions").is_some()
}

pub fn read(mut value: Value) -> Result<Document, Problem> {
    if value["tbfmt"] != FORMAT_VERSION {
        let version = &value["tbfmt"];
        return Err(Problem::Document(format!(
            "it has format {version}, and this tbfmt reads format {FORMAT_VERSION}"
        )));
    }
    if value["exceptions"].as_array().is_some_and(|exceptions| exceptions.len() > limits::TRACEBACK_PARTS) {
        return Err(Limit::TracebackSize.into());
    }
    drop_nulls(&mut value);
    let mut document: Document = serde_json::from_value(value).map_err(|error| Problem::Document(error.to_string()))?;
    check_links(&mut document)?;
    check_nesting(&document)?;
    check_expansion(&document)?;
    expand_quotes(&mut document);
    Ok(document)
}

/// A null field means what a missing one does.
fn drop_nulls(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(drop_nulls);
        }
        _ => {}
    }
}

fn check_links(document: &mut Document) -> Result<(), Problem> {
    let count = document.exceptions.len();
    if count == 0 {
        return Err(Problem::Document("`exceptions` is empty".to_owned()));
    }
    if document.stacks().map(|frames| 1 + frames.len()).sum::<usize>() > limits::TRACEBACK_PARTS {
        return Err(Limit::TracebackSize.into());
    }
    for (at, exception) in document.exceptions.iter_mut().enumerate() {
        if let Some(link) = exception.links_mut().find(|link| **link >= count) {
            return Err(Problem::Document(format!(
                "exception {at} refers to exception {link}, but there are only {count}"
            )));
        }
    }
    Ok(())
}

/// Finds a group that holds itself, by taking away groups that nothing holds.
fn check_nesting(document: &Document) -> Result<(), Problem> {
    let mut holders = vec![0_usize; document.exceptions.len()];
    document.exceptions.iter().flat_map(|exception| &exception.members).for_each(|&member| holders[member] += 1);
    let mut free: Vec<usize> = (0..holders.len()).filter(|&at| holders[at] == 0).collect();
    while let Some(group) = free.pop() {
        for &member in &document.exceptions[group].members {
            holders[member] -= 1;
            free.extend((holders[member] == 0).then_some(member));
        }
    }
    match holders.iter().position(|&count| count > 0) {
        Some(at) => Err(Problem::Document(format!("exception {at} is inside a group that holds itself"))),
        None => Ok(()),
    }
}

fn check_expansion(document: &Document) -> Result<(), Problem> {
    let sizes: Vec<(usize, usize)> = document.exceptions.iter().map(size).collect();
    let stacks = document.threads.iter().map(|it| Exception { frames: it.frames.clone(), ..Exception::default() });
    let of_threads = stacks.fold(0_usize, |sum, stack| sum.saturating_add(size(&stack).0));
    for last_member_first in [false, true] {
        let (mut total, mut nodes, mut exceeded) = (of_threads, 0, None);
        Tree::within(document, 0, Walk { last_member_first, ..Walk::of(document) }, |node| {
            let (bytes, lines) = sizes[node.index];
            total = total.saturating_add(bytes).saturating_add(lines * node.depth * 8);
            nodes += 1 + node.exception.members.len();
            if node.depth > limits::GROUP_DEPTH {
                exceeded = Some(Limit::GroupDepth);
            } else if total > limits::EXPANDED_BYTES || nodes > 2 * limits::TRACEBACK_PARTS {
                exceeded = Some(Limit::Expansion);
            }
            exceeded.is_none()
        });
        exceeded.map_or(Ok(()), Err)?;
    }
    Ok(())
}

/// Roughly the bytes and the lines that one exception takes to print.
fn size(exception: &Exception) -> (usize, usize) {
    let excerpt = |excerpt: &Excerpt| {
        let marks = excerpt.carets.iter().fold(0_usize, |sum, caret| sum.saturating_add(caret.start.max(caret.end)));
        marks.saturating_add(excerpt.source.as_ref().map_or(0, String::len))
    };
    let frame = |frame: &std::sync::Arc<Frame>| excerpt(&frame.excerpt);
    let why = exception.unprintable.iter().flat_map(|unprintable| &unprintable.why).flat_map(|why| &why.frames);
    let marks = exception
        .frames
        .iter()
        .chain(why)
        .map(frame)
        .chain(exception.syntax.iter().map(|syntax| excerpt(&syntax.excerpt)));
    let json = serde_json::to_vec(exception).unwrap_or_default();
    (marks.fold(json.len(), usize::saturating_add), memchr::memchr2_iter(b'\\', b',', &json).count())
}

/// Puts each worker traceback that a live exception quotes in the place of that exception.
fn expand_quotes(document: &mut Document) {
    for at in 0..document.exceptions.len() {
        let carrier = &document.exceptions[at];
        let is_bare =
            carrier.class.is_some() && carrier.cause.or(carrier.context).is_none() && carrier.notes.is_empty();
        let Some(mut quoted) = is_bare.then(|| python::parse_quote(carrier)).flatten() else { continue };
        let base = document.exceptions.len() - 1;
        let links = quoted.exceptions.iter_mut().flat_map(Exception::links_mut);
        links.for_each(|link| *link = if *link == 0 { at } else { base + *link });
        document.exceptions[at] = quoted.exceptions.remove(0);
        document.exceptions.append(&mut quoted.exceptions);
    }
}
