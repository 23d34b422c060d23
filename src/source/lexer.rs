//! The one lexer of Python source. It serves highlighting, the search for secrets, and the anchors of carets.
//!
//! It accepts any text, since an excerpt may start or stop in the middle of a statement. Its state is a
//! small `Copy` value, so text can be given to it whole or a line at a time.

use std::ops::Range;

/// How deep strings and their fields are followed. A field that would go deeper counts as text.
const DEEPEST: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Name,
    /// A word that is always reserved, other than `None`, `True` and `False`.
    Keyword,
    Number,
    /// An operator or other punctuation, whole: `=`, `==`, `**=`, `,`, `...`.
    Operator,
    /// `(`, `[` or `{`.
    Open,
    Close,
    /// From `#` to the end of its line.
    Comment,
    /// A line break in code that no backslash escapes.
    Newline,
    /// A string's prefix and opening quotes.
    StringStart,
    /// Part of a string's content. It is never empty.
    Text,
    /// The closing quotes. A string that is cut off has none.
    StringEnd,
    /// The `{`, `!r`, `:` or `}` of a field in an f-string or a t-string. The field's expression is code.
    FieldMark,
}

/// Spaces between tokens belong to none.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Quoting {
    quote: u8,
    is_triple: bool,
    is_raw: bool,
    has_fields: bool,
}

impl Quoting {
    /// The length of the closing quotes, if `bytes` starts with them.
    fn closing(self, bytes: &[u8]) -> Option<usize> {
        let length = if self.is_triple { 3 } else { 1 };
        bytes.starts_with(&[self.quote; 3][..length]).then_some(length)
    }
}

/// What the next byte is part of.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Inside {
    #[default]
    Code,
    String(Quoting),
    /// The expression of a field, with this many brackets open.
    Field(Quoting, u16),
    /// The `>10` of `{name:>10}`.
    Format(Quoting),
}

/// The strings that are open at some point of a file. The default is the start of a file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Lexer {
    /// Outermost first. The first entry, and each one past `depth`, is `Code`.
    nesting: [Inside; DEEPEST + 1],
    depth: u8,
}

impl Lexer {
    /// The tokens of `text`, which is one or more whole lines, with or without the last line break.
    /// Once they have all been taken, the lexer is ready for the next line.
    pub fn tokens<'a>(&'a mut self, text: &'a str) -> Tokens<'a> {
        Tokens { lexer: self, text, at: 0 }
    }

    /// Passes over `text`, which is one or more whole lines.
    pub fn skip(&mut self, text: &str) {
        if self.in_string() || memchr::memchr2(b'"', b'\'', text.as_bytes()).is_some() {
            self.tokens(text).for_each(drop);
        }
    }

    /// Whether the next line starts inside a string, or inside one of its fields.
    pub fn in_string(&self) -> bool {
        self.depth > 0
    }

    /// Source that leaves a new lexer in this state, such as `f"""`. It is how a frame holds the state.
    pub fn opening(&self) -> String {
        let spelled = |inside: &Inside| match *inside {
            Inside::Code => String::new(),
            Inside::String(Quoting { quote, is_triple, is_raw, has_fields }) => {
                let quotes = char::from(quote).to_string().repeat(if is_triple { 3 } else { 1 });
                // The space keeps the quotes apart from what follows, and the backslash continues a one-line string.
                [if is_raw { "r" } else { "" }, if has_fields { "f" } else { "" }, &quotes, " \\\n"].concat()
            }
            Inside::Field(_, brackets) => format!("{{ {}", "(".repeat(brackets.into())),
            Inside::Format(_) => "{: \\\n".to_owned(),
        };
        self.nesting.iter().map(spelled).collect()
    }

    fn inside(&mut self) -> &mut Inside {
        &mut self.nesting[usize::from(self.depth)]
    }

    fn enter(&mut self, inside: Inside) {
        self.depth += 1;
        *self.inside() = inside;
    }

    fn leave(&mut self) {
        *self.inside() = Inside::Code;
        self.depth -= 1;
    }

