//! Lines that are joined by carriage returns, where the record also has real newlines. AWS Lambda
//! joins its own lines so, and leaves those of a message as they are.
//!
//! ```text
//! [ERROR] OSError: no route
//! is it running?␍Traceback (most recent call last):␍  File "ledger.py", line 6, in handler
//! ```

use super::{Envelope, Opened};
use crate::unwrap::{JoinedLine, View};

/// The longest record that CloudWatch takes. A longer line is a progress bar.
const RECORD_BYTES: usize = 1 << 20;

struct Returns;

pub fn detect<'a>(_: &View<'a>, line: &JoinedLine<'a>, at: usize) -> Option<&'a dyn Envelope> {
    let (before, after) = line.bytes.split_at(at);
    (before.ends_with(b"\r") && after.trim_ascii_end().contains(&b'\r')).then_some(&Returns)
}

impl Envelope for Returns {
    fn open<'a>(&self, line: &'a [u8], view: &View<'a>) -> Option<Opened<'a>> {
        let text = (line.len() <= RECORD_BYTES).then(|| view.decode(line))?.trim_end_matches('\r');
        Some(Opened { text: view.keep(text.replace('\r', "\n").into()), ..Opened::default() })
    }
}
