//! What tbfmt's own `pretty` style adds under an error line, which is no part of the message.
//!
//! ```text
//! shop.Declined: card refused
//!   code = 402
//!   why: card.limit is None
//! ```

use crate::model::hints::split_suggestion;
use crate::model::{Clue, Exception, Failure, Note};
use crate::parse::lines::{self, ErrorLine};
use crate::text::indent;

const WHY: &str = "  why: ";
const LABELS: [&str; 4] = ["why: ", "signature: ", "args: ", "as unicode: "];

/// Without the two spaces that a remark starts with.
fn inset(line: &str) -> Option<&str> {
    line.strip_prefix("  ").filter(|_| indent(line) == 2)
}

pub fn is_labelled(line: &str) -> bool {
    inset(line).is_some_and(|own| LABELS.iter().any(|label| own.starts_with(label)))
}

fn is_attribute(line: &str) -> bool {
    inset(line).and_then(|own| own.split_once(" = ")).is_some_and(|(name, _)| lines::is_name(name))
}

fn hint(name: &str, line: &str) -> Option<String> {
    let as_python = format!("message. {}", inset(line)?);
    let (message, hint) = split_suggestion(name, &as_python);
    hint.filter(|_| message == "message").map(str::to_owned)
}

/// As [`ErrorLine::describe`]. An attribute looks like any line of a message, so it is kept, as a note.
pub fn describe(error: &ErrorLine, exception: &mut Exception, more: &[&str]) {
    let is_remark = |line: &&str| is_labelled(line) || is_attribute(line) || hint(error.name, line).is_some();
    let (message, remarks) = more.split_at(more.iter().position(is_remark).unwrap_or(more.len()));
    error.describe(exception, message);
    let (mut notes, mut is_under_label) = (Vec::new(), false);
    for &line in remarks {
        is_under_label = is_labelled(line) || (is_under_label && indent(line) > 2);
        match hint(error.name, line).filter(|_| exception.suggestion.is_none()) {
            None if is_under_label => {}
            None => notes.push(line),
            hint => exception.suggestion = hint,
        }
    }
    exception.notes.extend((!notes.is_empty()).then(|| Note::Text(notes.join("\n"))));
    read_whys(exception, remarks);
}

/// Each `why:` is a list of clues, or says why something could not be printed.
pub fn read_whys(exception: &mut Exception, remarks: &[&str]) {
    for (at, first) in remarks.iter().enumerate().filter_map(|(at, line)| Some((at, line.strip_prefix(WHY)?))) {
        let under = |columns: usize| {
            let lines = remarks[at + 1..].iter().take_while(move |line| indent(line) == columns);
            lines.map(|line| line.trim_ascii())
        };
        if at == 0
            && let Some(unprintable) = &mut exception.unprintable
        {
            let sentence: Vec<&str> = std::iter::once(first.trim_ascii_end()).chain(under(4)).collect();
            unprintable.why = failure(&sentence.join(" "));
        } else if failure(first).is_none() {
            exception
                .clues
                .extend(std::iter::once(first.trim_ascii_end()).chain(under(WHY.len())).map(Clue::from_text));
        }
    }
}

/// Undoes [`Failure::sentence`].
fn failure(sentence: &str) -> Option<Failure> {
    let (method, error) = sentence.split_once(" raised ")?;
    let (method, argument) = match method.split_once(" of args[") {
        Some((method, index)) => (method, Some(index.strip_suffix(']')?.parse().ok()?)),
        None => (method, None),
    };
    let ErrorLine { name, message, .. } =
        lines::error_line(error).filter(|_| matches!(method, "__str__" | "__repr__"))?;
    let (name, message) = (name.to_owned(), message.unwrap_or_default().to_owned());
    Some(Failure { method: method.to_owned(), argument, name, message, frames: Vec::new() })
}
