//! Finds one source's next line among everybody else's.

use std::collections::{BTreeSet, VecDeque};

use super::envelopes::Opened;
use super::log_record::starts_record;
use super::prefix::PrefixMatch;
use super::{JoinedLine, Record, Source, View, Wait};
use crate::limits::{self, Limit};

/// Other sources' lines that are always looked past.
const NEAR: usize = 24;

/// What a parser knows that helps to tell a counter in the prefix from another source's id.
#[derive(Clone, Copy)]
pub struct Grammar {
    /// The line starts a traceback, so its source is in one of its own.
    pub opens: fn(&str) -> bool,
    /// The line could be any of a traceback's.
    pub continues: fn(&str) -> bool,
}

pub struct Search<'a> {
    view: &'a View<'a>,
    source: Source<'a>,
    grammar: Grammar,
    /// Where the search goes on, and the parts of joined lines beyond that.
    next: usize,
    joined: BTreeSet<usize>,
    /// The last line that had the prefix. The next one mostly has the very same bytes there.
    model: Option<&'a Record<'a>>,
    /// The most lines of others that came between two of this source.
    widest_gap: usize,
    /// Sources with the same shape of prefix that are in a traceback of their own.
    rivals: BTreeSet<u64>,
    unexamined_before: Option<usize>,
    /// Lines without the prefix are in a traceback of their own.
    has_unprefixed_rival: bool,
    /// The search that last found nothing, which need not be repeated.
    exhausted: Option<Wait>,
    has_source_ended: bool,
}

/// A line that has the shape of this source's.
struct Candidate<'a> {
    line: JoinedLine<'a>,
    opened: Opened<'a>,
    prefix: Option<PrefixMatch>,
}

type Queue<'a> = VecDeque<&'a Record<'a>>;

impl<'a> Search<'a> {
    pub fn new(view: &'a View<'a>, source: Source<'a>, grammar: Grammar, start: usize) -> Self {
        Self {
            view,
            source,
            grammar,
            next: start,
            joined: BTreeSet::new(),
            model: None,
            widest_gap: 0,
            rivals: BTreeSet::new(),
            unexamined_before: Some(start),
            has_unprefixed_rival: false,
            exhausted: None,
            has_source_ended: false,
        }
    }

    /// A search that finds nothing more.
    pub fn finished(&self) -> Self {
        Self { exhausted: Some(Wait::Patiently), ..Self::new(self.view, self.source.clone(), self.grammar, self.next) }
    }

    /// A search that finds nothing more, because its source has no more.
    pub fn ended(&self) -> Self {
        Self { has_source_ended: true, ..self.finished() }
    }

    pub fn restart(&mut self, start: usize) {
        *self = Self::new(self.view, self.source.clone(), self.grammar, start);
    }

    /// Whether `record` is the last one found, and wrapped as the model is.
    pub fn is_alike(&self, record: &Record) -> bool {
        let is_whole =
            record.span.end == self.next && !record.is_shared && !record.is_unprefixed && self.joined.is_empty();
        is_whole && self.model.is_some_and(|model| std::ptr::eq(model.prefix, record.prefix))
    }

    /// A number for all that is undone in a line like the model.
    pub fn wrapping(&self) -> u64 {
        let prefix = self.model.map_or(0, |model| model.prefix.len() as u64);
        self.source.habits().into_iter().fold(prefix, |number, habit| 2 * number + u64::from(habit))
    }

    pub fn jump_to(&mut self, at: usize) {
        (self.next, self.exhausted) = (at, None);
    }

    pub fn is_enveloped(&self) -> bool {
        self.source.envelope.is_some()
    }

    pub fn is_enclosed(&self) -> bool {
        self.source.is_contiguous()
    }

    pub fn at_end(&self) -> bool {
        self.has_source_ended || (self.next == self.view.end() && (self.view.has_ended || self.view.may_grow))
    }

    pub fn behind(&self, at: usize, lines: usize) -> impl Iterator<Item = &'a Record<'a>> {
        let opened = self.view.lines_before(at).take(lines).map(|span| {
            let line = JoinedLine::single(self.view, span);
            (self.source.open(&line, self.view), line)
        });
        let in_reach = opened.take_while(|(opened, _)| opened.is_some() || !self.source.is_contiguous());
        in_reach.flat_map(move |(opened, line)| {
            opened.into_iter().flat_map(|opened| opened.text.rsplit('\n').map(move |text| (opened, text))).filter_map(
                move |(opened, text)| {
                    let prefix = self.source.match_prefix(text, true)?;
                    Some(&*self.view.arena.alloc(self.source.record(
                        &line,
                        Opened { text, ..opened },
                        prefix,
                        self.view,
                    )))
                },
            )
        })
    }

    /// Adds the records of the source's next line to `queue`.
    #[inline]
    pub fn next(&mut self, wait: Wait, ids_may_change: bool, queue: &mut Queue<'a>) -> Option<()> {
        if self.exhausted >= Some(wait) {
            return None;
        }
        let found = self.next_alike(wait, queue).or_else(|| self.search(wait, ids_may_change, queue));
        self.exhausted = found.is_none().then_some(wait);
        found
    }

    /// The usual case: the very next line, wrapped byte for byte as the last one was.
    #[inline]
    fn next_alike(&mut self, wait: Wait, queue: &mut Queue<'a>) -> Option<()> {
        let model = self.model.filter(|_| self.joined.is_empty() && self.view.is_free(self.next))?;
        let span = self.view.line_at(self.next, wait)?;
        let text = self.source.text_after(model.prefix, self.view.bytes(span.clone()))?;
        self.next = span.end;
        queue.push_back(self.view.arena.alloc(Record {
            text,
            span,
            prefix: model.prefix,
            stamp: model.stamp,
            ..Record::default()
        }));
        Some(())
    }

