//! Masks the secrets in the failing statements, which a traceback prints as they are.

use std::borrow::Cow;
use std::sync::Arc;

use crate::model::{Document, Excerpt, Frame};
use crate::source::Pattern;
use crate::source::secrets::{in_source, masked};

pub fn mask(document: &mut Document, redact: &[Pattern]) {
    document.stacks_mut().flatten().for_each(|frame| mask_frame(Arc::make_mut(frame), redact));
    for syntax in document.exceptions.iter_mut().filter_map(|exception| exception.syntax.as_mut()) {
        mask_excerpt(&mut syntax.excerpt, redact);
        syntax.raw.take_if(|raw| !in_source(&raw.text, redact).is_empty());
    }
}

/// A mask moves the text after it, so a masked statement loses its underline.
fn mask_frame(frame: &mut Frame, redact: &[Pattern]) {
    mask_excerpt(&mut frame.excerpt, redact);
    if let Some(code) = &mut frame.code {
        if mask_text(&mut code.text, redact) {
            code.columns = None;
        }
        if let Some(text) = &mut code.on_disk {
            mask_text(text, redact);
        }
    }
    // The lines above the frame's own have been chosen to have no secret.
    if let Some(line) = frame.context.last_mut() {
        mask_text(line, redact);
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
