//! The part of the input that is in memory. Positions count bytes from the start of the input.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::time::{Duration, Instant};

use crate::decode::{Charset, Fed, Feed};
use crate::limits::{self, Limit};

pub type Span = Range<usize>;

const BLOCK: usize = 128 << 10;
/// How far back a parser may look.
const BEHIND_LINES: usize = 64;
const BEHIND_BYTES: usize = 256 << 10;

/// How long to wait on an open pipe for the next line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Wait {
    /// What has been read may be all there is.
    Briefly,
    /// A traceback is plainly unfinished.
    Patiently,
}

impl Wait {
    /// The silence that ends the wait, and its length when other lines keep coming.
    pub fn times(self) -> (Duration, Duration) {
        match self {
            Self::Briefly => (Duration::from_millis(50), Duration::from_millis(400)),
            Self::Patiently => (Duration::from_secs(1), Duration::from_secs(5)),
        }
    }
}

/// What has been decided about some lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    /// A traceback that is written anew.
    Replaced,
    /// A traceback whose text says more than the document does.
    Kept,
    /// Examined, and ordinary text.
    Text,
}

pub struct Window<'a> {
    feed: Feed<'a>,
    /// Holds the input from `start` to `end`; the rest is room to read into.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// The end of the last whole line.
    whole: usize,
    ended: bool,
    claims: BTreeMap<usize, (usize, Claim)>,
    /// The end of the furthest claim.
    claimed_to: usize,
    stepped_over: usize,
    arrival: Instant,
    pub charset: Charset,
    pub failure: Option<io::Error>,
    /// Lines before this have been passed on, so they can be looked at but not claimed.
    pub passed: usize,
    /// Where the traceback being read starts.
    pub anchor: usize,
    /// Unset for a first try at a traceback, which gives up rather than wait and sets `starved`.
    pub may_wait: bool,
    pub starved: bool,
    /// The limit that the traceback being read went past.
    pub exceeded: Option<Limit>,
    /// How many fields this input is inside of.
    pub depth: usize,
}

impl<'a> Window<'a> {
    pub fn new(feed: Feed<'a>, charset: Charset, start: usize) -> Self {
        Self {
            feed,
            buffer: Vec::new(),
            start,
            end: start,
            whole: start,
            ended: false,
            claims: BTreeMap::new(),
            claimed_to: 0,
            stepped_over: 0,
            arrival: Instant::now(),
            charset,
            failure: None,
            passed: start,
            anchor: start,
            may_wait: true,
            starved: false,
            exceeded: None,
            depth: 0,
        }
    }

    /// A window on the whole of a field's text.
    pub fn of_field(text: Vec<u8>, charset: Charset, depth: usize) -> Self {
        let end = text.len();
        let empty = Self::new(Feed::blocking(io::empty()), charset, 0);
        Self { buffer: text, end, whole: end, ended: true, depth, ..empty }
    }

    pub fn bytes(&self, span: Span) -> &[u8] {
        &self.buffer[span.start - self.start..span.end - self.start]
    }

    pub fn whole_lines_end(&self) -> usize {
        self.whole
    }

    /// The line that has begun to arrive.
    pub fn unfinished(&self) -> Span {
        self.whole..self.end
    }

    /// Gives up waiting for the end of a line that is over the limit.
    pub fn cut_unfinished(&mut self) {
        self.whole = self.end;
    }

    pub fn has_ended(&self) -> bool {
        self.ended
    }

    pub fn is_live(&self) -> bool {
        self.feed.is_live()
    }

    /// The time of the last read that brought something.
    pub fn arrival(&self) -> Instant {
        self.arrival
    }

    /// Reads once more. False if the input stayed quiet until `deadline`.
    pub fn fill(&mut self, deadline: Option<Instant>) -> bool {
        let used = self.end - self.start;
        // Start small: most inputs are one traceback, and fresh pages cost time.
        let room = self.end.clamp(8 << 10, BLOCK);
        if self.buffer.len() < used + room {
            self.buffer.resize(used + room, 0);
        }
        let wait = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        match self.feed.read(&mut self.buffer[used..used + room], wait) {
            Ok(Fed::Quiet) => return false,
            Ok(Fed::Bytes(count)) => {
                if let Some(at) = memchr::memrchr(b'\n', &self.buffer[used..used + count]) {
                    self.whole = self.end + at + 1;
                }
                self.end += count;
                self.arrival = Instant::now();
            }
            ended => {
                self.failure = ended.err();
                self.ended = true;
                self.whole = self.end;
            }
        }
        true
    }

