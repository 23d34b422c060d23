//! Streams an input to a [`Sink`] as text and tracebacks, in order.
//!
//! Whole blocks are searched for a few needles, and only a line with a needle in it is examined.
//! What a parser uses is claimed; every other byte reaches the sink as it came.

mod collected;
mod examine;
mod fields;
mod relay;
mod structures;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};

use crate::decode::{Charset, Feed, display_name, is_stdin};
use crate::error::{Fault, Problem, Result};
use crate::limits::{self, Limit};
use crate::model::{Document, HEADER};
use crate::unwrap::{Claim, Margins, Span, Window};
use examine::Outcome;

pub use collected::Collected;
pub use relay::read_ahead;

/// Text is passed on once this much has been searched, or the pipe has been silent for a moment.
const BATCH: usize = 128 << 10;
const MOMENT: Duration = Duration::from_millis(15);
/// The longest that a slow but steady pipe holds a line back.
const TRICKLE: Duration = Duration::from_millis(60);
const MUTED: usize = 1 << 20;
/// How long half a line is held if it may be the start of a traceback.
const HALF_LINE: Duration = Duration::from_secs(1);

static NEEDLES: LazyLock<Option<AhoCorasick>> = LazyLock::new(|| {
    let needles = [crate::parse::NEEDLES, crate::parse::json::NEEDLES, &[structures::SUMMARY_NEEDLE]].concat();
    let mut builder = AhoCorasick::builder();
    builder.match_kind(MatchKind::LeftmostFirst).kind(Some(AhoCorasickKind::NoncontiguousNFA)).build(needles).ok()
});

fn find_needle(bytes: &[u8]) -> Option<usize> {
    NEEDLES.as_ref()?.find(bytes).map(|hit| hit.start())
}

/// A traceback, and what is needed to put it back in its log.
#[derive(Debug)]
pub struct Find {
    pub document: Document,
    /// From its first byte in the input to its last.
    pub span: Span,
    /// What was around each of its lines.
    pub margins: Margins,
    /// What its first line had before the header, where that is more than a prefix.
    pub lead: Option<Vec<u8>>,
    /// Its text goes to [`Sink::kept`] as well.
    pub kept: bool,
    /// It was a document that already had its origin.
    pub stored: bool,
    /// It ended the input, without a newline.
    pub unterminated: bool,
    /// It was not UTF-8, and no encoding was named.
    pub guessed: bool,
}

impl Find {
    /// Moves it out, for a sink that keeps it.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::of(Document::new(Vec::new()), false))
    }

    fn of(document: Document, kept: bool) -> Self {
        Self {
            document,
            span: 0..0,
            margins: Margins::default(),
            lead: None,
            kept,
            stored: false,
            unterminated: false,
            guessed: false,
        }
    }
}

pub trait Sink {
    /// Bytes that are no part of a traceback.
    fn text(&mut self, bytes: &[u8]) -> Result<()>;
    /// The bytes of a traceback that says more than its document does.
    fn kept(&mut self, bytes: &[u8]) -> Result<()>;
    /// Lent rather than given, so that the thread that allocated it can free it, which is far quicker.
    fn found(&mut self, find: &mut Find) -> Result<()>;
    /// The input at `line` could not be interpreted; its bytes go to [`Self::text`].
    fn problem(&mut self, line: u64, problem: Problem) -> Result<()>;
    /// A line that `summary` wrote; its bytes go to [`Self::text`].
    fn summary_entry(&mut self, _line: u64, _entry: serde_json::Value) -> Result<()> {
        Ok(())
    }
    /// The input has paused.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
    /// Whether text is shown, so that half a line (a prompt, say) should not wait for its end.
    fn shows_text(&self) -> bool {
        false
    }
}

/// A stretch of an input, for reading it in parts.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    /// Where the feed starts. Lines are counted from there.
    pub start: usize,
    /// Reading stops once everything before this has been passed on.
    pub stop: usize,
    /// The start of a line whose number is wanted.
    pub mark: usize,
}

/// Reads all of `feed`, which `path` names. What was read before an error still reaches the sink.
pub fn read(path: &Path, feed: Feed, charset: Charset, sink: &mut dyn Sink) -> Result<()> {
    read_stretch(path, feed, charset, WHOLE, sink).map(drop)
}

