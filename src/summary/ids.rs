//! Finds the ids in a message: what differs between two reports of the same trouble.
//!
//! The `v3` fingerprint of some errors covers their masked message, so what [`mask`] gives must not change.

/// A number after one of these words says what went wrong, not to whom.
const CODE_WORDS: [&str; 10] =
    ["errno", "winerror", "error", "http", "status", "status_code", "code", "signal", "exit", "ora"];

/// Appends `text` with `#` for each number, address, hash and UUID. Error codes stay, as does the digit of `boto3`.
pub fn mask(text: &str, out: &mut String) {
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

/// What `text` has for each `#` in `masked`, where that can be told.
pub fn ids<'t>(text: &'t str, masked: &str) -> impl Iterator<Item = Option<&'t str>> {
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
            mask(text, &mut once);
            mask(&once, &mut twice);
            assert_eq!((&*once, &*twice), (wanted, wanted));
        }
    }
}
