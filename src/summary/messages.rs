//! The commonest messages of one error, in bounded memory.
//!
//! Counts are exact until there are too many messages to list. Then the rarest are dropped, and
//! every number that may have lost something by that is marked as a lower bound.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::fingerprint::v2::without_group_size;
use crate::text::{clip, clip_bytes};

/// Messages that are counted one by one.
const COUNTED: usize = 256;
/// Characters kept of a message, and bytes that are read to find them.
const KEPT_CHARS: usize = 200;
const READ_BYTES: usize = 2000;
/// A number after one of these words says what went wrong, not to whom.
const CODE_WORDS: [&str; 9] = ["errno", "winerror", "error", "http", "status", "status_code", "code", "signal", "exit"];

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Message {
    /// As it was logged, but with `#` for each id that was not always the same.
    pub text: String,
    pub count: u64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub at_least: bool,
    /// The hash of the masked text.
    #[serde(skip)]
    key: u64,
}

impl Message {
    /// Makes the text stand for `other` too. Without their ids, both are `masked`.
    fn admit(&mut self, other: &str, masked: &str) {
        let pairs = || ids(&self.text, masked).zip(ids(other, masked));
        if self.text == masked || pairs().all(|(own, other)| own.is_some() && (own == Some("#") || own == other)) {
            return;
        }
        let shared = pairs().map(|(own, other)| own.filter(|_| own == other).unwrap_or("#")).chain([""]);
        let text: String = masked.split('#').zip(shared).flat_map(|(words, id)| [words, id]).collect();
        // It is found again by its text alone when it has been stored.
        self.text = if prepare(&text, &mut String::new()).1 == self.key { text } else { masked.to_owned() };
    }
}

/// What `text` has for each `#` in `masked`, where that can be told.
fn ids<'t>(text: &'t str, masked: &str) -> impl Iterator<Item = Option<&'t str>> {
    let mut pieces = masked.split('#').peekable();
    let mut rest = text.strip_prefix(pieces.next().unwrap_or_default());
    std::iter::from_fn(move || {
        let words = pieces.next()?;
        let split = |rest: &'t str| match pieces.peek() {
            Some(_) => rest.split_once(words),
            None => rest.strip_suffix(words).zip(Some("")),
        };
        let id;
        (id, rest) = rest.and_then(split).unzip();
        Some(id)
    })
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Messages {
    pub commonest: Vec<Message>,
    /// Tracebacks that no listed message counts.
    pub unlisted: u64,
    /// Different messages, listed or not.
    pub distinct: u64,
    /// `distinct` is a lower bound.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub at_least: bool,
}

impl Messages {
    /// For `count` tracebacks of which only the first one's message was stored, if that.
    pub fn from_first(message: Option<&str>, count: u64) -> Self {
        let mut messages = Self::default();
        message.filter(|_| count > 0).inspect(|message| messages.add(message, &mut String::new()));
        messages.unlisted = count - messages.distinct;
        messages.at_least = messages.unlisted > 0;
        messages.commonest.iter_mut().for_each(|message| message.at_least = count > 1);
        messages
    }

    pub fn is_empty(&self) -> bool {
        self.commonest.is_empty() && self.unlisted == 0
    }

    /// Roughly the bytes held.
    pub fn size(&self) -> usize {
        self.commonest.capacity() * size_of::<Message>() + self.commonest.len() * KEPT_CHARS / 2
    }

    /// Counts one traceback. `masked` is only a buffer.
    pub fn add(&mut self, message: &str, masked: &mut String) {
        if let [only] = &mut self.commonest[..]
            && only.text == message
        {
            only.count = only.count.saturating_add(1);
            return;
        }
        let (line, key) = prepare(message, masked);
        if let Some(known) = self.commonest.iter_mut().find(|known| known.key == key) {
            known.count = known.count.saturating_add(1);
            known.admit(line.as_deref().unwrap_or(masked), masked);
            return;
        }
        let was_dropped = self.unlisted > 0;
        self.commonest.reserve_exact(usize::from(self.commonest.is_empty()));
        self.commonest.push(Message {
            text: line.map_or_else(|| masked.clone(), Cow::into_owned),
            count: 1,
            at_least: was_dropped,
            key,
        });
        self.at_least |= was_dropped;
        self.distinct = self.distinct.max(self.commonest.len() as u64);
        if self.commonest.len() > COUNTED {
            self.keep(COUNTED / 2);
        }
    }

