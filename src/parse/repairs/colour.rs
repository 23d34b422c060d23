//! Colour on a few lines of a traceback but not on its header, as `grep --color` leaves it.
//!
//! Colour in a message alone is the program's own. So is colour in a string or a comment of its
//! source, unless it is in grep's spelling.

use super::{Console, Line};
use crate::parse::lines;
use crate::text::indent;
use crate::unwrap::{Cursor, dress};

pub fn mend(cursor: &mut Cursor, Line { text, is_source, .. }: Line, _: &mut Console) -> bool {
    if memchr::memchr2(b'[', 0x1b, text.as_bytes()).is_none() {
        return false;
    }
    let spellings = dress::spellings_in(text).unwrap_or_default();
    let plain = dress::without_colour(text, spellings);
    // With an escape left, the line would be mended once for each that is nested in another.
    if plain.len() == text.len() || dress::without_colour(&plain, spellings).len() < plain.len() {
        return false;
    }
    let first = text.bytes().zip(plain.bytes()).take_while(|(a, b)| a == b).count();
    let is_in_code = !text.as_bytes()[..first].iter().any(|byte| b"\"'#".contains(byte));
    let is_foreign = match is_source && indent(text) > 2 {
        true => is_in_code || text.contains("\x1b[m\x1b[K"),
        false => lines::location(&plain).is_some() || (lines::error_line(text).is_none() && lines::names_error(&plain)),
    };
    let Some(record) = cursor.peek(0).filter(|_| is_foreign) else { return false };
    cursor.split(&[dress::without_colour(record.text, spellings).into_owned()]);
    true
}
