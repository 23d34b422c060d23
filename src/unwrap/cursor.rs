//! Walks the lines of one source, with as much look-ahead as a parser asks for.
//!
//! Nothing is final until the parser hands in [`Taken`]; a line it does not take stays in the log.

use std::collections::{HashSet, VecDeque};
use std::rc::Rc;
use std::time::Instant;

use super::prefix::skip_pad;
use super::{Claim, Envelope, Line, Source, Span, Wait, Whole, Window};
use crate::limits::{self, Limit};
use crate::text::has;

/// Other sources' lines that are always looked past.
const NEAR: usize = 24;

/// What the log put around one line.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Margin {
    pub prefix: Vec<u8>,
    pub suffix: String,
}

/// The margin of each line. Neighbours mostly have the same one, which is then stored once.
#[derive(Debug, Default)]
pub struct Margins {
    /// Each with its number of lines.
    pub runs: Vec<(Margin, usize)>,
}

impl Margins {
    pub fn add(&mut self, margin: &Margin) {
        match self.runs.last_mut() {
            Some((last, lines)) if last == margin => *lines += 1,
            _ => self.runs.push((margin.clone(), 1)),
        }
    }

    pub fn first_prefix(&self) -> &[u8] {
        self.runs.first().map_or(&[], |(margin, _)| &margin.prefix)
    }

    pub fn each_line(&self) -> impl Iterator<Item = &Margin> {
        self.runs.iter().flat_map(|(margin, lines)| std::iter::repeat_n(margin, *lines))
    }
}

/// The lines that a parser used.
#[derive(Debug, Default)]
pub struct Taken {
    /// In order, with neighbours merged.
    pub spans: Vec<Span>,
    pub margins: Margins,
    /// Text that shared a line of the log with the traceback but is no part of it.
    pub leftover: Vec<u8>,
    pub unterminated: bool,
    pub guessed: bool,
}

impl Taken {
    pub fn add(&mut self, span: Span) {
        match self.spans.last_mut() {
            Some(last) if last.end == span.start => last.end = span.end,
            Some(last) if last.contains(&span.start) => {}
            _ => self.spans.push(span),
        }
    }
}

pub struct Cursor<'w, 'a> {
    pub window: &'w mut Window<'a>,
    source: Source,
    ahead: VecDeque<Rc<Line>>,
    /// Where the search for the next line goes on, and the parts of joined lines beyond that.
    next: usize,
    joined: HashSet<usize>,
    /// The most lines of others that came between two of this source.
    widest_gap: usize,
    /// Sources with the same shape of prefix that are in a traceback of their own.
    rivals: HashSet<u64>,
    unexamined_before: Option<usize>,
    /// The search that last found nothing, which need not be repeated.
    exhausted: Option<Wait>,
    since: Instant,
    taken: Taken,
    skipped: Vec<Rc<Line>>,
    spare: Option<Rc<Line>>,
    /// A header was seen, so missing lines are worth a long wait and a long search.
    pub sure: bool,
}

impl<'w, 'a> Cursor<'w, 'a> {
    /// A cursor whose first line is the one at `start`.
    pub fn new(window: &'w mut Window<'a>, source: Source, start: usize) -> Self {
        Self {
            since: window.arrival(),
            window,
            source,
            ahead: VecDeque::new(),
            next: start,
            joined: HashSet::new(),
            widest_gap: 0,
            rivals: HashSet::new(),
            unexamined_before: Some(start),
            exhausted: None,
            taken: Taken::default(),
            skipped: Vec::new(),
            spare: None,
            sure: false,
        }
    }

    /// The `n`th line from here, if the source has one soon.
    pub fn peek(&mut self, n: usize) -> Option<Rc<Line>> {
        self.look(n, Wait::Briefly)
    }

    /// The `n`th line from here, without which the traceback is incomplete.
    pub fn need(&mut self, n: usize) -> Option<Rc<Line>> {
        self.look(n, if self.sure { Wait::Patiently } else { Wait::Briefly })
    }

    fn look(&mut self, n: usize, wait: Wait) -> Option<Rc<Line>> {
        while self.ahead.len() <= n {
            if self.exhausted == Some(wait) || self.exhausted == Some(Wait::Patiently) {
                return None;
            }
            self.exhausted = self.find_next(wait).is_none().then_some(wait);
        }
        Some(Rc::clone(&self.ahead[n]))
    }