    pub fn merge(&mut self, other: Self) {
        if self.is_empty() || other.is_empty() {
            *self = if self.is_empty() { other } else { std::mem::take(self) };
            return;
        }
        for message in &mut self.commonest {
            message.at_least |= other.unlisted > 0 && other.commonest.iter().all(|same| same.key != message.key);
        }
        for message in other.commonest {
            let Some(known) = self.commonest.iter_mut().find(|known| known.key == message.key) else {
                self.commonest.push(Message { at_least: message.at_least || self.unlisted > 0, ..message });
                continue;
            };
            known.count = known.count.saturating_add(message.count);
            known.at_least |= message.at_least;
            if known.text != message.text {
                let mut masked = String::new();
                prepare(&message.text, &mut masked);
                known.admit(&message.text, &masked);
            }
        }
        self.unlisted = self.unlisted.saturating_add(other.unlisted);
        self.at_least |= other.at_least || self.unlisted > 0;
        self.distinct = self.distinct.max(other.distinct).max(self.commonest.len() as u64);
        if self.commonest.len() > COUNTED {
            self.keep(COUNTED);
        }
    }

    /// Lists only the `most` commonest, in order.
    pub fn keep(&mut self, most: usize) {
        self.commonest.sort_by(|a, b| b.count.cmp(&a.count).then_with(|| a.text.cmp(&b.text)));
        let dropped = self.commonest.drain(most.min(self.commonest.len())..);
        self.unlisted = dropped.fold(self.unlisted, |sum, message| sum.saturating_add(message.count));
    }

    /// Restores what JSON does not hold.
    pub fn revive(&mut self) {
        let mut masked = String::new();
        self.commonest.iter_mut().for_each(|message| message.key = prepare(&message.text, &mut masked).1);
        if self.commonest.len() > COUNTED {
            self.keep(COUNTED);
        }
    }
}

/// Writes the start of `message` to `masked`, without ids. Returns its hash, and the same with its ids unless it is too long.
fn prepare<'m>(message: &'m str, masked: &mut String) -> (Option<Cow<'m, str>>, u64) {
    let whole = message.trim();
    let (line, has_more) = whole.split_once('\n').map_or((whole, false), |(line, _)| (line.trim_end(), true));
    let line = without_group_size(line);
    masked.clear();
    mask(clip_bytes(line, READ_BYTES), masked);
    let is_long = line.len() > KEPT_CHARS && clip(line, KEPT_CHARS).1 > 0;
    if has_more || line.len() > READ_BYTES {
        masked.push_str(" …");
    }
    if masked.len() > KEPT_CHARS
        && let (start, 1..) = clip(masked, KEPT_CHARS)
    {
        masked.truncate(start.len());
        masked.push('…');
    }
    let line = if has_more { format!("{line} …").into() } else { line.into() };
    ((!is_long).then_some(line), XxHash3_64::oneshot(masked.as_bytes()))
}

/// Appends `text` with `#` for each number, address, hash and UUID. Error codes stay, as does the digit of `boto3`.
fn mask(text: &str, out: &mut String) {
    let bytes = text.as_bytes();
    let (mut copied, mut at) = (0, 0);
    while let Some(digit) = bytes[at..].iter().position(u8::is_ascii_digit).map(|found| at + found) {
        let word_end = |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_alphanumeric()).count();
        let mut start = digit - bytes[copied..digit].iter().rev().take_while(|b| b.is_ascii_alphabetic()).count();
        at = word_end(digit);
        let word = &bytes[start..at];
        let digits = word.iter().filter(|b| b.is_ascii_digit()).count();
        if let Some(uuid) = uuid_around(bytes, start, copied) {
            (start, at) = (uuid, uuid + 36);
        } else if digits == word.len() {
            if is_code(&text[..start], &text[start..at], &text[at..]) {
                continue;
            }
        } else if !is_token(word) {
            // A number with a unit, such as `30s`, or a name with a number, such as `user1234`.
            let length = bytes[digit..].iter().take_while(|b| b.is_ascii_digit()).count();
            let is_hour = &text[start..digit] == "T" && start == copied;
            if digit > start && length < 3 && !is_hour {
                continue;
            }
            (start, at) = (digit, digit + length);
        }
        let between = &text[copied..start];
        // A date, a decimal or an IP address is one id.
        if copied == 0 || !matches!(between, "." | "-" | ":" | "," | "/" | "T") {
            out.push_str(between.strip_suffix(" -").map_or(between, |unsigned| &between[..=unsigned.len()]));
            out.push('#');
        }
        copied = at;
    }
    out.push_str(&text[copied..]);
}