/// Returns the number of the marked line.
pub fn read_stretch(path: &Path, feed: Feed, charset: Charset, stretch: Stretch, sink: &mut dyn Sink) -> Result<u64> {
    let file = (!is_stdin(path)).then(|| display_name(path));
    let mut reader = Reader { file, stretch, ..Reader::new(Window::new(feed, charset, stretch.start), sink) };
    reader.run()?;
    reader.window.failure.map_or(Ok(reader.marked_line), |error| Err(Fault::file(display_name(path), error)))
}

const WHOLE: Stretch = Stretch { start: 0, stop: usize::MAX, mark: usize::MAX };

struct Reader<'a, 's> {
    window: Window<'a>,
    sink: &'s mut dyn Sink,
    file: Option<String>,
    stretch: Stretch,
    marked_line: u64,
    /// The start of the first line that has not been searched.
    searched: usize,
    /// The number of the line at `window.passed`.
    line: u64,
    /// By the position where each takes effect.
    pending: BTreeMap<usize, Outcome>,
    header_required: bool,
    /// Nothing before this is examined.
    muted_until: usize,
    in_long_line: bool,
    /// When the sink was last flushed, and how much had been searched by then.
    flushed: (Instant, usize),
}

impl<'a, 's> Reader<'a, 's> {
    fn new(window: Window<'a>, sink: &'s mut dyn Sink) -> Self {
        Self {
            searched: window.passed,
            flushed: (Instant::now(), window.passed),
            window,
            sink,
            file: None,
            stretch: WHOLE,
            marked_line: 0,
            line: 1,
            pending: BTreeMap::new(),
            header_required: false,
            muted_until: 0,
            in_long_line: false,
        }
    }

    fn run(&mut self) -> Result<()> {
        loop {
            self.search()?;
            if self.window.passed >= self.stretch.stop {
                return Ok(());
            }
            if self.window.has_ended() {
                return self.pass_on(self.searched);
            }
            if self.window.unfinished().len() > limits::LINE_BYTES || self.in_long_line {
                self.pass_on(self.searched)?;
                if !std::mem::replace(&mut self.in_long_line, true) {
                    self.sink.problem(self.line, Limit::LineLength.into())?;
                }
                self.pass_half_line()?;
            }
            self.refill()?;
        }
    }

    fn search(&mut self) -> Result<()> {
        if self.in_long_line && self.searched < self.window.whole_lines_end() {
            self.searched = self.window.line_around(self.searched, self.searched).end;
            self.in_long_line = false;
        }
        while self.searched < self.window.whole_lines_end() && self.window.passed < self.stretch.stop {
            let rest = self.searched..self.window.whole_lines_end();
            if let Some((end, _)) = self.window.claim_at(rest.start) {
                self.searched = end;
            } else if let Some(hit) = find_needle(self.window.bytes(rest.clone())) {
                let line = self.window.line_around(rest.start + hit, rest.start);
                self.searched = line.end;
                if line.start >= self.muted_until && self.window.claim_at(line.start).is_none() {
                    self.examine(line)?;
                }
            } else {
                self.searched = rest.end;
            }
            if self.searched.saturating_sub(self.window.passed) > BATCH {
                self.pass_on(self.window.behind_start(self.searched))?;
                self.window.discard_before(self.searched);
            }
        }
        Ok(())
    }

    fn examine(&mut self, line: Span) -> Result<()> {
        // On a pipe, try first without waiting, so that earlier lines are not held up by the wait.
        self.window.may_wait = !self.window.is_live();
        let mut outcome = examine::line(&mut self.window, line.clone(), self.header_required);
        if self.window.starved {
            self.pass_on(self.window.anchor.min(line.start))?;
            self.flush()?;
            self.window.may_wait = true;
            outcome = examine::line(&mut self.window, line, self.header_required);
        }
        let Some(outcome) = outcome else { return Ok(()) };
        if !outcome.finds.is_empty() || outcome.problem.is_some() {
            self.header_required = matches!(outcome.problem, Some(Problem::Limit(_)));
        }
        // Where the search itself was too much, the lines after this one would each repeat it.
        if matches!(
            (&outcome.problem, outcome.spans.len()),
            (Some(Problem::Limit(Limit::Interleaving)), _) | (Some(Problem::Limit(Limit::TracebackSize)), 1)
        ) {
            self.muted_until = self.searched + MUTED;
        }
        for span in &outcome.spans {
            self.window.claim(span.clone(), outcome.claim);
        }
        if let Some(first) = outcome.spans.first() {
            self.pending.insert(first.start, outcome);
        }
        Ok(())
    }

