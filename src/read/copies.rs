//! Tells a second copy of a record's traceback from a second failure.

use super::Occurrence;
use crate::model::Document;
use crate::text::first_line;
use crate::unwrap::json_records::Enclosing;
use crate::unwrap::json_text::is_copy_key;

/// Earlier fields of a record that a traceback is compared with, to see whether it is a copy.
pub const COMPARED_FIELDS: usize = 8;

/// Whether two fields of `record` that tell of the same failure count once. They do in a log record, which
/// is one event. Other JSON may list the results of many jobs, all of which failed alike.
pub fn may_be_copies(record: &Enclosing, keys: [&[u8]; 2]) -> bool {
    let are_two_fields = keys[0] != keys[1] && !keys.contains(&&[][..]);
    are_two_fields && (record.time.is_some() || keys.into_iter().any(is_copy_key))
}

/// The key before the string whose inside starts at `start`. For the first item of a list it goes on to
/// the bracket, since Kibana repeats `"message": "…"` as `"message": ["…"]`. Empty for a later item.
pub fn key_before(text: &[u8], start: usize) -> &[u8] {
    let key = || {
        let head = text[..start].strip_suffix(b"\"")?.trim_ascii_end();
        let list = head.strip_suffix(b"[");
        let name = list.unwrap_or(head).trim_ascii_end().strip_suffix(b":")?.trim_ascii_end().strip_suffix(b"\"")?;
        Some(&head[memchr::memrchr(b'"', name)? + 1..if list.is_some() { head.len() } else { name.len() }])
    };
    key().unwrap_or_default()
}

/// Whether `later` tells of the same failures as `earlier`, in the same order.
pub fn are_all_in(later: &[Occurrence], earlier: &[Occurrence]) -> bool {
    later.len() == earlier.len() && later.iter().zip(earlier).all(|(a, b)| are_alike(&a.document, &b.document))
}

/// Whether two documents end in the same error at the same place, though they were written in different ways.
pub fn are_alike(a: &Document, b: &Document) -> bool {
    let facts = |document: &'_ Document| {
        let root = document.root();
        let place = root.frames.last().map(|frame| (frame.line, frame.function.clone()));
        (crate::model::names::bare(root.shown_name()).to_owned(), first_line(&root.shown_message()).to_owned(), place)
    };
    facts(a) == facts(b)
}
