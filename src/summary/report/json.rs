//! A summary to store: one line for each error.

use super::{Write, caveats};
use crate::error::Result;
use crate::render::json_line;
use crate::summary::coverage::Coverage;
use crate::summary::entry::Entry;
use crate::summary::fingerprint::LATEST;
use crate::summary::listing::Listing;

/// Messages and whys that a line lists.
const STORED_TEXTS: usize = 20;

/// Scripts take each line for an error, so what is true of the whole input goes on the first one.
pub fn lines(Listing { mut totals, rows }: Listing, write: Write) -> Result<()> {
    totals.coverage.add_incomplete(totals.incomplete);
    let unread = caveats::unread(&totals.coverage.unread);
    let mut input = Some(totals.coverage).filter(|coverage| *coverage != Coverage::default()).map(Box::new);
    for entry in rows {
        let mut entry = Entry { input: input.take(), ..entry? };
        entry.messages.keep(STORED_TEXTS);
        entry.whys.keep(STORED_TEXTS);
        entry.by.iter_mut().for_each(|by| by.values.keep(usize::MAX));
        write(&json_line(&entry))?;
    }
    // An empty summary means a clean log. So if there is no error but something was not read, one line counts nothing.
    let Some(unread) = unread.filter(|_| input.is_some()) else { return Ok(()) };
    let (fingerprint, message) = (format!("{LATEST}unread"), Some(unread.to_string()));
    write(&json_line(&Entry { fingerprint, message, input, ..Entry::default() }))
}
