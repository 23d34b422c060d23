//! The text that a log puts before each line, learnt from one example.
//!
//! A prefix is a row of tokens. Times may change from line to line. Tokens with digits usually
//! name the source (`[rank1]`, `pid=7`), but may be a counter, so they must stay the same until
//! they are [seen to count](super::counters). Everything else must stay the same. Colour and padding do not count.

use super::counters::Id;
use crate::text::colour_len;
use crate::time::{DAYS, MONTHS};

/// Tokens that are compared one by one. A progress bar may put millions before a header.
const TOKENS: usize = 1024;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Time,
    Id,
    /// An id that has changed within one traceback.
    Counter,
    Fixed,
    /// All that comes after the first [`TOKENS`], which must be the same byte for byte.
    Rest,
}

#[derive(Debug, Clone, Default)]
pub struct Prefix<'a> {
    tokens: Vec<(Kind, &'a [u8])>,
    /// White space between the last token and the text.
    pub pad: usize,
}

/// How a line's start compares with a prefix.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PrefixMatch {
    /// Where the last token ends.
    pub end: usize,
    /// A bit for each token that is another id, and a hash of what those ids are.
    pub changed: u64,
    pub identity: u64,
}

impl<'a> Prefix<'a> {
    /// Learns from the text before a line that Python would have indented by `indent`.
    pub fn learn(head: &'a str, indent: usize) -> Self {
        let bytes = head.as_bytes();
        let (mut tokens, mut at) = (Vec::new(), 0);
        while let Some((kind, start, end)) = next_token(bytes, at) {
            let is_rest = tokens.len() == TOKENS;
            at = if is_rest { head.trim_end_matches([' ', '\t']).len().max(end) } else { end };
            tokens.push((if is_rest { Kind::Rest } else { kind }, &bytes[start..at]));
        }
        let pad = skip_pad(bytes, at, usize::MAX).1.saturating_sub(indent);
        Self { tokens, pad }
    }

    /// Only indentation, or nothing at all.
    pub fn is_blank(&self) -> bool {
        self.tokens.is_empty()
    }

    /// Compares the start of `line`; `None` unless it has this shape. With `exact`, changed ids
    /// are a mismatch too.
    pub fn compare(&self, line: &[u8], exact: bool) -> Option<PrefixMatch> {
        let mut fit = PrefixMatch::default();
        for (index, (wanted, text)) in self.tokens.iter().enumerate() {
            let (kind, start, end) = next_token(line, fit.end)?;
            let token = &line[start..end];
            fit.end = end;
            match wanted {
                _ if *text == token => {}
                Kind::Rest if line[start..].starts_with(text) => fit.end = start + text.len(),
                Kind::Time if kind == Kind::Time => {}
                // Seconds can lose their fraction, but a number alone on a line is somebody's output.
                Kind::Time if token.iter().all(u8::is_ascii_digit) && !line[end..].trim_ascii().is_empty() => {}
                // grep has a colon for the line that matched and a dash for its neighbours, with no space after.
                Kind::Fixed if (*text, token) == (b":", b"-") && (self.pad == 0 || index + 1 < self.tokens.len()) => {}
                Kind::Counter if could_be_id(kind, token) => {}
                Kind::Id | Kind::Fixed if !exact && could_be_id(*wanted, text) && could_be_id(kind, token) => {
                    fit.changed |= bit(index);
                    fit.identity = twox_hash::XxHash3_64::oneshot_with_seed(fit.identity, token);
                }
                _ => return None,
            }
        }
        Some(fit)
    }

    /// A word that every line with this prefix has, and `line` lacks.
    pub fn word_missing_from(&self, line: &[u8]) -> Option<&'a [u8]> {
        let words = self
            .tokens
            .iter()
            .filter(|(kind, text)| matches!(kind, Kind::Id | Kind::Fixed) && text[0].is_ascii_alphanumeric());
        words.take(64).map(|(_, text)| *text).find(|word| memchr::memmem::find(line, word).is_none())
    }

    /// Takes the ids of `line`, which has this shape, for its own.
    pub fn adopt_ids(&mut self, line: &'a [u8]) {
        for ((own_kind, own), (kind, start, end)) in self.tokens.iter_mut().zip(tokens(line)) {
            if matches!(own_kind, Kind::Id | Kind::Fixed) && could_be_id(*own_kind, own) {
                (*own_kind, *own) = (kind, &line[start..end]);
            }
        }
    }

    /// Lets the ids in which `line` differs change from now on.
    pub fn allow_changes(&mut self, line: &[u8]) {
        let mut at = 0;
        for (kind, text) in &mut self.tokens {
            let Some((_, start, end)) = next_token(line, at) else { return };
            if matches!(kind, Kind::Id | Kind::Fixed) && could_be_id(*kind, text) && **text != line[start..end] {
                *kind = Kind::Counter;
            }
            at = end;
        }
    }
}

/// A number for who is named in `head`. Times, and a first number that may count lines, are left out.
pub fn writer(head: &[u8]) -> u64 {
    let names = tokens(head).filter(|&(kind, start, end)| {
        kind != Kind::Time && !(start == 0 && head[..end].iter().all(u8::is_ascii_digit))
    });
    names.fold(0, |hash, (_, start, end)| twox_hash::XxHash3_64::oneshot_with_seed(hash, &head[start..end]))
}

/// Tokens past the last bit share it.
fn bit(index: usize) -> u64 {
    1 << index.min(63)
}