    /// Looks nearby for the same ids, else nearby for ids that may be counters, else far away.
    fn search(&mut self, wait: Wait, ids_may_change: bool, queue: &mut Queue<'a>) -> Option<()> {
        let view = self.view;
        let near = NEAR + 4 * self.widest_gap;
        let reach = if wait == Wait::Patiently { limits::INTERLEAVED_LINES } else { near };
        // Ids that have held across a wide gap are no counters.
        let loose = if self.widest_gap > NEAR { NEAR } else { near };
        let (mut at, mut gap) = (self.next, 0);
        let mut fallback: Option<(usize, Candidate)> = None;
        while gap < reach && (gap < near || fallback.is_none()) {
            let Some(span) = view.line_at(at, if fallback.is_some() { Wait::Briefly } else { wait }) else { break };
            at = span.end;
            if !view.is_free(span.start) {
                if self.source.prefix.is_blank() && view.is_text(span.start) {
                    return None;
                }
            } else if !self.joined.contains(&span.start) {
                let mut line = JoinedLine::starting(view, span.clone());
                if let Some((envelope, _)) = self.source.envelope {
                    line = envelope.extend(line, view);
                    at = line.span.end;
                }
                self.joined.extend(line.more_spans.iter().map(|part| part.start));
                let Some(opened) = self.source.open(&line, view) else {
                    self.has_source_ended = self.source.is_contiguous();
                    (!self.has_source_ended && view.may_step_over(span.len())).then_some(())?;
                    gap += 1;
                    continue;
                };
                let first = crate::text::first_line(opened.text);
                let candidate = Candidate { line, opened, prefix: self.source.match_prefix(first, gap >= loose) };
                match self.changed_ids(&candidate, gap) {
                    Some(0) => return self.accept(&candidate, gap, queue),
                    Some(changed) if fallback.as_ref().is_none_or(|best| changed < best.0) => {
                        fallback = Some((changed, candidate));
                    }
                    _ => {}
                }
            }
            gap += 1;
            if gap >= loose {
                if let Some(word) = self.source.word_missing_from(view.bytes(span.clone())) {
                    let (start, lines) = view.skip_to(word, at);
                    (at, gap) = (start, gap + lines);
                }
                if !view.may_step_over(at - span.start) {
                    break;
                }
            }
        }
        if gap > 0 {
            // It was other sources' lines that filled the window.
            view.note(|report| report.exceeded = report.exceeded.filter(|&limit| limit != Limit::TracebackSize));
        }
        let (_, candidate) = fallback.filter(|_| ids_may_change)?;
        self.source.prefix.allow_changes(candidate.opened.text.as_bytes());
        self.accept(&candidate, 0, queue)
    }

    /// How many ids differ from this source's; `None` if it is surely another's line.
    fn changed_ids(&mut self, candidate: &Candidate, gap: usize) -> Option<usize> {
        let text = crate::text::first_line(candidate.opened.text);
        let Some(prefix) = candidate.prefix else { return (gap == 0 && self.continues_write(text)).then_some(0) };
        if prefix.changed == 0 {
            return Some(0);
        }
        let own = self.source.after_prefix(text, prefix);
        if (self.grammar.opens)(own) {
            self.rivals.insert(prefix.identity);
        }
        (self.grammar.continues)(own).then_some(())?;
        self.note_earlier_rivals();
        (!self.rivals.contains(&prefix.identity)).then_some(prefix.changed)
    }

    /// A logger that stands in for a stream, as Celery's does, puts its prefix on each write and
    /// not on each line.
    fn continues_write(&mut self, text: &str) -> bool {
        self.has_unprefixed_rival |= (self.grammar.opens)(text);
        let is_anothers = || starts_record(text) || (!text.starts_with(' ') && crate::time::find(text).is_some());
        self.source.is_loggers && !self.has_unprefixed_rival && !is_anothers()
    }

    /// A counter never goes back, so an id from before the traceback is another source's.
    fn note_earlier_rivals(&mut self) {
        let Some(start) = self.unexamined_before.take() else { return };
        for span in self.view.lines_before(start).take(64) {
            let opened = self.source.open(&JoinedLine::single(self.view, span), self.view);
            let prefix = opened.and_then(|opened| self.source.match_prefix(opened.text, false));
            self.rivals.extend(prefix.map(|prefix| prefix.identity));
        }
    }

    fn accept(&mut self, candidate: &Candidate<'a>, gap: usize, queue: &mut Queue<'a>) -> Option<()> {
        let Candidate { line, opened, prefix } = candidate;
        self.widest_gap = self.widest_gap.max(gap);
        self.next = line.span.end;
        let is_shared = self.is_enveloped() && opened.text.contains('\n');
        for (at, text) in opened.text.split('\n').enumerate() {
            let prefix = if at == 0 { *prefix } else { self.source.match_prefix(text, false) };
            let record = match prefix {
                Some(prefix) => self.source.record(line, Opened { text, ..*opened }, prefix, self.view),
                None => self.source.unprefixed_record(line, text, self.view),
            };
            let record = self.view.arena.alloc(Record { is_shared, ..record });
            if prefix.is_some_and(|prefix| self.source.is_model(record, text, prefix, self.view)) {
                self.model = Some(record);
            }
            queue.push_back(record);
        }
        Some(())
    }
}
