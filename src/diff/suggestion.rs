//! A sentence such as `Did you mean: 'x'?`, which does not count if it is Python's.
//!
//! A live exception says whose it is. Text does not, so there a message has two readings.

use crate::model::hints::{self, Hint};
use crate::model::{Exception, names};

/// Python writes its hints into the messages of these, and adds the others when it prints.
const HINTED_WITHIN: [&str; 2] = ["TypeError", "SyntaxError"];

#[derive(Debug, Clone, PartialEq)]
pub struct Suggestion {
    /// The error's text with the suggestion in it.
    pub whole: String,
    pub sentence: String,
    /// The program wrote the message, so it may have written this too.
    pub is_doubtful: bool,
}

impl Suggestion {
    /// Whether Python can have said both of one failure.
    pub fn agrees(&self, other: &Self) -> bool {
        let hint = Hint::of(&self.sentence);
        !(self.is_doubtful || other.is_doubtful)
            || (matches!(hint, Hint::Names { .. }) && hint == Hint::of(&other.sentence))
    }
}

/// Whether a live exception's message ends in a sentence that text would pass off as Python's.
pub fn has_own(exception: &Exception) -> bool {
    let (name, message) = (exception.shown_name(), exception.shown_message());
    !HINTED_WITHIN.contains(&name) && hints::raised(name, &message) != message
}

/// The message without what may be Python's, and that.
pub fn split(exception: &Exception, is_live: bool) -> (String, Option<Suggestion>) {
    let (name, message) = (exception.shown_name(), exception.shown_message());
    let raised = if is_live && has_own(exception) { &message } else { hints::raised(name, &message) };
    let whole = exception.suggestion.as_ref().map_or(message.to_string(), |hint| format!("{message}. {hint}"));
    let statement = exception.frames.last().and_then(|frame| frame.excerpt.source.as_deref());
    let is_programs = !names::is_builtin(name) || statement.is_some_and(raises);
    let sentence = whole.strip_prefix(raised).and_then(|rest| rest.strip_prefix(". ")).map(str::to_owned);
    (raised.to_owned(), sentence.map(|sentence| Suggestion { whole, sentence, is_doubtful: is_programs && !is_live }))
}

/// `raise` may share its line with what leads to it: `if bad: raise Error(text)`.
fn raises(source: &str) -> bool {
    let after_word = |statement| str::trim_start(statement).strip_prefix("raise");
    source.split([':', ';']).filter_map(after_word).any(|rest| rest.starts_with([' ', '(']))
}

/// A line of other text, without Python's suggestion if it quotes an error that has one.
pub fn without_quoted(line: &str) -> &str {
    let hint = line
        .match_indices("Error: ")
        .take(4)
        .find_map(|(at, mark)| hints::split_suggestion(&line[..at + "Error".len()], &line[at + mark.len()..]).1);
    hint.and_then(|hint| line.strip_suffix(hint)?.strip_suffix(". ")).unwrap_or(line)
}
