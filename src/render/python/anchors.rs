//! The part of an expression that gets `^` while the rest gets `~`: its outermost operator, or
//! the brackets of a call or subscript.
//!
//! Python asks its own parser. Only the top level matters, so a scan that treats each bracketed
//! group as one token gives the same answer.

use std::ops::Range;

use crate::source::lexer::{self, Lexer};

#[derive(Debug, Clone, PartialEq)]
pub enum Outermost {
    /// The operands' ranges leave out parentheses that wrap them.
    Operator {
        left_end: usize,
        at: usize,
        right_start: usize,
    },
    Subscript(Range<usize>),
    /// `of_name` says that the function is a plain name.
    Call {
        brackets: Range<usize>,
        of_name: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Word,
    /// It makes the top level something other than an operator, a call or a subscript.
    Keyword,
    Text,
    Group,
    Sign,
}

#[derive(Clone)]
struct Token<'a> {
    kind: Kind,
    text: &'a str,
    start: usize,
}

impl Token<'_> {
    fn end(&self) -> usize {
        self.start + self.text.len()
    }

    fn is_operand(&self) -> bool {
        self.kind != Kind::Sign && self.text != "await"
    }
}

/// Loosest first.
const OPERATORS: [&[&str]; 7] =
    [&["|"], &["^"], &["&"], &["<<", ">>"], &["+", "-"], &["*", "/", "//", "%", "@"], &["**"]];
/// Parentheses that are peeled off one expression.
const NESTING: usize = 32;

/// The top-level tokens of `source[range]`; `None` if a bracket or a string is not closed.
fn tokens(source: &str, range: Range<usize>) -> Option<Vec<Token<'_>>> {
    let (mut tokens, mut depth, mut start) = (Vec::new(), 0_usize, 0);
    for token in Lexer::default().tokens(&source[range.clone()]) {
        start = if depth == 0 { range.start + token.range.start } else { start };
        let text = &source[start..range.start + token.range.end];
        let kind = match token.kind {
            lexer::Kind::Open | lexer::Kind::StringStart => {
                depth += 1;
                continue;
            }
            lexer::Kind::Close | lexer::Kind::StringEnd => {
                depth = depth.checked_sub(1)?;
                if token.kind == lexer::Kind::Close { Kind::Group } else { Kind::Text }
            }
            lexer::Kind::Keyword if text != "await" => Kind::Keyword,
            lexer::Kind::Name | lexer::Kind::Keyword | lexer::Kind::Number => Kind::Word,
            lexer::Kind::Operator if text == "..." => Kind::Word,
            lexer::Kind::Operator => Kind::Sign,
            lexer::Kind::Comment | lexer::Kind::Newline | lexer::Kind::Text | lexer::Kind::FieldMark => continue,
        };
        if depth == 0 {
            tokens.push(Token { kind, text, start });
        }
    }
    (depth == 0).then_some(tokens)
}

/// `tokens` without parentheses around all of them. Those of a tuple or a generator are its own.
fn peeled<'a>(source: &'a str, mut outer: Vec<Token<'a>>) -> Vec<Token<'a>> {
    for _ in 0..NESTING {
        let [only] = &outer[..] else { break };
        let inner = only.text.starts_with('(').then(|| tokens(source, only.start + 1..only.end() - 1)).flatten();
        let is_plain =
            |inner: &Vec<Token>| !inner.is_empty() && !inner.iter().any(|token| matches!(token.text, "," | "for"));
        let Some(inner) = inner.filter(is_plain) else { break };
        outer = inner;
    }
    outer
}

