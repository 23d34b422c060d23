//! Syntax highlighting of one line of Python, which may start or stop in the middle of a statement.
//!
//! Themes colour only comments, strings, constants and keywords, so one pass over the bytes finds them.

use std::ops::Range;

use super::Role;

#[derive(Default)]
pub struct Highlighter {
    pieces: Vec<(Role, Range<usize>)>,
}

impl Highlighter {
    /// Consecutive pieces that cover `line`.
    pub fn pieces(&mut self, line: &str) -> &[(Role, Range<usize>)] {
        self.pieces.clear();
        let mut at = 0;
        while at < line.len() {
            let (role, end) = token(line, at);
            match self.pieces.last_mut() {
                Some((last, range)) if *last == role => range.end = end,
                _ => self.pieces.push((role, at..end)),
            }
            at = end;
        }
        &self.pieces
    }
}

/// The role and the end of the token at `start`.
fn token(line: &str, start: usize) -> (Role, usize) {
    let bytes = line.as_bytes();
    let end_of = |is_part: fn(u8) -> bool| start + bytes[start..].iter().take_while(|&&byte| is_part(byte)).count();
    match bytes[start] {
        b'#' => (Role::Comment, bytes.len()),
        b'"' | b'\'' => (Role::String, string_end(bytes, start)),
        b'0'..=b'9' => (Role::Number, end_of(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.'))),
        first if is_in_name(first) => {
            let end = end_of(is_in_name);
            let is_prefix = end - start <= 2 && bytes[start..end].iter().all(|byte| b"bBfFrRtTuU".contains(byte));
            match bytes.get(end) {
                Some(b'"' | b'\'') if is_prefix => (Role::String, string_end(bytes, end)),
                _ => (word_role(&line[..start], &line[start..end], &line[end..]), end),
            }
        }
        _ => (Role::Plain, end_of(|byte| !is_in_name(byte) && !matches!(byte, b'#' | b'"' | b'\''))),
    }
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// A string that is not closed takes the rest of the line.
fn string_end(bytes: &[u8], start: usize) -> usize {
    let quote = &bytes[start..start + if bytes[start..].starts_with(&[bytes[start]; 3]) { 3 } else { 1 }];
    let mut at = start + quote.len();
    while let Some(&byte) = bytes.get(at) {
        if byte == quote[0] && bytes[at..].starts_with(quote) {
            return at + quote.len();
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    bytes.len()
}

fn word_role(before: &str, word: &str, after: &str) -> Role {
    match word {
        "None" | "True" | "False" => Role::Number,
        "and" | "as" | "assert" | "async" | "await" | "break" | "class" | "continue" | "def" | "del" | "elif"
        | "else" | "except" | "finally" | "for" | "from" | "global" | "if" | "import" | "in" | "is" | "lambda"
        | "nonlocal" | "not" | "or" | "pass" | "raise" | "return" | "try" | "while" | "with" | "yield"
            if !before.ends_with('.') =>
        {
            Role::Keyword
        }
        // These are keywords only where they open a block.
        "match" | "case" if after.starts_with(' ') && after.ends_with(':') && before.trim_start().is_empty() => {
            Role::Keyword
        }
        _ => Role::Plain,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(line: &str) -> Vec<(Role, &str)> {
        let pieces = Highlighter::default().pieces(line).to_vec();
        assert_eq!(pieces.iter().map(|(_, at)| &line[at.clone()]).collect::<String>(), line);
        pieces.into_iter().filter(|(role, _)| *role != Role::Plain).map(|(role, at)| (role, &line[at])).collect()
    }

    #[test]
    fn keywords_are_not_found_in_names_strings_or_comments() {
        let (keyword, string) = (Role::Keyword, r#"f"if \" #""#);
        assert_eq!(
            marked(r#"if a.pass_ or inside(f"if \" #", 1.5): # or"#),
            [(keyword, "if"), (keyword, "or"), (Role::String, string), (Role::Number, "1.5"), (Role::Comment, "# or")]
        );
        assert_eq!(marked("match = éif.match(x1)"), []);
        assert_eq!(marked("  match x:"), [(keyword, "match")]);
    }

    #[test]
    fn a_string_may_stay_open() {
        assert_eq!(marked(r#"x = """it's "\é"#), [(Role::String, r#""""it's "\é"#)]);
        assert_eq!(marked(r"x = '\"), [(Role::String, r"'\")]);
    }
}
