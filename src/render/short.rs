//! One line an error: `Type: message (file:line in function)`, then what led to it.

use super::Role;
use super::canvas::Canvas;
use super::style::{Report, Traits};
use crate::model::location::own_frame;
use crate::model::tree::Tree;
use crate::model::{Clue, Document, Exception, Frame, Relation};
use crate::text::counted;

pub const STYLE: Traits = Traits {
    shows_variables: false,
    report: Report::Brief,
    ..Traits::of_lines(|task, out| *out = render(task.document, task.look.canvas(task.used).after(out)))
};

/// Members that are named before the rest are counted.
const MEMBERS: usize = 3;

fn render(document: &Document, mut canvas: Canvas) -> String {
    let tree = Tree::new(document);
    let root = document.root();
    headline(&mut canvas, root);
    if let Some(why) = root.unprintable.as_ref().and_then(|unprintable| unprintable.why.as_ref()) {
        canvas.put(Role::Hint, &format!(" [{}]", why.sentence()));
    }
    if let Some(place) = place(document) {
        canvas.put(Role::Quiet, " (").put(Role::Path, &place).put(Role::Quiet, ")");
    }
    let node = &tree.nodes[0];
    for (at, &member) in node.members.iter().take(MEMBERS).enumerate() {
        headline(canvas.put(Role::Quiet, if at == 0 { ", holding " } else { "; " }), tree.nodes[member].exception);
    }
    let more = node.more_members.saturating_add(node.members.len().saturating_sub(MEMBERS) as u64);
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

fn headline(canvas: &mut Canvas, exception: &Exception) {
    canvas.put(Role::Type, exception.shown_name());
    let message = exception.shown_message();
    if !message.is_empty() {
        canvas.plain(": ").plain(&message);
    }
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

pub fn frame_place(frame: &Frame) -> String {
    let line = frame.line.map(|line| format!(":{line}")).unwrap_or_default();
    let function = frame.function.as_ref().map(|function| format!(" in {function}")).unwrap_or_default();
    format!("{}{line}{function}", frame.file)
}

/// Where in the user's own code the error was.
pub fn place(document: &Document) -> Option<String> {
    own_frame(document).as_ref().map(frame_place)
}