/// The ids that `line` has in the place of the `changed` ones of a [`PrefixMatch`].
pub fn ids_in(line: &[u8], changed: u64) -> impl Iterator<Item = Id<'_>> {
    let chosen = tokens(line).take(64).enumerate().filter(move |(index, _)| changed & bit(*index) != 0);
    let id = |(_, (_, start, end))| Id { before: &line[..start], value: &line[start..end], after: &line[end..] };
    chosen.take(changed.count_ones() as usize).map(id)
}

fn tokens(line: &[u8]) -> impl Iterator<Item = (Kind, usize, usize)> {
    std::iter::successors(next_token(line, 0), |&(_, _, end)| next_token(line, end))
}

fn is_hex(token: &[u8]) -> bool {
    token.len() >= 4 && token.iter().all(u8::is_ascii_hexdigit)
}

fn could_be_id(kind: Kind, token: &[u8]) -> bool {
    kind != Kind::Fixed || is_hex(token)
}

fn space_len(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [b' ' | b'\t', ..] => Some(1),
        [0xc2, 0xa0, ..] => Some(2),
        _ => None,
    }
}

/// Steps over up to `most` white space characters and the colour among them. Returns the new
/// position and how many there were.
pub fn skip_pad(line: &[u8], mut at: usize, most: usize) -> (usize, usize) {
    let mut count = 0;
    while count < most {
        if let Some(len) = space_len(&line[at..]) {
            count += 1;
            at += len;
        } else if let Some(len) = colour_len(&line[at..]) {
            at += len;
        } else {
            break;
        }
    }
    (at, count)
}

fn next_token(line: &[u8], from: usize) -> Option<(Kind, usize, usize)> {
    let start = skip_pad(line, from, usize::MAX).0;
    let rest = &line[start..];
    let first = *rest.first()?;
    // The end of an address or a version would pass for one.
    let is_dotted = matches!(line[..start], [.., b'0'..=b'9', b'.']);
    if let Some(len) = time_len(rest).filter(|_| !is_dotted) {
        return Some((Kind::Time, start, start + len));
    }
    if !first.is_ascii_alphanumeric() {
        // One whole character, so that the text after a prefix starts on a boundary.
        let len = 1 + rest[1..].iter().take_while(|&&b| first >= 0xc0 && b & 0xc0 == 0x80).count();
        return Some((Kind::Fixed, start, start + len));
    }
    let word = &rest[..rest.iter().take_while(|b| b.is_ascii_alphanumeric()).count()];
    let kind = if is_calendar_word(word) || is_elapsed_time(word) {
        Kind::Time
    } else if word.iter().any(u8::is_ascii_digit) {
        Kind::Id
    } else {
        Kind::Fixed
    };
    Some((kind, start, start + word.len()))
}

fn is_calendar_word(word: &[u8]) -> bool {
    matches!(word, b"AM" | b"PM") || (word.len() == 3 && (MONTHS.contains(&word) || DAYS.contains(&word)))
}

/// `123s` or `45ms`
fn is_elapsed_time(word: &[u8]) -> bool {
    word[0].is_ascii_digit() && matches!(&word[word.iter().take_while(|b| b.is_ascii_digit()).count()..], b"s" | b"ms")
}

/// The length of the date, clock time, seconds with a fraction or Unix time that `bytes` starts with.
fn time_len(bytes: &[u8]) -> Option<usize> {
    let digits = |at: usize| bytes[at..].iter().take_while(|b| b.is_ascii_digit()).count();
    let first = digits(0);
    if first == 0 {
        return None;
    }
    let (mut end, mut previous) = (first, first);
    let (mut dots, mut dashes, mut clock) = (0, 0, false);
    while let Some(&mark @ (b':' | b'.' | b',' | b'-' | b'/' | b'+' | b'T' | b'_')) = bytes.get(end) {
        let next = digits(end + 1);
        if next == 0 {
            break;
        }
        dots += usize::from(mark == b'.');
        dashes += usize::from(matches!(mark, b'-' | b'/'));
        clock |= mark == b':' && previous <= 2 && next == 2;
        (end, previous) = (end + 1 + next, next);
    }
    let unix = end == first && bytes[0] == b'1' && matches!(first, 10 | 13 | 16 | 19);
    let is_time = dots < 3 && (clock || unix || dots == 1 || (dashes == 2 && end <= 26));
    is_time.then(|| end + usize::from(bytes.get(end) == Some(&b'Z')))
}

#[cfg(test)]
mod tests {
    use super::Prefix;

    fn changed(head: &str, line: &str) -> Option<u32> {
        Prefix::learn(head, 0).compare(line.as_bytes(), false).map(|fit| fit.changed.count_ones())
    }

    #[test]
    fn times_padding_and_colour_may_change() {
        assert_eq!(changed("2026-01-31T23:59:59.9Z a ", "2026-02-01T00:00:00Z a x"), Some(0));
        assert_eq!(changed("[    9.99] k: ", "[   10.01] k: x"), Some(0));
        assert_eq!(changed("web | ", "\x1b[36mweb   |\x1b[0m x"), Some(0));
    }

    #[test]
    fn other_ids_are_noticed_and_other_words_do_not_fit() {
        assert_eq!(changed("[rank0]: ", "[rank1]: x"), Some(1));
        assert_eq!(changed("10.0.0.1:80 ", "10.0.0.2:80 x"), Some(1));
        assert_eq!(changed("web | ", "db | x"), None);
        assert_eq!(changed("web: ", "web-admin: x"), None);
    }
}