/// Where the UUID starts that has one of its groups at `group`.
fn uuid_around(bytes: &[u8], group: usize, earliest: usize) -> Option<usize> {
    let fits =
        |(at, byte): (usize, &u8)| if [8, 13, 18, 23].contains(&at) { *byte == b'-' } else { byte.is_ascii_hexdigit() };
    let is_uuid = |text: &[u8]| text[8] == b'-' && text.iter().enumerate().all(fits);
    let starts = [0, 9, 14, 19, 24].into_iter().filter_map(|offset| group.checked_sub(offset));
    starts.filter(|&start| start >= earliest).find(|&start| bytes.get(start..start + 36).is_some_and(is_uuid))
}

/// An address, a hash, or a random string of letters and digits.
fn is_token(word: &[u8]) -> bool {
    let turns = word.windows(2).filter(|pair| pair[0].is_ascii_digit() != pair[1].is_ascii_digit()).count();
    word.starts_with(b"0x")
        || (word.len() >= 6 && word.iter().all(u8::is_ascii_hexdigit))
        || (word.len() >= 8 && turns > 2)
}

fn is_code(before: &str, number: &str, after: &str) -> bool {
    if number.len() > 5
        || after.strip_prefix(['.', '-']).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    {
        return false;
    }
    let before = before.trim_end_matches([' ', ':', '=', '(', '-']);
    let word = before.rsplit(|c: char| !c.is_ascii_alphabetic() && c != '_').next().unwrap_or_default();
    // As in `404 Client Error` and `(1045, "Access denied")`.
    let is_status = number.len() == 3 && after.trim_start_matches([':', ' ']).starts_with(char::is_uppercase);
    (before.is_empty() && (is_status || after.starts_with(", \"") || after.starts_with(", '")))
        || CODE_WORDS.iter().any(|code| code.eq_ignore_ascii_case(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_are_masked_and_codes_and_names_are_not() {
        for (text, wanted) in [
            ("job 17 took -1.5s at 0x7fa0 in a bad face", "job # took #s at # in a bad face"),
            ("id abcdefab-abcd-4bad-8f00-0123456789ab.", "id #."),
            ("10.0.0.7:5432 at 2026-03-01T10:00:00Z é", "# at #Z é"),
            ("user1234 sent req_8fA2kq0Z, commit 3f2a9c1", "user# sent req_#, commit #"),
            ("No module named 'boto3', int64", "No module named 'boto3', int64"),
            ("[Errno 111] refused, status=503", "[Errno 111] refused, status=503"),
            ("404 Client Error: /orders/17", "404 Client Error: /orders/#"),
        ] {
            let [mut once, mut twice] = Default::default();
            prepare(text, &mut once);
            prepare(&once, &mut twice);
            assert_eq!((&*once, &*twice), (wanted, wanted));
        }
    }

    #[test]
    fn only_the_ids_that_vary_are_masked() {
        let [mut first, mut second] = <[Messages; 2]>::default();
        first.add("order 17 of 3 got no answer in 30s", &mut String::new());
        first.add("order 208 of 3 got no answer in 30s", &mut String::new());
        second.add("order 9 of 4 got no answer in 30s", &mut String::new());
        first.merge(second);
        assert_eq!(first.commonest[0].text, "order # of # got no answer in 30s");
    }

    #[test]
    fn a_common_message_that_comes_late_is_found_and_no_count_is_too_high() {
        let (mut messages, mut buffer) = (Messages::default(), String::new());
        let name = |number: usize| number.to_string().bytes().map(|digit| char::from(digit + 55)).collect::<String>();
        for number in 0..3000 {
            messages.add(&name(number), &mut buffer);
            if number >= 2000 {
                messages.add("late", &mut buffer);
            }
        }
        messages.keep(1);
        let top = &messages.commonest[0];
        assert_eq!((&*top.text, top.count, top.at_least, messages.unlisted), ("late", 1000, true, 3000));
        assert!(messages.at_least && messages.distinct > 256);
    }
}
