//! Chooses the lines to show above a frame's own.
//!
//! Python would not have shown them, so they must not be what puts a password in a log.

use super::files::Text;
use super::lexer::Lexer;
use super::{Pattern, secrets};
use crate::text::{indent, is_blank};

/// Lines that are shown above the frame's.
const SHOWN: usize = 2;
/// Lines above those in which the name of a secret is looked for.
const SEARCHED: usize = 4;
/// Lines above those in which the bracket that holds them is looked for.
const BRACKETED: usize = 200;
/// The most text that is searched for secrets. Lines at the end of a longer string are not shown.
const SEARCHED_BYTES: usize = 64 << 10;

/// The lines just before the one at `index`, and then that line.
pub fn around(text: &Text, index: usize, redact: &[Pattern]) -> Vec<String> {
    let own = text.line(index);
    // A blank line ends the thought, and top-level code has nothing to do with the body above it.
    let belongs = |line: &&str| !is_blank(line) && (indent(own) > 0 || indent(line) == 0);
    let related = (0..index).rev().take(SHOWN).map(|at| text.line(at)).take_while(belongs).count();
    let most = if related == 0 { 0 } else { related.min(harmless(text, index, redact)) };
    let first = (index - most..index).find(|&first| !starts_midway(text.lines(first, index))).unwrap_or(index);
    text.lines(first, index).split('\n').map(str::to_owned).collect()
}

/// The line at `index` with its secrets masked, for a frame that was printed without its source.
pub fn masked_line(text: &Text, index: usize, redact: &[Pattern]) -> Option<String> {
    let source = searched(text, index)?;
    let (start, mut line) = (source.len() - text.line(index).len(), text.line(index).to_owned());
    for secret in secrets::in_source(source, redact).iter().rev().filter(|secret| secret.range.end > start) {
        line.replace_range(secret.range.start.saturating_sub(start)..secret.range.end - start, secret.mask);
    }
    Some(line)
}

/// Source that opens the string which the line at `index` starts inside, if there is one.
pub fn open_string(text: &Text, index: usize) -> Option<Box<str>> {
    let mut lexer = Lexer::default();
    lexer.skip(searched(text, index.checked_sub(1)?)?);
    lexer.in_string().then(|| lexer.opening().into())
}

/// Whether the first line is only the end of a block, a statement or a docstring that starts further up.
fn starts_midway(lines: &str) -> bool {
    let Some((first, rest)) = lines.split_once('\n') else { return false };
    let text = first.trim();
    text.starts_with([')', ']', '}']) || text == "\"\"\"" || rest.lines().any(|line| indent(line) < indent(first))
}

/// How many of the lines just above the one at `index` have no secret.
fn harmless(text: &Text, index: usize, redact: &[Pattern]) -> usize {
    let Some(source) = searched(text, index - 1) else { return 0 };
    let last =
        if text.is_markup { secrets::in_markup(source, redact) } else { secrets::in_source(source, redact) }.pop();
    last.map_or(SHOWN, |secret| source[secret.range.end..].matches('\n').count())
}

/// The line that opens the outermost bracket around the one at `index`, as far as indentation can tell.
fn statement_start(text: &Text, index: usize) -> usize {
    let depth = |at: usize| text.line(at).len() - text.line(at).trim_start().len();
    let mut start = index;
    for at in (0..index).rev().take(BRACKETED).filter(|&at| !is_blank(text.line(at))) {
        if depth(start) == 0 {
            break;
        }
        if depth(at) < depth(start) {
            if !text.line(at).split(" #").next().unwrap_or_default().trim_end().ends_with(['(', '[', '{']) {
                break;
            }
            start = at;
        }
    }
    start
}

/// The lines up to `last` that may say whether it has a secret. They start outside any string.
fn searched(text: &Text, last: usize) -> Option<&str> {
    let mut first =
        (last + 1).saturating_sub(SHOWN + SEARCHED).min(statement_start(text, last.saturating_sub(SHOWN - 1)));
    // Only triple quotes are likely to open a string that spans lines, so the lines without them are passed over.
    let marked = |quotes| text.lines_with(quotes).take_while(move |&index| index < first);
    let mut quoting: Vec<usize> = marked("\"\"\"").chain(marked("'''")).collect();
    quoting.sort_unstable();
    quoting.dedup();
    let (mut lexer, mut opened) = (Lexer::default(), first);
    for index in quoting {
        opened = if lexer.in_string() { opened } else { index };
        lexer.skip(text.line(index));
    }
    if lexer.in_string() {
        first = opened;
    }
    Some(text.lines(first, last)).filter(|source| source.len() <= SEARCHED_BYTES)
}
