//! Finds secrets in text that Python would not have printed.
//!
//! The hook masks values before they leave the program. It goes by the same lists of names and shapes, and is
//! tested against the same examples. Whatever is masked in a value is masked in source too.

mod literals;
mod names;
mod shapes;

use std::borrow::Cow;
use std::ops::Range;

use super::Pattern;
use shapes::Search;

pub const MASK: &str = "<redacted>";

/// Part of the text to leave out.
#[derive(Debug, Clone, PartialEq)]
pub struct Secret {
    pub range: Range<usize>,
    /// What can stand in its place and leave a statement valid.
    pub mask: &'static str,
}

/// The secrets in Python source, in order and apart. `redact` has the user's own names for secrets.
pub fn in_source(source: &str, redact: &[Pattern]) -> Vec<Secret> {
    apart(literals::secrets(source, redact))
}

/// The secrets in a template, which is partly text and partly code, in order and apart.
pub fn in_markup(markup: &str, redact: &[Pattern]) -> Vec<Secret> {
    let in_text = Search { text: markup, redact, is_source: true }.secrets().into_iter();
    apart(in_text.map(|range| Secret { range, mask: MASK }).chain(literals::secrets(markup, redact)).collect())
}

/// Plain text, such as a log record or an argument, with its secrets masked as they are in a value.
pub fn redacted<'t>(text: &'t str, redact: &[Pattern]) -> Cow<'t, str> {
    let found = Search { text, redact, is_source: false }.secrets().into_iter();
    masked(text, &apart(found.map(|range| Secret { range, mask: MASK }).collect()))
}

/// Whether a value is secret under this name.
pub fn is_secret_name(name: &str, redact: &[Pattern]) -> bool {
    names::secrecy(name, redact).is_some()
}

pub fn masked<'t>(text: &'t str, secrets: &[Secret]) -> Cow<'t, str> {
    let (mut shown, mut done) = (String::new(), 0);
    for secret in secrets {
        shown.extend([&text[done..secret.range.start], secret.mask]);
        done = secret.range.end;
    }
    if secrets.is_empty() { text.into() } else { (shown + &text[done..]).into() }
}

fn apart(mut found: Vec<Secret>) -> Vec<Secret> {
    found.retain(|secret| !secret.range.is_empty());
    found.sort_by_key(|secret| secret.range.start);
    found.dedup_by(|later, earlier| {
        let touches = later.range.start <= earlier.range.end;
        if touches {
            earlier.range.end = earlier.range.end.max(later.range.end);
        }
        touches
    });
    found
}