    /// Gives the sink everything before `end`.
    fn pass_on(&mut self, end: usize) -> Result<()> {
        while self.window.passed < end {
            let at = self.window.passed;
            if let Some(first) = self.pending.first_entry().filter(|first| *first.key() <= at) {
                let outcome = first.remove();
                self.deliver(outcome)?;
                continue;
            }
            let next = self.window.claims_from(at).next();
            let (stop, claim) = match next {
                Some((span, claim)) if span.start <= at => (span.end, claim),
                next => (next.map_or(end, |(span, _)| span.start.min(end)), Claim::Text),
            };
            let bytes = self.window.bytes(at..stop);
            match claim {
                Claim::Text => self.sink.text(bytes)?,
                Claim::Kept => self.sink.kept(bytes)?,
                Claim::Replaced => {}
            }
            let lines = |bytes| memchr::memchr_iter(b'\n', bytes).count() as u64;
            if (at..stop).contains(&self.stretch.mark) {
                self.marked_line = self.line + lines(&bytes[..self.stretch.mark - at]);
            }
            self.line += lines(bytes);
            self.window.passed = stop;
        }
        Ok(())
    }

    fn deliver(&mut self, outcome: Outcome) -> Result<()> {
        if let Some(problem) = outcome.problem {
            self.sink.problem(self.line, problem)?;
        }
        if let Some(entry) = outcome.summary_entry {
            self.sink.summary_entry(self.line, entry)?;
        }
        if !outcome.before.is_empty() {
            self.sink.text(&outcome.before)?;
        }
        for mut find in outcome.finds {
            find.span = self.window.passed..outcome.spans.last().map_or(0, |span| span.end);
            if !find.stored {
                find.document.origin.line = Some(self.line);
                find.document.origin.file.clone_from(&self.file);
            }
            self.sink.found(&mut find)?;
        }
        if outcome.after.is_empty() { Ok(()) } else { self.sink.text(&outcome.after) }
    }

    fn pass_half_line(&mut self) -> Result<()> {
        self.window.cut_unfinished();
        self.searched = self.window.whole_lines_end();
        self.pass_on(self.searched)?;
        self.window.discard_before(self.searched);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.flushed = (Instant::now(), self.searched);
        self.sink.flush()
    }

    fn refill(&mut self) -> Result<()> {
        if self.window.is_live() {
            let is_due = self.flushed.0.elapsed() > TRICKLE;
            // A fast pipe passes text on in batches anyway, and keeps its recent lines claimable.
            let is_trickle = is_due && self.searched - self.flushed.1 < BATCH / 8;
            if is_due && !is_trickle {
                self.flush()?;
            }
            if !is_trickle && self.window.fill(Some(self.window.arrival() + MOMENT)) {
                return Ok(());
            }
            self.pass_on(self.searched)?;
            self.flush()?;
            let half = self.window.bytes(self.window.unfinished());
            if !half.is_empty() && self.sink.shows_text() {
                let wait = if may_start_traceback(half) { HALF_LINE } else { 2 * MOMENT };
                if self.window.fill(Some(self.window.arrival() + wait)) {
                    return Ok(());
                }
                self.pass_half_line()?;
                self.flush()?;
            }
        }
        self.window.fill(None);
        self.flushed.0 = if self.flushed.1 == self.searched { Instant::now() } else { self.flushed.0 };
        Ok(())
    }
}

fn may_start_traceback(half: &[u8]) -> bool {
    let begins = |word: &str| (1..=word.len()).any(|len| half.ends_with(&word.as_bytes()[..len]));
    half.starts_with(b"{") || half.starts_with(b"  ") || begins(HEADER) || find_needle(half).is_some()
}

#[cfg(test)]
mod tests;
