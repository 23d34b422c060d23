//! What the lines just before a traceback say about it.

use crate::text::is_blank;
use crate::unwrap::log_record::{self, starts_record};
use crate::unwrap::{Cursor, Record};

/// Lines of the log that are searched for the source's last line of text.
const NEARBY: usize = 24;

/// The source's last line before the traceback that is not blank.
pub fn line_before<'a>(cursor: &Cursor<'a>) -> Option<&'a Record<'a>> {
    cursor.behind(NEARBY).find(|record| !is_blank(record.text))
}

/// When a traceback was logged: by its `first` record, its `lead`, or the record that announced it,
/// which may be the line `before`.
pub fn time<'t, 'a: 't>(
    cursor: &Cursor<'a>,
    first: &Record<'a>,
    lead: Option<&'t str>,
    before: Option<&'a Record<'a>>,
) -> Option<&'t str> {
    let further_up =
        || cursor.behind(6).take_while(|record| cursor.is_free(record)).find(|record| starts_record(record.text));
    let own = first.time().or_else(|| log_record::time_of(lead?));
    own.or_else(|| log_record::time_of(before.filter(|record| starts_record(record.text)).or_else(further_up)?.text))
}
