//! What tbfmt's own `pretty` style adds under an error line, which is no part of the message.
//!
//! ```text
//! shop.Declined: card refused
//!   code = 402
//!   why: card.limit is None
//! ```

use crate::model::hints::split_suggestion;
use crate::model::{Exception, Note};
use crate::parse::lines::{self, ErrorLine};
use crate::text::indent;

const LABELS: [&str; 4] = ["why: ", "signature: ", "args: ", "as unicode: "];

/// Without the two spaces that a remark starts with.
fn inset(line: &str) -> Option<&str> {
    line.strip_prefix("  ").filter(|_| indent(line) == 2)
}

fn is_labelled(line: &str) -> bool {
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
}
