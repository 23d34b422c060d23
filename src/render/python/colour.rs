//! The colours of 3.13 and later.

use unicode_width::UnicodeWidthChar;

use super::Dialect;
use super::width::Width;

pub const CYAN: &str = "\x1b[36m";
pub const MAGENTA: &str = "\x1b[35m";
pub const BOLD_MAGENTA: &str = "\x1b[1;35m";
pub const BOLD_RED: &str = "\x1b[1;31m";
const RED: &str = "\x1b[31m";

pub fn painted(colour: &str, text: &str) -> String {
    format!("{colour}{text}\x1b[0m")
}

/// A row of source and the row of `marks` under it. Python pairs each character with its marks,
/// and paints each run of equal pairs.
///
/// Before 3.15 a character has one mark however wide it is, so the colour can run past the line's end.
pub fn underlined(row: &str, mut marks: &str, dialect: &Dialect) -> String {
    let is_measured = dialect.width == Width::Terminal && !dialect.as_read;
    let line = format!("{row}\n");
    let (mut rest, mut pairs) = (line.as_str(), Vec::new());
    while !rest.is_empty() || !marks.is_empty() {
        let starts_next = |&(at, c): &(usize, char)| at > 0 && !(is_measured && c.width() == Some(0));
        let (character, under);
        (character, rest) = rest.split_at(rest.char_indices().find(starts_next).map_or(rest.len(), |(at, _)| at));
        let columns = if is_measured && !character.is_empty() { Width::Terminal.of(character) } else { 1 };
        (under, marks) = marks.split_at(columns.min(marks.len()));
        pairs.push((character, under));
    }
    let (mut above, mut below) = (String::new(), String::new());
    for run in pairs.chunk_by(|a, b| a.1 == b.1) {
        let (source, marks): (String, String) = run.iter().copied().unzip();
        let colour = [('^', BOLD_RED), ('~', RED)].into_iter().find(|(mark, _)| marks.contains(*mark));
        for (out, text) in [(&mut above, source), (&mut below, marks)] {
            *out += &colour.map_or_else(|| text.clone(), |(_, colour)| painted(colour, &text));
        }
    }
    above.replace('\n', "\n    ") + &below + "\n"
}
