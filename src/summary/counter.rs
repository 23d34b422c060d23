//! The sink that counts one input, or one part of a large file, into a tally.

use std::io;
use std::path::Path;

use super::coverage::LogEnds;
use super::progress::Progress;
use super::scope::Scope;
use super::seen::TimeRange;
use super::tally::Tally;
use crate::decode::display_name;
use crate::error::{Fault, Problem, Result};
use crate::limits::Limit;
use crate::read::{Occurrence, Sink, Unread};
use crate::text::without_bom;
use crate::unwrap::Span;

pub struct Counter<'a, 'p> {
    path: &'p Path,
    tally: Tally<'a>,
    ends: LogEnds,
    /// Tracebacks that start here are counted.
    own: Span,
    overlap: usize,
    /// Those that reach into the half-overlap before `own`, and into the one that ends it.
    pub before: Vec<(Span, u64)>,
    pub after: Vec<(Span, u64)>,
    /// It holds stored places or a fault, whose line numbers cannot be corrected afterwards.
    pub needs_one_pass: bool,
    /// Some of it could not be read. That does not make the counts of the rest wrong.
    pub incomplete: Option<Fault>,
    /// Gets the top rows whenever the input pauses.
    pub watcher: Option<&'p Progress>,
}

impl<'a, 'p> Counter<'a, 'p> {
    pub fn new(path: &'p Path, scope: &'a Scope<'a>, own: Span, overlap: usize) -> Self {
        Self {
            path,
            tally: Tally::new(scope),
            ends: LogEnds::default(),
            own,
            overlap,
            before: Vec::new(),
            after: Vec::new(),
            needs_one_pass: false,
            incomplete: None,
            watcher: None,
        }
    }

    pub fn into_tally(mut self) -> Tally<'a> {
        // A summary's lines are text too, but the times in them are not a log's.
        if !self.tally.has_stored {
            self.tally.coverage.times = TimeRange::union(self.tally.coverage.times, self.ends.times());
        }
        self.tally
    }
}

impl Sink for Counter<'_, '_> {
    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        let bytes = without_bom(bytes);
        self.tally.has_text = self.tally.has_text || !bytes.trim_ascii().is_empty();
        if self.tally.scope.needs_log_times {
            if self.own.start == 0 {
                self.ends.add_to_head(bytes);
            }
            if self.own.end == usize::MAX {
                self.ends.add_to_tail(bytes);
            }
        }
        Ok(())
    }

    fn kept(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn found(&mut self, occurrence: &mut Occurrence) -> Result<()> {
        for (edge, seen) in [(self.own.start, &mut self.before), (self.own.end, &mut self.after)] {
            if occurrence.span.start < edge && occurrence.span.end > edge - edge.min(self.overlap / 2) {
                seen.push((occurrence.span.clone(), self.tally.number(&occurrence.document)));
            }
        }
        if !self.own.contains(&occurrence.span.start) {
            return Ok(());
        }
        self.needs_one_pass |= occurrence.is_stored;
        self.tally.guessed_encoding |= occurrence.footprint.is_guessed;
        self.tally.count(&occurrence.document, &occurrence.record);
        Ok(())
    }

    fn unread(&mut self, unread: Unread) -> Result<()> {
        if self.own.contains(&unread.position) {
            self.tally.coverage.unread.add(unread.kind, || display_name(self.path), unread.line);
        }
        Ok(())
    }

    fn problem(&mut self, line: u64, problem: Problem) -> Result<()> {
        if !matches!(problem, Problem::Unreadable(_) | Problem::Limit(Limit::LineLength)) {
            return Err(Fault::input(self.path, line, problem));
        }
        let is_whole_file = line == 1 && matches!(problem, Problem::Unreadable(_));
        let place = display_name(self.path) + &if is_whole_file { String::new() } else { format!(":{line}") };
        self.incomplete.get_or_insert_with(|| Fault::file(place, io::Error::other(problem)));
        self.needs_one_pass = true;
        Ok(())
    }

    fn summary_entry(&mut self, line: u64, entry: serde_json::Value) -> Result<()> {
        self.needs_one_pass = true;
        self.tally.add_stored(&entry).map_err(|problem| Fault::input(self.path, line, problem))
    }

    fn flush(&mut self) -> Result<()> {
        self.watcher.inspect(|progress| progress.set_rows(&self.tally));
        Ok(())
    }

    fn wants_records(&self) -> bool {
        true
    }
}
