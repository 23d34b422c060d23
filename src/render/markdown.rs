//! Markdown. Other people's text only ever appears in code spans and fences that it cannot close.

use super::style::{OtherText, Report, Surface, Traits};
use super::{Task, pretty, python};
use crate::model::Frame;
use crate::text::{clip, first_line, visible};

pub const STYLE: Traits = Traits {
    surface: Surface::File,
    other_text: OtherText::Wrapped(|text| fenced(text, "text") + "\n"),
    gap: "\n",
    heading: None,
    report: Report::Markdown,
    ..Traits::of_lines(traceback)
};

/// Characters of a message that a title repeats.
const TITLE: usize = 120;

/// More backticks than any run of them in `text`, and at least `least`.
fn ticks(text: &str, least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

pub fn code(text: &str) -> String {
    let text = visible(text.trim());
    let (ticks, pad) = (ticks(&text, 1), if text.contains('`') || text.is_empty() { " " } else { "" });
    format!("{ticks}{pad}{text}{pad}{ticks}")
}

pub fn fenced(text: &str, language: &str) -> String {
    let fence = ticks(text, 3);
    let lines: String = text.lines().map(|line| visible(line) + "\n").collect();
    format!("{fence}{language}\n{lines}{fence}\n")
}

/// `Type: message` in bold, with as much of the message as suits a title.
pub fn title(name: &str, message: &str) -> String {
    let (shown, more) = clip(first_line(message), TITLE);
    let (colon, cut) = (if shown.is_empty() { "" } else { ": " }, if more > 0 { "…" } else { "" });
    format!("**{}**", code(&format!("{name}{colon}{shown}{cut}")))
}

/// Python's text, which issue trackers highlight, unless it would say less or show a wrong line.
fn traceback(task: Task, out: &mut String) {
    let document = task.document;
    let is_doubted = |frame: &Frame| frame.code.as_ref().is_some_and(|code| code.doubt.is_some());
    let mut frames = document.exceptions.iter().flat_map(|exception| &exception.frames);
    let text = match pretty::has_extras(document) || frames.any(|frame| is_doubted(frame)) {
        true => pretty::render(document, task.look.canvas(task.used), true, task.sources),
        false => python::render(document, &task.dialect(), false),
    };
    let root = document.root();
    let prefix = document.origin.prefix.as_ref().map(|prefix| format!(" from {}", code(prefix))).unwrap_or_default();
    out.extend([&title(root.shown_name(), &root.shown_message()), &prefix, "\n\n", &fenced(&text, "pytb")]);
}