    /// Makes the next `count` lines part of the traceback.
    pub fn take(&mut self, count: usize) {
        for _ in 0..count {
            let Some(line) = self.ahead.pop_front() else { break };
            self.taken.add(line.span());
            line.whole.rest.iter().for_each(|span| self.taken.add(span.clone()));
            self.taken.margins.add(&line.margin);
            self.taken.unterminated = line.unterminated;
            self.taken.guessed |= line.guessed;
            self.spare = Some(line);
        }
        self.since = self.window.arrival();
    }

    /// Leaves the next line in the log.
    pub fn skip(&mut self) {
        self.skipped.extend(self.ahead.pop_front().filter(|line| line.shared));
    }

    /// Replaces the next line with the lines that were run together in it.
    pub fn split(&mut self, pieces: Vec<String>) {
        let Some(line) = self.ahead.pop_front() else { return };
        let blank = Line { text: String::new(), shared: true, ..Line::clone(&line) };
        let margin =
            if line.margin.prefix.len() > limits::PREFIX_BYTES { Margin::default() } else { line.margin.clone() };
        let later = Line { margin, ..blank.clone() };
        for (at, text) in pieces.into_iter().enumerate().rev() {
            self.ahead.push_front(Rc::new(Line { text, ..if at == 0 { &blank } else { &later }.clone() }));
        }
    }

    /// This source's lines before the one at `at`, nearest first.
    pub fn behind(&self, at: usize) -> impl Iterator<Item = Line> {
        self.window.lines_before(at).filter_map(|span| {
            let raw = self.window.bytes(span.clone());
            let opened = self.source.envelope.open(raw, self.window.charset)?;
            let last = opened.rsplit('\n').next()?;
            self.source.fit(last.as_bytes(), true)?;
            self.source.unwrap(last, &Whole::single(span), raw, self.window.charset)
        })
    }

    /// Whether a line behind can still become part of a traceback.
    pub fn is_free(&self, line: &Line) -> bool {
        self.window.is_free(line.span().start)
    }

    /// Starts again from the line at `start`. Nothing may have been taken.
    pub fn restart(&mut self, start: usize) {
        self.ahead.clear();
        self.joined.clear();
        self.exhausted = None;
        self.next = start;
    }

    /// Whether nothing at all follows the lines that have been looked at.
    pub fn at_end_of_input(&self) -> bool {
        self.window.has_ended() && self.next == self.window.whole_lines_end()
    }

    pub fn finish(mut self) -> Taken {
        self.taken.spans.sort_by_key(|span| span.start);
        for line in self.skipped.iter().chain(&self.ahead).filter(|line| line.shared) {
            let start = line.span().start;
            let after = self.taken.spans.partition_point(|span| span.start <= start);
            if after > 0 && self.taken.spans[after - 1].contains(&start) {
                self.taken.leftover.extend(line.margin.prefix.iter().chain(line.text.as_bytes()).chain(b"\n"));
            }
        }
        self.taken
    }

