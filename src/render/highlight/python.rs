//! Highlights Python with tbfmt's own lexer.

use super::{Pieces, push};
use crate::model::Excerpt;
use crate::render::Role;
use crate::source::lexer::{Kind, Lexer};

const TRIPLE_QUOTES: [&str; 2] = ["\"\"\"", "'''"];

/// Adds the pieces of `code`, which is `offset` bytes into its row.
pub fn highlight(code: &str, offset: usize, mut lexer: Lexer, pieces: &mut Pieces) {
    for token in lexer.tokens(code) {
        let (start, end) = (token.range.start, token.range.end);
        let role = match token.kind {
            Kind::Keyword => Role::Keyword,
            Kind::Number => Role::Number,
            Kind::Comment => Role::Comment,
            Kind::StringStart | Kind::Text | Kind::StringEnd | Kind::FieldMark => Role::String,
            Kind::Name => name_role(&code[..start], &code[start..end], &code[end..]),
            Kind::Operator | Kind::Open | Kind::Close | Kind::Newline => continue,
        };
        push(pieces, role, offset + start..offset + end);
    }
}

fn name_role(before: &str, name: &str, after: &str) -> Role {
    match name {
        "None" | "True" | "False" => Role::Number,
        // These are keywords only where they open a block.
        "match" | "case" if after.starts_with(' ') && after.ends_with(':') && before.trim_start().is_empty() => {
            Role::Keyword
        }
        _ => Role::Plain,
    }
}

/// Marks the word that starts one of Cython's own statements, which Python's grammar does not know.
pub fn add_cython_keyword(row: &str, pieces: &mut Pieces) {
    let start = row.len() - row.trim_start().len();
    let word = row[start..].split(' ').next().unwrap_or_default();
    let is_plain = pieces.first().is_none_or(|(_, range)| range.start >= start + word.len());
    if is_plain && matches!(word, "cdef" | "cpdef" | "ctypedef" | "cimport") {
        pieces.insert(0, (Role::Keyword, start..start + word.len()));
    }
}

/// The state of the lexer at the start of each row of `excerpt`. Empty if no row starts inside a string.
///
/// An excerpt lacks the lines above it and those in its gaps, so the rows themselves have to show which
/// strings those lines opened or closed. `open_string` says it of the lines above, if the file was read.
pub fn row_starts(excerpt: &Excerpt, open_string: Option<&str>) -> Vec<Lexer> {
    let source = excerpt.source.as_deref().unwrap_or_default();
    let is_string_mark = |at: usize| {
        matches!(source.as_bytes()[at..], [b'"', b'"', b'"', ..] | [b'\'', b'\'', b'\'', ..] | [b'\\', b'\n', ..])
    };
    if open_string.is_none() && !memchr::memchr3_iter(b'"', b'\'', b'\\', source.as_bytes()).any(is_string_mark) {
        return Vec::new();
    }
    /// Python leaves at most two gaps, and each one costs a pass over the rest.
    const GAPS: usize = 2;
    let (mut lexer, mut done, mut gaps) = (open_string.map_or_else(|| first_row_start(source), inside), 0, 0);
    let start_of = |(gap, row, _): (Option<u64>, &str, _)| {
        if gap.is_some() && gaps < GAPS {
            gaps += 1;
            // A statement ends outside any string.
            let mut possible = [lexer, Lexer::default()].into_iter().chain(TRIPLE_QUOTES.map(inside));
            lexer = possible.find(|&start| !ends_in_string(start, &source[done..])).unwrap_or(lexer);
        }
        let start = lexer;
        lexer.skip(row);
        done += row.len() + 1;
        start
    };
    excerpt.rows().map(start_of).collect()
}

/// Before 3.8, Python shows the last line of a statement, such as `""", (name,))`.
fn first_row_start(source: &str) -> Lexer {
    let closes = |quotes: &&str| {
        source.split_once(*quotes).is_some_and(|(before, after)| {
            let is_code_after =
                [")", "]", ",", ".", "% "].iter().any(|code| after.trim_start_matches(' ').starts_with(code));
            is_code_after && !before.ends_with(['(', '=']) && !before.ends_with("= ") && !before.contains('\n')
        })
    };
    let closing = TRIPLE_QUOTES.into_iter().find(closes).filter(|_| ends_in_string(Lexer::default(), source));
    closing.map(inside).unwrap_or_default()
}

fn inside(quotes: &str) -> Lexer {
    let mut lexer = Lexer::default();
    lexer.skip(quotes);
    lexer
}

fn ends_in_string(mut lexer: Lexer, source: &str) -> bool {
    lexer.skip(source);
    lexer.in_string()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Gap;

    #[test]
    fn strings_are_followed_across_rows_and_gaps() {
        for (source, gap, expected) in [
            ("run('''\nif\n''', a\n)", None, &[false, true, true, false][..]),
            ("run('''\n''').all()", Some(1), &[false, true]),
            ("run('''\n).all()", Some(1), &[false, false]),
            ("run(\n''').all()", Some(1), &[false, true]),
            ("limit 1''', (name,))", None, &[true]),
            ("q = ''', '", None, &[false]),
        ] {
            let gaps = gap.map(|row| Gap { row, lines: 3 }).into_iter().collect();
            let starts = row_starts(&Excerpt { gaps, ..Excerpt::of(source) }, None);
            assert_eq!(starts.iter().map(Lexer::in_string).collect::<Vec<_>>(), expected, "{source}");
        }
    }
}
