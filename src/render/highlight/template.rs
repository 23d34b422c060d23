//! Highlights a row of a Jinja or Django template: its tags as code, and the text around them by that text's grammar.

use std::ops::Range;

use super::grammar::Grammars;
use super::{Pieces, push, python};
use crate::render::Role;
use crate::source::lexer::{Kind, Lexer};

/// `{{ … }}`, `{% … %}` or `{# … #}`. One that goes on in the next row takes the rest of this one.
struct Tag {
    /// The byte after the opening brace.
    kind: u8,
    whole: Range<usize>,
    content: Range<usize>,
}

pub fn highlight(row: &str, host: Option<&'static str>, grammars: &mut Grammars, pieces: &mut Pieces) {
    let tags: Vec<Tag> = std::iter::successors(next_tag(row, 0), |tag| next_tag(row, tag.whole.end)).collect();
    // The host's grammar sees a plain word of the same length in place of each tag.
    let mut text = row.to_owned();
    tags.iter().for_each(|tag| text.replace_range(tag.whole.clone(), &"x".repeat(tag.whole.len())));
    let hosted = host.and_then(|host| grammars.pieces(host, &text));
    let add_text = |pieces: &mut Pieces, start: usize, end: usize| {
        for (role, range) in hosted.into_iter().flatten() {
            push(pieces, *role, range.start.max(start)..range.end.min(end));
        }
    };
    let mut done = 0;
    for tag in &tags {
        add_text(pieces, done, tag.whole.start);
        add_tag(row, tag, pieces);
        done = tag.whole.end;
    }
    add_text(pieces, done, row.len());
}

fn add_tag(row: &str, Tag { kind, whole, content }: &Tag, pieces: &mut Pieces) {
    if *kind == b'#' {
        return push(pieces, Role::Comment, whole.clone());
    }
    push(pieces, Role::Name, whole.start..content.start);
    let mut code = content.end - row[content.clone()].trim_start().len();
    if *kind == b'%' {
        let statement = row[code..content.end].bytes().take_while(|&byte| byte.is_ascii_alphabetic() || byte == b'_');
        let end = code + statement.count();
        push(pieces, Role::Keyword, code..end);
        code = end;
    }
    python::highlight(&row[code..content.end], code, Lexer::default(), pieces);
    push(pieces, Role::Name, content.end..whole.end);
}

fn next_tag(row: &str, from: usize) -> Option<Tag> {
    let start = from + row.as_bytes()[from..].windows(2).position(|pair| matches!(pair, [b'{', b'{' | b'%' | b'#']))?;
    let kind = row.as_bytes()[start + 1];
    // A `-` beside either end trims the space around the tag.
    let inside = start + 2 + usize::from(row[start + 2..].starts_with('-'));
    let rest = &row[inside..];
    let length = match kind {
        b'#' => rest.find("#}"),
        _ => {
            let closing = if kind == b'%' { "%}" } else { "}}" };
            let mut lexer = Lexer::default();
            let code = lexer.tokens(rest).filter(|token| matches!(token.kind, Kind::Operator | Kind::Close));
            code.map(|token| token.range.start).find(|&at| rest[at..].starts_with(closing))
        }
    };
    let content = length.map_or(rest, |length| rest[..length].strip_suffix('-').unwrap_or(&rest[..length]));
    let end = length.map_or(row.len(), |length| inside + length + 2);
    Some(Tag { kind, whole: start..end, content: inside..inside + content.len() })
}
