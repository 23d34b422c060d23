//! The line that announced a traceback, such as `ERROR Internal Server Error: /checkout`.

use crate::text::{clip_bytes, is_blank};
use crate::unwrap::Cursor;
use crate::unwrap::log_record::starts_record;

/// Lines of the log that are looked back on. A record's own text may take a few, as asyncio's does.
const LINES: usize = 8;

/// `lead` is what the traceback's first line had before its header.
pub fn find(cursor: &Cursor, lead: Option<&[u8]>) -> Option<String> {
    let has_words = |text: &str| text.contains(char::is_alphanumeric);
    if let Some(lead) = lead.map(String::from_utf8_lossy).filter(|lead| has_words(lead)) {
        return Some(lead.into_owned());
    }
    let above = cursor.behind(LINES).take_while(|record| cursor.is_text(record));
    let mut texts = above.map(|record| record.text).filter(|text| !is_blank(text) && has_words(text));
    let nearest = texts.next()?;
    let is_an_errors =
        |text: &&str| ["ERROR", "CRITICAL", "FATAL"].iter().any(|level| clip_bytes(text, 120).contains(level));
    let record =
        if starts_record(nearest) { None } else { texts.find(|text| starts_record(text)).filter(is_an_errors) };
    Some(record.unwrap_or(nearest).to_owned())
}
