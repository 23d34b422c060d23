//! A traceback at its place in a log.

use super::LogRecord;
use crate::model::Document;
use crate::unwrap::{Footprint, Span};

#[derive(Debug)]
pub struct Occurrence {
    pub document: Document,
    /// From its first byte in the input to its last.
    pub span: Span,
    pub footprint: Footprint,
    /// What its first line had before the header, where that is more than a prefix.
    pub lead: Option<Vec<u8>>,
    /// How much of the lead or the first prefix was passed on before its line was whole.
    pub shown: usize,
    /// Its text is not to be rewritten, and goes to [`Sink::kept`](super::Sink::kept).
    pub is_kept: bool,
    /// It is kept only because tbfmt wrote it. A sink that writes something in its place clears `is_kept`.
    pub is_replaceable: bool,
    /// It was a document that already had its origin.
    pub is_stored: bool,
    /// The log record that announced it or held it.
    pub record: LogRecord,
    /// The record that held it as a JSON structure, without that structure.
    pub rest_of_record: Option<String>,
    /// Set by the sink: bytes to be handed back when the input has been passed on up to a position.
    pub later: Vec<(usize, Vec<u8>)>,
    /// Set by the sink, if it has written the doubtful lines of the messages itself.
    pub are_messages_written: bool,
    pub(super) doubtful_messages: Vec<usize>,
    /// The bytes that its rendering stands for. In a field, these are less than whole lines.
    pub(super) cuts: Vec<Span>,
}

impl Occurrence {
    pub(super) fn of(document: Document, is_kept: bool) -> Self {
        Self {
            document,
            span: 0..0,
            footprint: Footprint::default(),
            lead: None,
            shown: 0,
            is_kept,
            is_replaceable: false,
            is_stored: false,
            record: LogRecord::default(),
            rest_of_record: None,
            later: Vec::new(),
            are_messages_written: false,
            doubtful_messages: Vec::new(),
            cuts: Vec::new(),
        }
    }

    /// Moves it out, for a sink that keeps it.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::of(Document::new(Vec::new()), false))
    }

    /// Takes out of the document the lines that stay in the log, so that they are not written twice.
    pub fn drop_doubtful_lines(&mut self) {
        for &index in &self.doubtful_messages {
            let exception = &mut self.document.exceptions[index];
            if let Some(message) = &mut exception.message
                && let Some(end) = message.find('\n')
            {
                message.truncate(end);
                exception.quirks.lone_colon = end == 0;
            }
            exception.notes.clear();
            if !self.is_replaceable {
                exception.clues.clear();
            }
            exception.quirks.blank_lines = 0;
        }
    }
}
