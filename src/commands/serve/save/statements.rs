//! Masks the secrets in the failing statements, which a traceback prints as they are.

use std::borrow::Cow;
use std::sync::Arc;

use crate::model::{Code, Document, Excerpt, Frame};
use crate::source::Pattern;
use crate::source::secrets::{in_source, masked};

pub fn mask(document: &mut Document, redact: &[Pattern]) {
    document.stacks_mut().flatten().for_each(|frame| mask_frame(Arc::make_mut(frame), redact));
    for syntax in document.exceptions.iter_mut().filter_map(|exception| exception.syntax.as_mut()) {
        mask_excerpt(&mut syntax.excerpt, redact);
        syntax.raw.take_if(|raw| !in_source(&raw.text, redact).is_empty());
    }
}

fn mask_frame(frame: &mut Frame, redact: &[Pattern]) {
    mask_excerpt(&mut frame.excerpt, redact);
    if let Some(code) = &mut frame.code {
        mask_code(code, redact);
    }
    // The lines above the frame's own have been chosen to have no secret.
    if let Some(line) = frame.context.last_mut() {
        mask_text(line, redact);
    }
}

/// A mask moves the text after it, and the columns move with that text.
fn mask_code(code: &mut Code, redact: &[Pattern]) {
    let last_line = |text: &str| text.rfind('\n').map_or(0, |at| at + 1);
    let secrets = in_source(&code.text, redact);
    let text = masked(&code.text, &secrets).into_owned();
    let moved = |offset: usize| {
        let before = &secrets[..secrets.partition_point(|secret| secret.range.start < offset)];
        let is_inside = before.last().is_some_and(|secret| secret.range.end > offset);
        code.text.get(..offset).filter(|_| !is_inside).map(|start| masked(start, before).len())
    };
    if !secrets.is_empty() {
        code.columns = code.columns.and_then(|(start, end)| {
            let end = moved(last_line(&code.text).saturating_add(end))?;
            Some((moved(start)?, end.checked_sub(last_line(&text))?))
        });
        code.text = text;
    }
    if let Some(text) = &mut code.on_disk {
        mask_text(text, redact);
    }
}

fn mask_excerpt(excerpt: &mut Excerpt, redact: &[Pattern]) {
    if excerpt.source.as_mut().is_some_and(|source| mask_text(source, redact)) {
        excerpt.carets.clear();
    }
}

/// Returns whether `source` had a secret.
fn mask_text(source: &mut String, redact: &[Pattern]) -> bool {
    let Cow::Owned(without) = masked(source, &in_source(source, redact)) else { return false };
    *source = without;
    true
}

#[test]
fn the_columns_follow_a_masked_statement() {
    let text = "x = log_in(ada,\n  password='plum') + 1".to_owned();
    let mut code = Code { text, columns: Some((4, 18)), ..Code::default() };
    mask_code(&mut code, &[]);
    assert_eq!((code.text.as_str(), code.columns), ("x = log_in(ada,\n  password='<redacted>') + 1", Some((4, 24))));
}
