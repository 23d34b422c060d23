//! Markdown. Other people's text only ever appears in code spans and fences that it cannot close.

use crate::model::Document;
use crate::text::{clip, first_line, visible};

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

pub fn traceback(document: &Document, text: &str) -> String {
    let root = document.root();
    let prefix = document.origin.prefix.as_ref().map(|prefix| format!(" from {}", code(prefix))).unwrap_or_default();
    format!("{}{prefix}\n\n{}", title(root.shown_name(), &root.shown_message()), fenced(text, "pytb"))
}
