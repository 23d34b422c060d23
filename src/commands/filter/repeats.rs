//! `--once`: an error in full the first time, and as one line after that.

use std::collections::HashMap;
use std::sync::Arc;

use crate::model::{Document, Exception};
use crate::policy::Policy;
use crate::render::{Look, OtherText, Role};
use crate::source::secrets::redacted;
use crate::summary::{LATEST, Memo, gist, number_of, spelled};

/// Errors that are remembered. Past this all are forgotten, and each is shown in full once more.
const REMEMBERED: usize = 200_000;

pub struct Repeats {
    memo: Memo,
    counts: HashMap<u64, u64>,
}

/// An occurrence of an error that has already been shown.
pub struct Repeat {
    number: u64,
    count: u64,
    place: Option<Arc<str>>,
    /// The message, as a summary counts it.
    message: String,
}

impl Repeats {
    pub fn new(policy: &Policy) -> Self {
        Self { memo: Memo::new(policy), counts: HashMap::new() }
    }

    /// Counts one traceback. None if it is to be shown in full.
    pub fn count(&mut self, document: &Document) -> Option<Repeat> {
        if !document.is_error() {
            return None;
        }
        if self.counts.len() == REMEMBERED {
            self.counts.clear();
        }
        let identity = self.memo.identity(document);
        let number = number_of(document, &identity);
        let count = self.counts.entry(number).or_default();
        *count += 1;
        let is_repeat = *count > 1 || document.root().repeat_of.is_some();
        is_repeat.then(|| Repeat { number, count: *count, place: identity.place, message: gist_of(document) })
    }
}

fn gist_of(document: &Document) -> String {
    let mut message = String::new();
    gist::write(document, &mut message);
    message
}

/// Whether the lines below its errors are nothing but whys. Any other may be the log's own, and must stay.
pub fn has_only_whys_below(document: &Document) -> bool {
    let has_more = |exception: &Exception| {
        let has_lines =
            !exception.notes.is_empty() || !exception.attributes.is_empty() || exception.quirks.blank_lines > 0;
        has_lines || exception.shown_message().contains('\n')
    };
    !document.exceptions.iter().any(has_more)
}

/// Whether the style has a place for the line. In JSON and in an editor's list, every traceback is written as usual.
pub fn has_line(look: &Look) -> bool {
    !matches!(look.style.traits().other_text, OtherText::Dropped)
}

impl Repeat {
    /// The line has all that a summary needs to count it with the first. `parse` reads it back.
    /// `document` has been through `policy`, and the line shows nothing that that took out.
    pub fn write(self, document: &Document, policy: &Policy, look: &Look, out: &mut String) {
        let message = if policy.rules.is_empty() && !policy.no_chain { self.message } else { gist_of(document) };
        let has_frames = document.exceptions.iter().any(|it| !it.frames.is_empty() || it.syntax.is_some());
        let mut why = String::new();
        gist::write_why(document, &mut why);
        let plain = Look::default();
        let wrap = match look.style.traits().other_text {
            OtherText::Wrapped(wrap) => Some(wrap),
            OtherText::Copied | OtherText::Dropped => None,
        };
        let mut canvas = if wrap.is_some() { plain.canvas(0) } else { look.canvas(0) };
        // Only a selected traceback has a record here. Any other is below its own in the log.
        if let Some(record) = &document.origin.record {
            canvas.put(Role::Quiet, &redacted(record, &policy.redact)).end();
        }
        let start = format!("Traceback (seen {} times, {}): ", self.count, spelled(LATEST, self.number));
        canvas.put(Role::Quiet, &start).put(Role::Type, document.title().0);
        canvas.plain(if message.is_empty() { "" } else { ": " }).put(Role::Message, &message);
        if !why.is_empty() {
            canvas.put(Role::Hint, &format!(" [why: {}]", why.replace('\n', "; ")));
        }
        if let Some(place) = self.place.as_ref().filter(|_| has_frames) {
            canvas.put(Role::Quiet, " (").put(Role::Path, place).put(Role::Quiet, ")");
        }
        canvas.end();
        out.push_str(&wrap.map(|wrap| wrap(&canvas.out)).unwrap_or(canvas.out));
    }
}
