//! Several tracebacks on one line, with spaces or HTML's breaks in place of their newlines.
//!
//! ```text
//! Traceback (most recent call last): File "a.py", line 3, in f KeyError: 7 Traceback (most recent call last): File …
//! ```
//!
//! A line is claimed once, so each of them is given a line of its own.

use super::Block;
use crate::model::{HEADER, Relation};
use crate::unwrap::{Span, View};

const JOINERS: [&str; 5] = [" ", "<br>", "<br/>", "<br />", "&nbsp;"];

pub fn read(view: &View, line: &Span, at: usize) -> Option<Block> {
    let bytes = view.bytes(line.clone());
    let has_frame = |header: usize| bytes[header..].strip_prefix(HEADER.as_bytes()).is_some_and(starts_with_frame);
    has_frame(at).then_some(())?;
    let later = memchr::memmem::find_iter(&bytes[at..], HEADER).skip(1).map(|found| at + found);
    let (mut text, mut done) = (Vec::new(), 0);
    for header in later.filter(|&header| has_frame(header) && !leads_on(&bytes[..header])) {
        text.extend_from_slice(&bytes[done..header]);
        text.push(b'\n');
        done = header;
    }
    (done > 0).then(|| {
        text.extend_from_slice(&bytes[done..]);
        Block::new(line.clone(), vec![text], None)
    })
}

fn starts_with_frame(mut text: &[u8]) -> bool {
    while let Some(rest) = JOINERS.iter().find_map(|joiner| text.strip_prefix(joiner.as_bytes())) {
        text = rest;
    }
    // A doubled quote is a CSV cell's.
    (text.starts_with(b"File \"") && !text.starts_with(b"File \"\"")) || text.starts_with(b"File &quot;")
}

/// Whether a traceback after `text` is part of the same failure: the next of a chain, or a worker's.
fn leads_on(mut text: &[u8]) -> bool {
    while let Some(rest) = JOINERS.iter().find_map(|joiner| text.strip_suffix(joiner.as_bytes())) {
        text = rest;
    }
    let endings = [Relation::Cause.sentence(), Relation::Context.sentence(), "\"\"\"", "Original"];
    endings.iter().any(|ending| text.ends_with(ending.as_bytes()))
}