    /// Leaves the innermost string, and the formats in it that were not closed.
    fn leave_string(&mut self) {
        while !matches!(self.inside(), Inside::String(_)) {
            self.leave();
        }
        self.leave();
    }
}

pub struct Tokens<'a> {
    lexer: &'a mut Lexer,
    text: &'a str,
    at: usize,
}

impl Iterator for Tokens<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        while self.at < self.text.len() {
            let start = self.at;
            let (kind, length) = match *self.lexer.inside() {
                Inside::Code | Inside::Field(..) => self.in_code(),
                Inside::String(quoting) => self.in_text(quoting, false),
                Inside::Format(quoting) => self.in_text(quoting, true),
            };
            self.at += length;
            if let Some(kind) = kind {
                return Some(Token { kind, range: start..self.at });
            }
        }
        // The last line ends here, and so does a one-line string that no backslash continues.
        if let Inside::String(quoting) | Inside::Format(quoting) = *self.lexer.inside() {
            let backslashes = self.text.trim_end_matches(['\r', '\n']).bytes().rev().take_while(|&byte| byte == b'\\');
            if !quoting.is_triple && backslashes.count() % 2 == 0 {
                self.lexer.leave_string();
            }
        }
        None
    }
}

impl<'a> Tokens<'a> {
    /// The same tokens, except that all between a string's quotes is one `Text`, fields included.
    pub fn whole_strings(mut self) -> impl Iterator<Item = Token> + use<'a> {
        let mut held = None;
        std::iter::from_fn(move || {
            if held.is_some() || !self.lexer.in_string() {
                return held.take().or_else(|| self.next());
            }
            let start = self.at;
            held = loop {
                let token = self.next();
                // A string ends at its quotes, or unclosed at a line break.
                if token.is_none() || !self.lexer.in_string() {
                    break token;
                }
            };
            let end = held.as_ref().map_or(self.text.len(), |token| token.range.start);
            if start < end { Some(Token { kind: Kind::Text, range: start..end }) } else { held.take() }
        })
    }

    /// The kind and the length of what comes next in code. Space has no kind.
    fn in_code(&mut self) -> (Option<Kind>, usize) {
        let rest = &self.text.as_bytes()[self.at..];
        if let Inside::Field(quoting, brackets) = self.lexer.inside() {
            match (rest, *brackets) {
                ([b'(' | b'[' | b'{', ..], _) => *brackets = brackets.saturating_add(1),
                ([b')' | b']' | b'}', ..], 1..) => *brackets -= 1,
                ([b'!', b'r' | b's' | b'a', ..], 0) => return (Some(Kind::FieldMark), 2),
                ([b':', ..], 0) => {
                    *self.lexer.inside() = Inside::Format(*quoting);
                    return (Some(Kind::FieldMark), 1);
                }
                ([b'}', ..], 0) => {
                    self.lexer.leave();
                    return (Some(Kind::FieldMark), 1);
                }
                _ => {}
            }
        }
        let (kind, length) = match rest {
            [b' ' | b'\t' | b'\r' | b'\x0c', ..] => return (None, 1 + crate::text::run_len(&rest[1..], b' ')),
            [b'\\', b'\r', b'\n', ..] => return (None, 3),
            [b'\\', b'\n', ..] => return (None, 2),
            [b'\\'] => return (None, 1),
            [b'\n', ..] => (Kind::Newline, 1),
            [b'#', ..] => (Kind::Comment, memchr::memchr(b'\n', rest).unwrap_or(rest.len())),
            [b'"' | b'\'', ..] => (Kind::StringStart, self.start_string(rest, 0)),
            [b'(' | b'[' | b'{', ..] => (Kind::Open, 1),
            [b')' | b']' | b'}', ..] => (Kind::Close, 1),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(rest)),
            [first, ..] if is_in_name(*first) => {
                let length = rest.iter().take_while(|&&byte| is_in_name(byte)).count();
                if matches!(rest.get(length), Some(b'"' | b'\'')) && is_string_prefix(&rest[..length]) {
                    (Kind::StringStart, self.start_string(rest, length))
                } else if is_keyword(&self.text[self.at..self.at + length]) {
                    (Kind::Keyword, length)
                } else {
                    (Kind::Name, length)
                }
            }
            _ => (Kind::Operator, operator_length(rest)),
        };
        (Some(kind), length)
    }

    /// Enters the string whose quotes follow `prefix` bytes of `rest`, and gives the length of both.
    fn start_string(&mut self, rest: &[u8], prefix: usize) -> usize {
        let has = |letter: u8| rest[..prefix].iter().any(|byte| byte.eq_ignore_ascii_case(&letter));
        let quote = rest[prefix];
        let is_triple = rest[prefix..].starts_with(&[quote; 3]);
        self.lexer.enter(Inside::String(Quoting {
            quote,
            is_triple,
            is_raw: has(b'r'),
            has_fields: has(b'f') || has(b't'),
        }));
        prefix + if is_triple { 3 } else { 1 }
    }

    /// The kind and the length of what comes next in a string, or in the format of one of its fields.
    fn in_text(&mut self, quoting: Quoting, is_format: bool) -> (Option<Kind>, usize) {
        let rest = &self.text.as_bytes()[self.at..];
        // A field needs room for itself and for a string inside it.
        let has_fields = quoting.has_fields && usize::from(self.lexer.depth) + 2 <= DEEPEST;
        let mut length = 0;
        while length < rest.len() {
            length += match &rest[length..] {
                [b'\\', b'N', b'{', ..] if !quoting.is_raw => 3,
                [b'\\', b'\r', b'\n', ..] => 3,
                [b'\\', b'{' | b'}', ..] | [b'\\'] => 1,
                [b'\\', _, ..] => 2,
                [b'{', b'{', ..] if !is_format => 2,
                [b'{', ..] if has_fields => break,
                [b'}', ..] if is_format => break,
                [b'\n', ..] if !quoting.is_triple => break,
                next if next[0] == quoting.quote && quoting.closing(next).is_some() => break,
                _ => 1,
            };
        }
        if length > 0 {
            return (Some(Kind::Text), length);
        }
        match rest[0] {
            b'{' => self.lexer.enter(Inside::Field(quoting, 0)),
            b'}' => self.lexer.leave(),
            _ => {
                self.lexer.leave_string();
                return quoting.closing(rest).map_or((None, 0), |length| (Some(Kind::StringEnd), length));
            }
        }
        (Some(Kind::FieldMark), 1)
    }
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

