//! The first fingerprint: every frame's file name and function, and no source.

use std::collections::HashSet;

use twox_hash::XxHash3_64;

use super::old_paths::portable;
use crate::model::{Exception, names};
use crate::source::portable_name;

pub fn facts(exception: &Exception) -> String {
    let mut facts = exception.name.as_deref().map(names::portable).unwrap_or_default();
    // Each place counts once, which undoes recursion of any shape and depth.
    let mut seen = HashSet::new();
    for frame in exception.frames.iter().filter(|frame| !frame.is_comprehension()) {
        let place = [&portable(frame), "\0", names::bare(frame.function_name())].concat();
        if seen.insert(XxHash3_64::oneshot(place.as_bytes())) {
            facts.extend(["\0", &place]);
        }
    }
    if let Some(file) = exception.syntax.as_ref().and_then(|syntax| syntax.file.as_deref()) {
        facts.extend(["\0syntax\0", &portable_name(file)]);
    }
    if exception.frames.is_empty() {
        facts.extend(["\0message\0", &masked(crate::text::first_line(&exception.shown_message()))]);
    }
    facts
}

/// `message` with `#` for each number, address, hash or UUID.
pub fn masked(message: &str) -> String {
    let is_word = |c: char| c.is_ascii_alphanumeric();
    let mut out = String::new();
    for piece in message.trim_end().split_inclusive(|c| !is_word(c)) {
        let word = piece.trim_end_matches(|c| !is_word(c));
        let is_hex = word.trim_start_matches("0x").bytes().all(|b| b.is_ascii_hexdigit());
        let is_id = is_hex && (word.contains(|c: char| c.is_ascii_digit()) || word.len() >= 8 || out.ends_with("#-"));
        for c in piece.chars() {
            let c = if c.is_ascii_digit() || (is_id && is_word(c)) { '#' } else { c };
            // A sign, a decimal point and a UUID's dashes are part of the number.
            while c == '#' && ["#", "-", "#."].iter().any(|end| out.ends_with(end)) {
                out.pop();
            }
            out.push(c);
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::masked;

    #[test]
    fn numbers_and_ids_are_masked_and_words_are_not() {
        assert_eq!(masked("job 17 took -1.5s at 0x7fa0 in a bad face"), "job # took #s at # in a bad face");
        assert_eq!(masked("id 3f2a9c1e-abcd-4bad-8f00-0123456789ab."), "id #.");
    }
}
