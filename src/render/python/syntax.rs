//! The source line and caret of a live `SyntaxError`, which each printer places in its own way.

use super::dialect::SyntaxStyle;
use crate::model::{Caret, Excerpt, Syntax, SyntaxText};
use crate::text::clip;

/// Carets that a made-up offset can ask for.
const WIDEST: i64 = 1 << 20;

pub struct Pointed {
    pub source: String,
    /// The white space before the carets, and their number.
    pub marks: Option<(String, usize)>,
}

impl Pointed {
    /// The source before, above and after the carets, if each stands for a character.
    pub fn parts(&self) -> [&str; 3] {
        let (start, count) = self.marks.as_ref().map_or((0, 0), |(pad, count)| (pad.chars().count(), *count));
        let (before, rest) = self.source.split_at(clip(&self.source, start).0.len());
        let (marked, after) = rest.split_at(clip(rest, count).0.len());
        [before, marked, after]
    }

    pub fn excerpt(&self) -> Excerpt {
        let caret = self.marks.as_ref().map(|(pad, count)| {
            let start = pad.rsplit('\n').next().unwrap_or_default().chars().count();
            Caret { row: pad.matches('\n').count(), start, end: start + count, focus: None }
        });
        Excerpt { carets: caret.into_iter().collect(), ..Excerpt::of(&self.source) }
    }
}

/// Carets read from text that Python colours unlike a frame's: past the end of the source, as for a
/// missing colon, they colour no line break, and under `is_verbatim` rows they count from the first.
pub fn as_read(excerpt: &Excerpt, is_verbatim: bool) -> Option<Pointed> {
    let ([caret], Some(source)) = (&excerpt.carets[..], &excerpt.source) else { return None };
    let [start, .., end] = caret.bounds();
    let is_special = match source.matches('\n').count() {
        0 => end > source.chars().count(),
        last => is_verbatim && caret.row == last,
    };
    is_special.then(|| Pointed { source: source.clone(), marks: Some((" ".repeat(start), end - start)) })
}

/// Carets that Python indented with tabs. The reader keeps their row as source, since a [`Caret`] has no tabs.
pub fn after_tabs(excerpt: &Excerpt) -> Option<Pointed> {
    let (source, row) = excerpt.source.as_deref().filter(|_| excerpt.carets.is_empty())?.split_once('\n')?;
    let pad = row.trim_end_matches('^');
    let is_underline = pad.len() < row.len() && pad.contains('\t') && pad.trim_start_matches([' ', '\t']).is_empty();
    is_underline.then(|| Pointed { source: source.to_owned(), marks: Some((pad.to_owned(), row.len() - pad.len())) })
}

fn count(number: i64) -> usize {
    number.clamp(0, WIDEST) as usize
}

/// `is_exact` says that the class is `SyntaxError` itself, the only one whose range C reads.
pub fn point(syntax: &Syntax, raw: &SyntaxText, style: SyntaxStyle, is_exact: bool) -> Pointed {
    let is_hinted = matches!(style, SyntaxStyle::Modern | SyntaxStyle::Measured);
    let raw = raw.hinted.as_deref().filter(|_| is_hinted).unwrap_or(raw);
    let (text, offset) = (raw.text.as_str(), raw.offset.map(i64::from));
    let end = raw.end_offset.map(i64::from).filter(|&end| end != 0);
    match style {
        SyntaxStyle::OldInterpreter => old_interpreter(text, offset.unwrap_or(-1)),
        SyntaxStyle::Interpreter { ranges } => {
            let size = text.len() as i64;
            let end = if raw.end_lineno > syntax.line { Some(size) } else { end };
            interpreter(text, offset.unwrap_or(-1), end.filter(|_| ranges && is_exact).map(|end| end.min(size + 1)))
        }
        SyntaxStyle::OldModule { bytes } => old_module(text, offset, bytes),
        SyntaxStyle::Module { ranges } => module(
            text,
            offset
                .map(|offset| (offset, end.filter(|&end| ranges && end != offset && end != -1).unwrap_or(offset + 1))),
        ),
        SyntaxStyle::Clamped | SyntaxStyle::Modern | SyntaxStyle::Measured => {
            let range = offset.map(|offset| {
                let (length, past_end) =
                    (text.chars().count() as i64, text.trim_end_matches('\n').chars().count() as i64 + 1);
                let within = |at: i64| if length > 0 && at > length { past_end } else { at };
                let end = if raw.end_lineno == syntax.line { end.unwrap_or(offset) } else { past_end };
                (within(offset), within(end).max(within(offset) + 1))
            });
            module(text, range)
        }
    }
}

/// Drops the whole lines before `offset`, which counts bytes.
fn from_line_of(mut text: &str, mut offset: i64) -> (&str, i64) {
    while let Some(newline) = text.find('\n').filter(|&newline| (newline as i64) < offset) {
        (text, offset) = (&text[newline + 1..], offset - newline as i64 - 1);
    }
    (text, offset)
}

fn unindented(text: &str, offset: i64) -> (&str, i64) {
    let rest = text.trim_start_matches([' ', '\t', '\x0c']);
    (rest, offset - (text.len() - rest.len()) as i64)
}

fn without_newline(text: &str) -> String {
    text.strip_suffix('\n').unwrap_or(text).to_owned()
}

fn old_interpreter(mut text: &str, mut offset: i64) -> Pointed {
    if offset >= 0 {
        offset -= i64::from(offset == text.len() as i64 && text.ends_with('\n'));
        (text, offset) = from_line_of(text, offset);
        (text, offset) = unindented(text, offset);
    }
    Pointed { source: without_newline(text), marks: (offset != -1).then(|| (" ".repeat(count(offset - 1)), 1)) }
}

fn interpreter(text: &str, offset: i64, end: Option<i64>) -> Pointed {
    let carets = end.map_or(1, |end| count(end - offset).max(1));
    let (text, column) = unindented(text, offset - 1);
    let (text, column) = from_line_of(text, column.min(without_newline(text).len() as i64));
    Pointed { source: without_newline(text), marks: (column >= 0).then(|| (" ".repeat(count(column)), carets)) }
}

/// White space stays itself, so that a tab moves the caret as it moves the source.
fn blanked(text: impl Iterator<Item = char>) -> String {
    text.map(|c| if c.is_whitespace() { c } else { ' ' }).collect()
}

fn old_module(text: &str, offset: Option<i64>, bytes: bool) -> Pointed {
    let line = text.trim_end_matches('\n');
    let as_char = |byte: u8| if byte.is_ascii() { char::from(byte) } else { '?' };
    let units: Vec<char> = if bytes { line.bytes().map(as_char).collect() } else { line.chars().collect() };
    let marks = offset.map(|offset| {
        let end = offset.min(units.len() as i64) - 1;
        // A slice in Python counts a negative end from the right.
        let end = count(if end < 0 { units.len() as i64 + end } else { end });
        (blanked(units[..end].iter().copied().skip_while(|c| c.is_whitespace())), 1)
    });
    Pointed { source: text.trim().to_owned(), marks }
}

fn module(text: &str, range: Option<(i64, i64)>) -> Pointed {
    let line = text.trim_end_matches('\n');
    let source = line.trim_start_matches([' ', '\n', '\x0c']);
    let first = 1 + (line.len() - source.len()) as i64;
    let range = range.filter(|&(start, _)| start >= first);
    let marks = range.map(|(start, end)| (blanked(source.chars().take(count(start - first))), count(end - start)));
    Pointed { source: source.to_owned(), marks }
}