    /// Finds the source's next line: nearby with the same ids, else nearby with ids that may be
    /// counters, else far away.
    fn find_next(&mut self, wait: Wait) -> Option<()> {
        let near = NEAR + 4 * self.widest_gap;
        let reach = if wait == Wait::Patiently { limits::INTERLEAVED_LINES } else { near };
        // Ids that have held across a wide gap are no counters.
        let loose = if self.widest_gap > NEAR { NEAR } else { near };
        let (mut at, mut gap) = (self.next, 0);
        let mut fallback: Option<(usize, Span)> = None;
        while gap < reach && (gap < near || fallback.is_none()) {
            let wait = if fallback.is_some() { Wait::Briefly } else { wait };
            let Some(span) = self.window.line_at(at, wait, self.since) else { break };
            at = span.end;
            let claim = self.window.claim_at(span.start);
            if claim.is_none() && !self.joined.contains(&span.start) {
                if let Some(text) = self.source.bare_text(self.window.bytes(span.clone()), self.window.charset) {
                    self.next = span.end;
                    self.ahead.push_back(Line::bare(span, text, self.spare.take()));
                    return Some(());
                }
                let whole = Whole::starting(self.window, span.clone());
                match self.compare(&whole, gap < loose) {
                    Some(0) => return self.accept(whole, gap),
                    Some(changed) if fallback.as_ref().is_none_or(|best| changed < best.0) => {
                        fallback = Some((changed, span.clone()));
                    }
                    _ => self.joined.extend(whole.rest.iter().map(|part| part.start)),
                }
            } else if self.source.prefix.is_blank() && matches!(claim, Some((_, Claim::Text))) {
                return None;
            }
            gap += 1;
            if gap >= loose {
                if let Some(word) = self.source.prefix.word_missing_from(self.window.bytes(span.clone())) {
                    let (start, lines) = self.window.skip_to(word, at);
                    (at, gap) = (start, gap + lines);
                }
                if !self.window.may_step_over(at - span.start) {
                    break;
                }
            }
        }
        if self.window.exceeded == Some(Limit::TracebackSize) && gap > 0 {
            // It was other sources' lines that filled the window.
            self.window.exceeded = None;
        }
        // Only a traceback's own layout is proof enough that an id has changed.
        let (_, span) = fallback.filter(|_| wait == Wait::Patiently || !self.sure)?;
        let whole = Whole::starting(self.window, span);
        let opened = self.source.envelope.open(whole.bytes(self.window), self.window.charset)?.into_owned();
        self.source.prefix.allow_changes(opened.as_bytes());
        self.accept(whole, 0)
    }

    /// How many ids differ from this source's; `None` if it is surely another's line.
    fn compare(&mut self, whole: &Whole, loosely: bool) -> Option<usize> {
        let raw = whole.bytes(self.window);
        // An ASCII prefix can be compared before the line is decoded.
        let is_direct =
            self.source.envelope == Envelope::None && self.source.prefix.is_ascii() && raw.first() != Some(&0xef);
        let opened = if is_direct { None } else { Some(self.source.envelope.open(raw, self.window.charset)?) };
        let line = opened.as_ref().map_or(raw, |opened| opened.as_bytes());
        let fit = self.source.fit(line, !loosely)?;
        if fit.changed == 0 {
            return Some(0);
        }
        let own = &line[fit.end..];
        if has(own, "Traceback") {
            self.rivals.insert(fit.identity);
        }
        if !could_be_layout(own, self.source.prefix.pad) {
            return None;
        }
        self.note_earlier_rivals();
        (!self.rivals.contains(&fit.identity)).then_some(fit.changed)
    }

    /// A counter never goes back, so an id from before the traceback is another source's.
    fn note_earlier_rivals(&mut self) {
        let Some(start) = self.unexamined_before.take() else { return };
        for span in self.window.lines_before(start) {
            let opened = self.source.envelope.open(self.window.bytes(span), self.window.charset);
            self.rivals
                .extend(opened.and_then(|opened| self.source.fit(opened.as_bytes(), false)).map(|fit| fit.identity));
        }
    }

    fn accept(&mut self, whole: Whole, gap: usize) -> Option<()> {
        self.widest_gap = self.widest_gap.max(gap);
        self.next = whole.first.end;
        self.joined.extend(whole.rest.iter().map(|part| part.start));
        let (raw, charset) = (whole.bytes(self.window), self.window.charset);
        let opened = self.source.envelope.open(raw, charset)?;
        if self.source.envelope == Envelope::None {
            self.ahead.push_back(Rc::new(self.source.unwrap(&opened, &whole, raw, charset)?));
            return Some(());
        }
        // A record may hold several lines. It is this source's only if all of them are.
        let lines: Option<Vec<Line>> =
            opened.split('\n').map(|piece| self.source.unwrap(piece, &whole, raw, charset)).collect();
        let lines = lines.unwrap_or_default();
        let shared = lines.len() > 1;
        self.ahead.extend(lines.into_iter().map(|line| Rc::new(Line { shared, ..line })));
        Some(())
    }
}

/// Whether a line is indented, blank, a link or `Name: …`, as all of a traceback's own lines are.
fn could_be_layout(line: &[u8], pad: usize) -> bool {
    let text = line[skip_pad(line, 0, pad).0..].trim_ascii_end();
    let first_word = text.split(|&b| b == b' ').next().unwrap_or_default();
    first_word.is_empty()
        || first_word.len() == text.len()
        || first_word.ends_with(b":")
        || text.ends_with(b":")
        || text.starts_with(b"File ")
}
