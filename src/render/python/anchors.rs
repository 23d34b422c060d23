//! The part of an expression that gets `^` while the rest gets `~`: its outermost operator, or
//! the brackets of a call or subscript.
//!
//! Python asks its own parser. Only the top level matters, so a scan that treats each bracketed
//! group as one token gives the same answer.

use std::ops::Range;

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

/// Words that make the top level something other than an operator, call or subscript.
const KEYWORDS: &str = "and as assert async class def del elif else except for from if import in is lambda not or \
    raise return while with yield";
/// Loosest first.
const OPERATORS: [&[&str]; 7] =
    [&["|"], &["^"], &["&"], &["<<", ">>"], &["+", "-"], &["*", "/", "//", "%", "@"], &["**"]];
/// Parentheses that are peeled off one expression.
const NESTING: usize = 32;

fn string_len(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let quote = &bytes[..if bytes.starts_with(&[bytes[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while !bytes.get(at..)?.starts_with(quote) {
        at += if *bytes.get(at)? == b'\\' { 2 } else { 1 };
    }
    Some(at + quote.len())
}

fn word_len(text: &str) -> usize {
    let is_number = text.starts_with(|c: char| c.is_ascii_digit()) && !text.starts_with("0x");
    let mut previous = ' ';
    let ends = |c: char| {
        let in_number = is_number && (c == '.' || (matches!(c, '+' | '-') && matches!(previous, 'e' | 'E')));
        previous = c;
        !(in_number || c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii())
    };
    text.find(ends).unwrap_or(text.len())
}

/// The top-level tokens of `source[range]`; `None` if a bracket or a string is not closed.
fn tokens(source: &str, range: Range<usize>) -> Option<Vec<Token<'_>>> {
    let (mut tokens, mut at, mut depth, mut opened) = (Vec::<Token>::new(), range.start, 0_usize, 0);
    while let Some(first) = source[at..range.end].chars().next() {
        let rest = &source[at..range.end];
        let (kind, len) = match first {
            '#' => (None, rest.find('\n').unwrap_or(rest.len())),
            '\\' | ' ' | '\t' | '\n' | '\r' | '\x0c' => (None, 1),
            '"' | '\'' => (Some(Kind::Text), string_len(rest)?),
            '(' | '[' | '{' => {
                opened = if depth == 0 { at } else { opened };
                depth += 1;
                (None, 1)
            }
            ')' | ']' | '}' => {
                depth = depth.checked_sub(1)?;
                (Some(Kind::Group), 1)
            }
            _ if rest.starts_with("...") => (Some(Kind::Word), 3),
            _ if word_len(rest) > 0 => {
                let len = word_len(rest);
                let is_prefix = len <= 2
                    && rest[len..].starts_with(['"', '\''])
                    && !matches!(&rest[..len], "in" | "is" | "if" | "or");
                (Some(if is_prefix { Kind::Text } else { Kind::Word }), len)
            }
            '.' if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => (Some(Kind::Word), 1 + word_len(&rest[1..])),
            _ => (
                Some(Kind::Sign),
                if ["**", "//", "<<", ">>"].iter().any(|sign| rest.starts_with(sign)) { 2 } else { 1 },
            ),
        };
        if let Some(kind) = kind.filter(|_| depth == 0) {
            let start = if kind == Kind::Group { opened } else { at };
            tokens.push(Token { kind, text: &source[start..at + len], start });
        }
        at += len;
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
            (Kind::Word, None) => !KEYWORDS.split(' ').any(|keyword| keyword == token.text),
            (Kind::Text | Kind::Group, None) => true,
            (Kind::Sign, None) => matches!(token.text, "+" | "-" | "~"),
            (Kind::Word, Some(_)) => false,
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
