//! Tells a second copy of a record's traceback from a second failure.

use crate::model::Document;
use crate::text::first_line;
use crate::unwrap::json_records::Enclosing;
use crate::unwrap::json_text::is_copy_key;

/// Earlier fields of a record that a traceback is compared with, to see whether it is a copy.
pub const COMPARED_FIELDS: usize = 4;

/// Whether two fields of `record` that tell of the same failure count once. They do in a log record, which
/// is one event. Other JSON may list the results of many jobs, all of which failed alike.
pub fn may_be_copies(record: &Enclosing, keys: [&[u8]; 2]) -> bool {
    let are_two_fields = keys[0] != keys[1] && !keys.contains(&&[][..]);
    are_two_fields && (record.time.is_some() || keys.into_iter().any(is_copy_key))
}

/// The key before the string whose inside starts at `start`. Empty for an item of a list.
pub fn key_before(text: &[u8], start: usize) -> &[u8] {
    let key = || {
        let head = text[..start].strip_suffix(b"\"")?.trim_ascii_end();
        let head = head.strip_suffix(b":")?.trim_ascii_end().strip_suffix(b"\"")?;
        Some(&head[memchr::memrchr(b'"', head)? + 1..])
    };
    key().unwrap_or_default()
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
