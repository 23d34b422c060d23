//! Reading text that is already in memory, such as a field's.

use super::outlet::Outlet;
use super::reader::Reader;
use super::{Occurrence, Sink, Unread, UnreadKind, WHOLE};
use crate::decode::Charset;
use crate::error::{Problem, Result};
use crate::parse::Memory;
use crate::unwrap::Window;

/// The tracebacks in a piece of text.
#[derive(Default)]
pub struct Collected {
    pub occurrences: Vec<Occurrence>,
    pub problem: Option<(u64, Problem)>,
    /// The first thing that was not read.
    pub(super) unread: Option<UnreadKind>,
    pub(super) is_reshaped: bool,
}

impl Collected {
    pub fn from(text: Vec<u8>, charset: Charset) -> Self {
        Self::nested(text, charset, &Memory::default(), 0).0
    }

    /// `depth` is how many fields the text is inside of. The text is given back.
    pub(super) fn nested(text: Vec<u8>, charset: Charset, memory: &Memory, depth: usize) -> (Self, Vec<u8>) {
        let mut collected = Self::default();
        let outlet = Outlet::new(&mut collected, None, WHOLE);
        let mut reader = Reader::new(Window::of_text(text, charset), outlet, memory, depth);
        // This sink never fails.
        let _ = reader.run();
        let (is_reshaped, text) = (reader.has_reshaped, reader.window.into_text());
        collected.is_reshaped = is_reshaped;
        (collected, text)
    }
}

impl Sink for Collected {
    fn wants_records(&self) -> bool {
        true
    }

    fn text(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn kept(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn found(&mut self, occurrence: &mut Occurrence) -> Result<()> {
        // One field may hold thousands, which all wait for the end of its line.
        occurrence.document.exceptions.shrink_to_fit();
        self.occurrences.push(occurrence.take());
        Ok(())
    }

    fn unread(&mut self, unread: Unread) -> Result<()> {
        self.unread.get_or_insert(unread.kind);
        Ok(())
    }

    fn problem(&mut self, line: u64, problem: Problem) -> Result<()> {
        self.problem.get_or_insert((line, problem));
        Ok(())
    }
}