fn is_string_prefix(word: &[u8]) -> bool {
    let is_kind = |letter: &u8| b"bBfFtTuU".contains(letter);
    match word {
        [b'r' | b'R'] => true,
        [kind] | [kind, b'r' | b'R'] | [b'r' | b'R', kind] => is_kind(kind),
        _ => false,
    }
}

#[rustfmt::skip]
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "and" | "as" | "assert" | "async" | "await" | "break" | "class" | "continue" | "def" | "del" | "elif"
            | "else" | "except" | "finally" | "for" | "from" | "global" | "if" | "import" | "in" | "is" | "lambda"
            | "nonlocal" | "not" | "or" | "pass" | "raise" | "return" | "try" | "while" | "with" | "yield"
    )
}

fn number_length(bytes: &[u8]) -> usize {
    let is_hex = matches!(bytes, [b'0', b'x' | b'X', ..]);
    let continues = |pair: &&[u8]| match pair[1] {
        b'+' | b'-' => !is_hex && matches!(pair[0], b'e' | b'E'),
        byte => byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.'),
    };
    1 + bytes.windows(2).take_while(continues).count()
}

fn operator_length(bytes: &[u8]) -> usize {
    match bytes {
        [b'.', b'.', b'.', ..] => 3,
        [first @ (b'*' | b'/' | b'<' | b'>'), second, rest @ ..] if first == second => {
            2 + usize::from(rest.starts_with(b"="))
        }
        [b'-', b'>', ..] => 2,
        [first, b'=', ..] if b"+-*/%@&|^<>=!:".contains(first) => 2,
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Each token as `Kind(text)`.
    fn spelled(text: &str, tokens: impl Iterator<Item = Token>) -> String {
        tokens.map(|token| format!("{:?}({})", token.kind, &text[token.range])).collect::<Vec<_>>().join(" ")
    }

    fn lexed(text: &str) -> String {
        spelled(text, Lexer::default().tokens(text))
    }

    #[test]
    fn words_numbers_and_operators_are_whole() {
        assert_eq!(
            lexed("if é_1 **= 1e-3 - 0xe-.5: \\\n ... # or\n"),
            "Keyword(if) Name(é_1) Operator(**=) Number(1e-3) Operator(-) Number(0xe) Operator(-) Number(.5) \
             Operator(:) Operator(...) Comment(# or) Newline(\n)"
        );
        assert_eq!(
            lexed(r"or'a'rb'\'#'"),
            r"Keyword(or) StringStart(') Text(a) StringEnd(') StringStart(rb') Text(\'#) StringEnd(')"
        );
    }

    #[test]
    fn the_fields_of_an_f_string_are_code() {
        assert_eq!(
            lexed(r#"f"{{a}}\N{DASH}{d["k"][1:]!r:#>{w}}""#),
            "StringStart(f\") Text({{a}}\\N{DASH}) FieldMark({) Name(d) Open([) StringStart(\") Text(k) StringEnd(\") \
             Close(]) Open([) Number(1) Operator(:) Close(]) FieldMark(!r) FieldMark(:) Text(#>) FieldMark({) Name(w) \
             FieldMark(}) FieldMark(}) StringEnd(\")"
        );
    }

    #[test]
    fn a_string_goes_on_to_the_next_line_only_as_python_lets_it() {
        for (first, second, expected) in [
            ("q = '''select", "if it's''' if x", "Text(if it's) StringEnd(''') Keyword(if) Name(x)"),
            ("q = 'select \\", "if' if", "Text(if) StringEnd(') Keyword(if)"),
            ("q = 'select \\\\", "if", "Keyword(if)"),
            ("q = f'{x:>", "if", "Keyword(if)"),
            ("q = f'''{", "x}'''", "Name(x) FieldMark(}) StringEnd(''')"),
            ("# it's '''", "if", "Keyword(if)"),
        ] {
            let mut lexer = Lexer::default();
            lexer.skip(first);
            assert_eq!(spelled(second, lexer.tokens(second)), expected, "{first}");
            assert_eq!(lexer, Lexer::default());
        }
    }

    #[test]
    fn whole_strings_hold_their_fields() {
        let text = "f'a{b['c']}' + '' + 'cut\nx = '''d";
        assert_eq!(
            spelled(text, Lexer::default().tokens(text).whole_strings()),
            "StringStart(f') Text(a{b['c']}) StringEnd(') Operator(+) StringStart(') StringEnd(') Operator(+) \
             StringStart(') Text(cut) Newline(\n) Name(x) Operator(=) StringStart(''') Text(d)"
        );
    }

    proptest! {
        #[test]
        fn any_text_is_lexed_alike_whole_and_by_line(text in r#"(f'\{|f"""|'''|\\N|[ '"{}()\\\n:!#ré1.=])*x"#) {
            let (mut whole, mut by_line) = (Lexer::default(), Lexer::default());
            let mut done = 0;
            for token in whole.tokens(&text) {
                prop_assert!(!text[token.range.clone()].is_empty());
                prop_assert!(text[done..token.range.start].chars().all(|c| " \\\n".contains(c)));
                done = token.range.end;
            }
            prop_assert_eq!(done, text.len());
            text.split('\n').for_each(|line| by_line.skip(line));
            prop_assert_eq!(whole, by_line);
            let mut reopened = Lexer::default();
            reopened.skip(&whole.opening());
            prop_assert_eq!(whole, reopened);
        }
    }
}
