//! Where the lines are that carry on a traceback which looked finished.
//!
//! A source may fall silent after an error, so its next line is not worth a long search unless
//! such a line is ahead. Each byte is searched once, however many tracebacks ask.

use std::collections::VecDeque;

use super::Span;

#[derive(Default)]
pub struct Sequels {
    positions: VecDeque<usize>,
    /// What has been searched.
    searched: Span,
}

impl Sequels {
    /// The first place in `span` that has `needle`, which must be the same in every call. `input`
    /// gives the bytes of any part of `span`.
    pub fn first_in<'a>(&mut self, span: Span, needle: &str, input: impl Fn(Span) -> &'a [u8]) -> Option<usize> {
        if !(self.searched.start..=self.searched.end).contains(&span.start) {
            self.positions.clear();
            self.searched = span.start..span.start;
        }
        if self.searched.end < span.end {
            let from = self.searched.end.saturating_sub(needle.len() - 1).max(span.start);
            self.positions.extend(memchr::memmem::find_iter(input(from..span.end), needle).map(|at| from + at));
            self.searched.end = span.end;
        }
        let first = self.positions.partition_point(|&at| at < span.start);
        self.positions.get(first).copied().filter(|at| at + needle.len() <= span.end)
    }

    pub fn forget_before(&mut self, at: usize) {
        self.positions.drain(..self.positions.partition_point(|&position| position < at));
        self.searched = self.searched.start.max(at)..self.searched.end.max(at);
    }
}
