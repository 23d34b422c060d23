//! From lines to a document. Each layout has a parser, tried in the order of [`LAYOUTS`].

mod ipython;
pub mod json;
mod lines;
mod pytest;
mod python;

use crate::model::Document;
use crate::unwrap::{Cursor, Envelope, Source, Span, Taken, Whole, Window, prefix::Prefix};

pub use python::parse_quote;

/// Every traceback has one of these in it, so other text is never looked at line by line.
pub const NEEDLES: &[&str] = &["Traceback", ", line ", "above exception", "+-+---", ">   ", ": in "];

type Layout = fn(&mut Window, &Start) -> Option<Attempt>;
const LAYOUTS: [Layout; 3] = [python::read, ipython::read, pytest::read];

/// A line with a needle in it.
pub struct Start<'s> {
    pub whole: &'s Whole,
    pub envelope: Envelope,
    /// The line without its envelope, and that again without colour or non-breaking spaces.
    pub opened: &'s str,
    pub plain: &'s str,
    /// Frames without a header are more of a traceback that was over a limit.
    pub header_required: bool,
}

impl Start<'_> {
    /// The source that put `head` before a line that its program indented by `indent`.
    fn source(&self, head: &str, indent: usize, marker: &str) -> Source {
        let prefix = Prefix::learn(head, indent);
        let mut source = Source { envelope: self.envelope.clone(), prefix, ..Source::default() };
        source.observe(self.opened, marker);
        source
    }

    fn cursor<'w, 'a>(&self, window: &'w mut Window<'a>, source: Source) -> Cursor<'w, 'a> {
        Cursor::new(window, source, self.whole.first.start)
    }
}

/// What came of reading from a start.
pub enum Attempt {
    Found(Box<Parsed>),
    /// These lines only looked like a traceback, and need not be tried again.
    Text(Vec<Span>),
}

pub struct Parsed {
    pub document: Document,
    pub taken: Taken,
    /// What the first line had before its header, where that is more than the others' prefix.
    pub lead: Option<Vec<u8>>,
    /// The text says more than the document does, so a filter leaves it as it is.
    pub kept: bool,
    /// The log record that announced the traceback.
    pub record: Option<String>,
}

impl Parsed {
    fn kept(document: Document, cursor: Cursor) -> Attempt {
        Attempt::Found(Box::new(Self { document, taken: cursor.finish(), lead: None, kept: true, record: None }))
    }
}

pub fn read(window: &mut Window, start: &Start) -> Option<Attempt> {
    LAYOUTS.iter().find_map(|layout| layout(window, start))
}