    /// The line that starts at `at`, with its ending. `since` is when the caller last got
    /// something of use.
    pub fn line_at(&mut self, at: usize, wait: Wait, since: Instant) -> Option<Span> {
        if at.saturating_sub(self.anchor) > limits::TRACEBACK_BYTES {
            self.exceeded = Some(Limit::TracebackSize);
            return None;
        }
        while at >= self.whole {
            if self.ended || self.unfinished().len() > limits::LINE_BYTES {
                return None;
            }
            let (silence, longest) = wait.times();
            let deadline = if self.may_wait { (self.arrival + silence).min(since + longest) } else { since };
            if !self.fill(Some(deadline)) {
                self.starved = true;
                return None;
            }
        }
        Some(at..self.line_end(at)).filter(|line| line.len() <= limits::LINE_BYTES)
    }

    fn line_end(&self, at: usize) -> usize {
        memchr::memchr(b'\n', self.bytes(at..self.whole)).map_or(self.whole, |found| at + found + 1)
    }

    /// The line that holds `at` and starts no earlier than `floor`.
    pub fn line_around(&self, at: usize, floor: usize) -> Span {
        let start = memchr::memrchr(b'\n', self.bytes(floor..at)).map_or(floor, |found| floor + found + 1);
        start..self.line_end(at)
    }

    /// The lines before the one at `at`, nearest first. How many there are depends on the input
    /// alone, never on how it was read.
    pub fn lines_before(&self, at: usize) -> impl Iterator<Item = Span> {
        let floor = at.saturating_sub(BEHIND_BYTES).max(self.start);
        let before = move |end: usize| {
            let last = end.checked_sub(1).filter(|&last| last >= floor)?;
            match memchr::memrchr(b'\n', self.bytes(floor..last)) {
                Some(found) => Some(floor + found + 1..end),
                None => (floor == self.start && at - floor < BEHIND_BYTES).then_some(floor..end),
            }
        };
        std::iter::successors(before(at), move |line| before(line.start)).take(BEHIND_LINES)
    }

    /// Where the lines that can be looked back on from `at` start.
    pub fn behind_start(&self, at: usize) -> usize {
        self.lines_before(at).last().map_or(at, |line| line.start)
    }

    /// Forgets what has been passed on and is out of sight from `at`.
    pub fn discard_before(&mut self, at: usize) {
        let keep = self.behind_start(at).min(self.passed);
        // Moving the rest is only worth it when that frees as much as it copies.
        if keep - self.start >= self.end - keep {
            self.buffer.copy_within(keep - self.start..self.end - self.start, 0);
            self.start = keep;
        }
        while self.claims.first_key_value().is_some_and(|(_, &(end, _))| end <= keep) {
            self.claims.pop_first();
        }
    }

    pub fn claim(&mut self, span: Span, claim: Claim) {
        self.claimed_to = self.claimed_to.max(span.end);
        self.claims.insert(span.start, (span.end, claim));
    }

    /// The end and kind of the claim that covers `at`.
    pub fn claim_at(&self, at: usize) -> Option<(usize, Claim)> {
        if at >= self.claimed_to {
            return None;
        }
        self.claims.range(..=at).next_back().map(|(_, &claim)| claim).filter(|&(end, _)| at < end)
    }

    /// Whether the line at `at` can still become part of a traceback.
    pub fn is_free(&self, at: usize) -> bool {
        at >= self.passed && self.claim_at(at).is_none()
    }

    /// The claims that reach past `at`, in order.
    pub fn claims_from(&self, at: usize) -> impl Iterator<Item = (Span, Claim)> {
        let first = self.claims.range(..=at).next_back().map_or(at, |(&start, _)| start);
        let claims = self.claims.range(first..).map(|(&start, &(end, claim))| (start..end, claim));
        claims.filter(move |(span, _)| span.end > at)
    }

    /// The start of the next line from `at` that has `word` in it, or else of the first that has not
    /// been read; and the number of lines before that.
    pub fn skip_to(&self, word: &[u8], at: usize) -> (usize, usize) {
        let rest = self.bytes(at..self.whole.min(at + BLOCK));
        let end = memchr::memmem::find(rest, word).unwrap_or(rest.len());
        let skipped = &rest[..memchr::memrchr(b'\n', &rest[..end]).map_or(0, |newline| newline + 1)];
        (at + skipped.len(), memchr::memchr_iter(b'\n', skipped).count())
    }

    /// Accounts for stepping over somebody else's line, and `bytes` more. The allowance grows with
    /// the input, which keeps the total work linear.
    pub fn may_step_over(&mut self, bytes: usize) -> bool {
        let allowed = self.stepped_over < limits::INTERLEAVING_WORK + self.anchor / 8;
        if allowed {
            self.stepped_over += 1 + bytes / 1024;
        } else {
            self.exceeded = Some(Limit::Interleaving);
        }
        allowed
    }
}
