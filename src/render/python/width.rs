//! The columns that Python counts for source when it places carets.

use unicode_normalization::char::canonical_combining_class;

use crate::text::python_width;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Width {
    /// Before 3.11.7 and 3.12.1: one for each character.
    Characters,
    /// Two for a wide character, and one for any other.
    EastAsian,
    /// From 3.15: also none for a combining mark, a format character or an escape sequence, and two for Ctrl-Z.
    Terminal,
}

impl Width {
    pub fn of(self, text: &str) -> usize {
        match self {
            Self::Characters => text.chars().count(),
            Self::EastAsian if text.is_ascii() => text.len(),
            Self::EastAsian => text.chars().map(python_width).sum(),
            Self::Terminal => {
                let hidden: usize = text.split('\x1b').skip(1).filter_map(sequence_len).sum();
                text.chars().map(on_terminal).sum::<usize>() - hidden
            }
        }
    }
}

fn on_terminal(c: char) -> usize {
    match c {
        '\x1a' => 2,
        '\u{80}'.. if canonical_combining_class(c) != 0 || is_format(c) => 0,
        _ => python_width(c),
    }
}

/// The length, with its `ESC`, of the sequence that `rest` continues.
fn sequence_len(rest: &str) -> Option<usize> {
    let body = rest.strip_prefix('[')?;
    let last = body.trim_start_matches(|c| matches!(c, ' '..='@'));
    last.starts_with(|c| matches!(c, 'A'..='~')).then_some(body.len() - last.len() + 3)
}

/// Unicode's category Cf, without the soft hyphen.
fn is_format(c: char) -> bool {
    matches!(u32::from(c),
        0x600..=0x605 | 0x61c | 0x6dd | 0x70f | 0x890..=0x891 | 0x8e2 | 0x180e | 0x200b..=0x200f | 0x202a..=0x202e
        | 0x2060..=0x2064 | 0x2066..=0x206f | 0xfeff | 0xfff9..=0xfffb | 0x110bd | 0x110cd | 0x13430..=0x1343f
        | 0x1bca0..=0x1bca3 | 0x1d173..=0x1d17a | 0xe0001 | 0xe0020..=0xe007f)
}