pub fn outermost(source: &str) -> Option<Outermost> {
    let tokens = peeled(source, tokens(source, 0..source.len())?);
    let (first, last) = (tokens.first()?, tokens.last().filter(|last| last.is_operand())?);
    // The loosest operator; of equals the last, except that `**` binds to the right.
    let mut loosest: Option<(usize, usize)> = None;
    for (at, token) in tokens.iter().enumerate() {
        let before = at.checked_sub(1).map(|before| &tokens[before]).filter(|before| before.is_operand());
        let is_valid = match (token.kind, before) {
            (Kind::Word | Kind::Text | Kind::Group, None) => true,
            (Kind::Sign, None) => matches!(token.text, "+" | "-" | "~"),
            (Kind::Keyword, _) | (Kind::Word, Some(_)) => false,
            (Kind::Text, Some(before)) => before.kind == Kind::Text,
            (Kind::Group, Some(_)) => !token.text.starts_with('{'),
            (Kind::Sign, Some(_)) if token.text == "." => true,
            (Kind::Sign, Some(_)) => {
                let level = OPERATORS.iter().position(|signs| signs.contains(&token.text))?;
                if loosest.is_none_or(|(best, _)| level < best || (level == best && token.text != "**")) {
                    loosest = Some((level, at));
                }
                true
            }
        };
        is_valid.then_some(())?;
    }
    match loosest {
        Some((_, at)) if tokens[at].text == "**" && first.kind == Kind::Sign => None,
        Some((_, at)) => Some(Outermost::Operator {
            left_end: peeled(source, tokens[..at].to_vec()).last()?.end(),
            at: tokens[at].start,
            right_start: peeled(source, tokens[at + 1..].to_vec()).first()?.start,
        }),
        None if !first.is_operand() || tokens.len() < 2 || last.kind != Kind::Group => None,
        None if last.text.starts_with('[') => Some(Outermost::Subscript(last.start..last.end())),
        None => {
            let function = peeled(source, tokens[..tokens.len() - 1].to_vec());
            let of_name = matches!(function[..], [Token { kind: Kind::Word, .. }]);
            Some(Outermost::Call { brackets: last.start..last.end(), of_name })
        }
    }
}

/// Where the value and the index of a subscript end, without parentheses that wrap them.
pub fn subscript_ends(source: &str, brackets: &Range<usize>) -> Option<(usize, usize)> {
    let end = |tokens| Some(peeled(source, tokens).last()?.end());
    let mut value = peeled(source, tokens(source, 0..source.len())?);
    value.pop();
    Some((end(value)?, end(tokens(source, brackets.start + 1..brackets.end - 1)?)?))
}

/// Whether the operator at `at` is the `%` of `"%s and %r" % (a, b)`. The interpreter optimises that
/// into an f-string before it looks for an operator.
pub fn becomes_f_string(source: &str, at: usize) -> bool {
    let side = |range| tokens(source, range).map(|tokens| peeled(source, tokens)).unwrap_or_default();
    let (left, right) = (side(0..at), side(at + 1..source.len()));
    let [Token { kind: Kind::Group, text: tuple, start }] = right[..] else { return false };
    let items = tokens(source, start + 1..start + tuple.len() - 1).unwrap_or_default();
    let items: Vec<&[Token]> = items.split(|token| token.text == ",").filter(|item| !item.is_empty()).collect();
    let is_literal = |token: &Token| token.kind == Kind::Text && !token.text.starts_with(['b', 'B', 'f', 'F']);
    let format = source[..at].replace("%%", "");
    let is_plain = |field: &str| {
        field.trim_start_matches(|c: char| "-+ #.".contains(c) || c.is_ascii_digit()).starts_with(['s', 'r', 'a'])
    };
    source[at..].starts_with('%')
        && tuple.starts_with('(')
        && left.iter().all(is_literal)
        && items.iter().all(|item| item[0].text != "*")
        && format.matches('%').count() == items.len()
        && format.split('%').skip(1).all(is_plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(source: &str) -> Option<&str> {
        Some(match outermost(source)? {
            Outermost::Operator { at, .. } => &source[at..],
            Outermost::Subscript(brackets) | Outermost::Call { brackets, .. } => &source[brackets],
        })
    }

    #[test]
    fn the_outermost_operation_is_found() {
        for (source, expected) in [
            ("a - b * c - 1e-3", Some("- 1e-3")),
            ("a ** b ** c", Some("** b ** c")),
            ("-a ** b", None),
            ("f(')')(x)[1]", Some("[1]")),
            ("await f(x)", None),
            ("a + b if c else d(e)", None),
            ("a < f(b)", None),
            ("total += f(x)", None),
            ("(f(x) for x in y)", None),
        ] {
            assert_eq!(marked(source), expected, "{source}");
        }
    }
}
