//! Tells an id that counts lines (`cat -n`, `seq=7`) from one that names their source (`web-2`).
//!
//! Taking a source for a counter gives its lines to another source, so an id is a source's unless
//! the lines around it prove otherwise.

use std::collections::BTreeSet;

/// Different values that show a number to count, and that show the same of what looks like a name.
const NUMBERS: usize = 3;
const NAMES: usize = 6;
/// Values without a repeat that show each line to have an id of its own.
const UNIQUE_IDS: usize = 16;
/// Keys whose value is the number of a line.
const COUNTING_KEYS: [&[u8]; 9] = [b"seq", b"sequence", b"n", b"no", b"i", b"id", b"index", b"line", b"offset"];

/// The weakest comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Source,
    /// A counter if the old value never comes back, though not surely enough to rewrite lines.
    PerhapsCounter,
    /// A counter if the old value never comes back.
    LikelyCounter,
    Counter,
}

/// One value of an id, with the bytes of its line on either side.
#[derive(Clone, Copy)]
pub struct Id<'a> {
    pub before: &'a [u8],
    pub value: &'a [u8],
    pub after: &'a [u8],
}

impl Id<'_> {
    /// `rank1`, `web-1`, `app[644]` or `pid=7`, but not the `12` of grep's `app.log-12-`.
    fn looks_like_name(&self) -> bool {
        if !self.value[0].is_ascii_digit() {
            return self.value.len() < 8 || !self.value.iter().all(u8::is_ascii_hexdigit);
        }
        match self.before {
            [key @ .., b'='] => {
                let key = key.rsplit(|byte| !byte.is_ascii_alphabetic()).next().unwrap_or_default();
                !COUNTING_KEYS.contains(&key)
            }
            [.., letter, b'-' | b'_' | b'.' | b'[' | b'/' | b'#'] => {
                letter.is_ascii_alphanumeric() && !self.after.starts_with(b"-")
            }
            _ => false,
        }
    }

    /// Orders numbers by size, after any letters that they share.
    fn rank(&self) -> (usize, &[u8]) {
        (self.value.len(), self.value)
    }
}

/// What an id is, given its values in neighbouring lines, in the order of the log.
pub fn role(ids: &[Id]) -> Role {
    let steps = || ids.windows(2).map(|pair| pair[0].rank().cmp(&pair[1].rank()));
    // Some logs list their newest line first.
    let never_turns = steps().all(|step| step.is_le()) || steps().all(|step| step.is_ge());
    let distinct = ids.iter().map(|id| id.value).collect::<BTreeSet<_>>().len();
    let never_repeats = distinct == ids.len();
    let is_name = 2 * ids.iter().filter(|id| id.looks_like_name()).count() > ids.len();
    match (never_turns, never_repeats) {
        _ if distinct < NUMBERS => Role::Source,
        (true, true) if !is_name || distinct >= NAMES => Role::Counter,
        (false, true) if !is_name && distinct >= UNIQUE_IDS => Role::LikelyCounter,
        (true, false) | (false, true) if !is_name => Role::PerhapsCounter,
        _ => Role::Source,
    }
}

#[test]
fn only_an_id_that_behaves_like_a_counter_is_one() {
    for (before, values, expected) in [
        ("", "8 9 10", Role::Counter),
        ("", "10 9 8", Role::Counter),
        ("seq=", "5 70 71", Role::Counter),
        ("web-", "1 2 3", Role::Source),
        ("pid=", "1 2 3", Role::Source),
        ("", "L1 L2 L3 L4 L5 L6", Role::Counter),
        ("", "1 1 2", Role::Source),
        ("", "1 2 3 1", Role::Source),
        ("[", "40 40 41 45", Role::PerhapsCounter),
        ("", "126 127 0 1", Role::PerhapsCounter),
        ("", "rank126 rank127 rank0 rank1", Role::Source),
    ] {
        let id = |value: &'static str| Id { before: before.as_bytes(), value: value.as_bytes(), after: b" " };
        assert_eq!(role(&values.split(' ').map(id).collect::<Vec<_>>()), expected, "{before}{values}");
    }
}
