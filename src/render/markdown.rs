//! Markdown. Other people's text only ever appears in code spans and fences that it cannot close.

use super::style::{OtherText, Report, Surface, Traits};
use super::{Task, pretty, python};
use crate::text::{clip, first_line, is_blank, visible};

pub const STYLE: Traits = Traits {
    surface: Surface::File,
    other_text: OtherText::Wrapped(|text| if is_blank(text) { String::new() } else { fenced(text, "text") + "\n" }),
    gap: "\n",
    heading: None,
    record: None,
    report: Report::Markdown,
    ..Traits::of_lines(traceback)
};

/// Characters of a message that a title repeats.
const TITLE: usize = 120;
/// Comes before the unfolded copy of a traceback. The reader knows it, and counts the error only once.
pub const WHOLE_TEXT: &str = "<details><summary>The whole traceback</summary>";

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
    let (colon, cut) = (if shown.is_empty() { "" } else { ": " }, if more > 0 { "..." } else { "" });
    format!("**{}**", code(&format!("{name}{colon}{shown}{cut}")))
}

/// The `pretty` style, and the whole text behind a click if that folds anything. The whole text is Python's
/// own, which issue trackers highlight best, unless that would say less or show a wrong line.
fn traceback(task: Task, out: &mut String) {
    let (dialect, Task { document, look, caches, record, .. }) = (task.dialect(), task);
    let mut pretty = |all| pretty::render(document, look.canvas(0), all, caches);
    let (folded, unfolded) = (pretty(look.all), pretty(true));
    let is_folded = folded != unfolded;
    let whole = if pretty::has_extras(document) { unfolded } else { python::render(document, &dialect, false) };
    let (name, message) = document.title();
    out.push_str(&title(name, &message));
    match (record, &document.origin.prefix) {
        (Some(record), _) => out.extend([" after ", &code(record)]),
        (None, Some(prefix)) => out.extend([" from ", &code(prefix)]),
        (None, None) => {}
    }
    out.push_str("\n\n");
    match is_folded {
        true => {
            out.extend([&fenced(&folded, "pytb"), "\n", WHOLE_TEXT, "\n\n", &fenced(&whole, "pytb"), "\n</details>\n"])
        }
        false => out.push_str(&fenced(&whole, "pytb")),
    }
}
