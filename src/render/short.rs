//! One line an error: `Type: message (file:line in function)`, then what led to it.

use std::borrow::Cow;

use super::Role;
use super::canvas::{Canvas, Medium};
use super::members::tally;
use super::style::{Report, Traits};
use crate::model::tree::Tree;
use crate::model::{Clue, Document, Exception, Frame, Relation};
use crate::source::{self, Needs};
use crate::text::counted;

pub const STYLE: Traits = Traits {
    shows_variables: false,
    needs: Needs { templates: true, context: false, files: false },
    report: Report::Brief,
    ..Traits::of_lines(|task, out| *out = render(task.document, task.look.canvas(task.used).after(out)))
};

/// Distinct members that are named before the rest are counted.
const MEMBERS: usize = 3;

fn render(document: &Document, mut canvas: Canvas) -> String {
    let tree = Tree::new(document);
    let root = document.root();
    titled_headline(&mut canvas, root, document.title());
    if let Some(why) = root.unprintable.as_ref().and_then(|unprintable| unprintable.why.as_ref()) {
        canvas.put(Role::Hint, &format!(" [{}]", why.sentence()));
    }
    if let Some(place) = source::place(document) {
        canvas.put(Role::Quiet, " (").place(&place).put(Role::Quiet, ")");
    }
    let members = tally(root.members.iter().map(|&index| &document.exceptions[index]), |it| plain_headline(it));
    for (at, &(member, count)) in members.iter().take(MEMBERS).enumerate() {
        headline(canvas.put(Role::Quiet, if at == 0 { ", holding " } else { "; " }), member);
        if count > 1 {
            canvas.put(Role::Quiet, &format!(" ({})", counted(count, "time")));
        }
    }
    let more = members.iter().skip(MEMBERS).fold(root.more_members, |sum, &(_, count)| sum.saturating_add(count));
    if more > 0 {
        canvas.put(Role::Quiet, &format!("; and {more} more"));
    }
    let chain: Vec<_> = tree.chain(0).collect();
    if let [oldest, next, ..] = chain[..] {
        let is_cause = matches!(next.older, Some((Relation::Cause, _)));
        headline(
            canvas.put(Role::Quiet, if is_cause { ", caused by " } else { ", while handling " }),
            oldest.exception,
        );
        if chain.len() > 2 {
            canvas.put(Role::Quiet, &format!(" ({} between)", counted(chain.len() as u64 - 2, "exception")));
        }
    }
    canvas.end();
    canvas.out
}

/// The error, its notes and its clues on one line, without colour.
pub(super) fn plain_headline(exception: &Exception) -> String {
    let mut canvas = Canvas::new(Medium::Plain, None, false);
    headline(&mut canvas, exception);
    canvas.out
}

/// As [`plain_headline`], under the title that the document gives its last error.
pub(super) fn root_headline(document: &Document) -> String {
    let mut canvas = Canvas::new(Medium::Plain, None, false);
    titled_headline(&mut canvas, document.root(), document.title());
    canvas.out
}

/// `Type: message`, or the type alone.
pub(super) fn error_line(name: &str, message: &str) -> String {
    [name, if message.is_empty() { "" } else { ": " }, message].concat()
}

fn headline(canvas: &mut Canvas, exception: &Exception) {
    titled_headline(canvas, exception, (exception.shown_name(), exception.shown_message()));
}

fn titled_headline(canvas: &mut Canvas, exception: &Exception, (name, message): (&str, Cow<str>)) {
    match &exception.formatted {
        Some(formatted) => canvas.plain(formatted),
        None if message.is_empty() => canvas.put(Role::Type, name),
        None => canvas.put(Role::Type, name).plain(": ").plain(&message),
    };
    if let Some(suggestion) = &exception.suggestion {
        canvas.plain(". ").put(Role::Hint, suggestion);
    }
    for note in &exception.notes {
        canvas.plain("\n").plain(note.text());
    }
    let clues: Vec<String> = exception.clues.iter().filter_map(Clue::sentence).collect();
    if !clues.is_empty() {
        canvas.put(Role::Hint, &format!(" [{}]", clues.join("; ")));
    }
}

/// `file:line in function`.
pub fn frame_place(frame: &Frame) -> String {
    let line = frame.line.map(|line| format!(":{line}")).unwrap_or_default();
    let function = frame.function.as_ref().map(|function| format!(" in {function}")).unwrap_or_default();
    format!("{}{line}{function}", frame.file)
}
