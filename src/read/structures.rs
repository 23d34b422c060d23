//! Finds the JSON value that a line is part of, on one line or indented over many.

use std::cell::RefCell;

use serde_json::Value;

use super::Occurrence;
use super::examine::Examiner;
use super::outcome::Outcome;
use crate::decode::Charset;
use crate::error::Problem;
use crate::model::{Document, Origin};
use crate::parse::json::{
    self,
    stored::{self, Stored},
};
use crate::text::without_bom;
use crate::unwrap::{JoinedLine, Margin, Span, View, json_text};

/// Places on a line that are tried as the start of a value.
const OPENINGS: usize = 8;
/// The most that is read around a structure, for its time and its platform.
const WIDER_BYTES: usize = 1 << 20;
/// Values that are remembered to hold nothing.
const REMEMBERED: usize = 64;

/// Text that holds a value from `start` on, and the input that it stands for.
struct Holder<'a> {
    text: &'a [u8],
    start: usize,
    spans: Vec<Span>,
}

impl Examiner<'_> {
    pub(super) fn structures(&self, view: &View, line: &JoinedLine) -> Option<Outcome> {
        let own = without_bom(line.bytes).trim_ascii();
        memchr::memchr(b'"', own)?;
        let levels = json::levels_around(own)?;
        let is_key_line = own.starts_with(b"\"");
        let opens = own.starts_with(b"{") && json_text::is_unclosed(own);
        let indented = |out: usize| {
            let first = json_text::first_line(view, &line.span, out)
                .filter(|first| !self.fruitless.borrow().contains(&first.start))?;
            // A wider value only adds details, so it is not worth going over a limit for.
            let most = if levels.last().is_some_and(|&narrowest| out > narrowest) { WIDER_BYTES } else { usize::MAX };
            let outcome = json_text::all_lines(view, &first, most).and_then(|span| {
                let mut openings = memchr::memchr2_iter(b'{', b'[', view.bytes(first.clone()));
                let start = if out == 0 { openings.next() } else { openings.next_back() }?;
                self.interpret(view, Holder { text: view.bytes(span.clone()), start, spans: vec![span] })
            });
            if outcome.is_none() && view.report().wanted.is_none() {
                // The outermost are the dearest to read again.
                let mut fruitless = self.fruitless.borrow_mut();
                fruitless.truncate(REMEMBERED);
                fruitless.retain(|start| start + WIDER_BYTES > first.start);
                fruitless.push(first.start);
            }
            outcome
        };
        let within_line = || {
            let mut openings = memchr::memchr2_iter(b'{', b'[', line.bytes).take(OPENINGS);
            openings.find_map(|start| {
                self.interpret(view, Holder { text: line.bytes, start, spans: line.spans().collect() })
            })
        };
        match (is_key_line, opens) {
            (true, _) => levels.iter().find_map(|&levels| indented(levels)),
            (_, true) => indented(0).or_else(within_line),
            _ => within_line(),
        }
    }

    fn interpret(&self, view: &View, Holder { text, start, spans }: Holder) -> Option<Outcome> {
        if let Some(limit) = json_text::exceeded(&text[start..]) {
            return Some(Outcome::problem(spans, limit));
        }
        let head = without_bom(&text[..start]);
        let decoded = view.charset().decode(&text[start..]);
        let strict = json_text::without_lone_surrogates(&decoded);
        let finite;
        let (mut value, tail) = match first_value(&strict) {
            Ok(parsed) => parsed,
            Err(error) => match stored::damage(&strict, &error).filter(|_| head.trim_ascii().is_empty()) {
                Some(problem) => return Some(Outcome::problem(spans, problem)),
                None => {
                    finite = json_text::with_finite_numbers(&strict);
                    first_value(&finite).ok()?
                }
            },
        };
        if let Some(first) = stored::read(&mut value) {
            return Some(match first.and_then(|first| stored_in_a_row(first, tail)) {
                Ok((row, tail)) => stored_outcome(row, head, tail, spans),
                Err(problem) => Outcome::problem(spans, problem),
            });
        }
        let problem = RefCell::new(None);
        let read_text = |text: &str| {
            let (inner, _) = self.nested(text.into(), Charset::default());
            problem.replace_with(|first| first.take().or(inner.problem));
            inner.occurrences.into_iter().map(|occurrence| occurrence.document).collect::<Vec<_>>()
        };
        let head = String::from_utf8_lossy(head);
        let time = json::time(&value)
            .or_else(|| crate::time::find(&head).or_else(|| json_text::time_above(view, &spans[0])).map(str::to_owned));
        let inside = json::take_all(&mut value, &read_text)?;
        let documents = [read_text(&head), inside, read_text(tail)].into_iter().flatten();
        let occurrence = |mut document: Document| {
            document.origin = Origin { timestamp: time.clone().or(document.origin.timestamp), ..Origin::default() };
            Occurrence::of(document, true)
        };
        let mut occurrences: Vec<Occurrence> = documents.map(occurrence).collect();
        if let Some((_, problem)) = problem.take() {
            return Some(Outcome::problem(spans, problem));
        }
        if let Some(first) = occurrences.first_mut().filter(|_| self.compares_records) {
            let is_empty = value.is_null() || value.as_object().is_some_and(|fields| fields.is_empty());
            let rest = format!(
                "{}{}{}",
                head.trim_start(),
                if is_empty { String::new() } else { value.to_string() },
                tail.trim_end_matches(',')
            );
            first.rest_of_record = Some(rest).filter(|rest| !rest.trim().is_empty());
        }
        Some(Outcome::found(spans, occurrences))
    }
}

/// With the text after it.
fn first_value(json: &str) -> serde_json::Result<(Value, &str)> {
    let mut values = serde_json::Deserializer::from_str(json).into_iter::<Value>();
    let value = values.next().transpose()?.unwrap_or_default();
    Ok((value, json[values.byte_offset()..].trim()))
}

/// `first` and those that follow it, as `cat` joins files that lack a last newline; with the text after them.
fn stored_in_a_row(first: Stored, mut tail: &str) -> Result<(Vec<Stored>, &str), Problem> {
    let mut row = vec![first];
    loop {
        let next = tail.trim_start_matches('\u{feff}');
        let (mut value, rest) = match first_value(next) {
            Ok(parsed) => parsed,
            Err(error) => return stored::damage(next, &error).map_or(Ok((row, tail)), Err),
        };
        let Some(stored) = stored::read(&mut value) else { return Ok((row, tail)) };
        row.push(stored?);
        tail = rest;
    }
}

fn stored_outcome(row: Vec<Stored>, head: &[u8], tail: &str, spans: Vec<Span>) -> Outcome {
    let (mut occurrences, mut summary_entries) = (Vec::new(), Vec::new());
    for stored in row {
        match stored {
            Stored::Summary(entry) => summary_entries.push(entry),
            Stored::Document(document) => {
                let is_stored = document.origin != Origin::default();
                let mut occurrence = Occurrence { is_stored, cuts: spans.clone(), ..Occurrence::of(*document, false) };
                occurrence.footprint.margins.add(Margin { prefix: head, suffix: &[] }, 1);
                occurrences.push(occurrence);
            }
        }
    }
    let after = if tail.is_empty() { Vec::new() } else { format!("{tail}\n").into_bytes() };
    let mut outcome = Outcome { after, summary_entries, ..Outcome::found(spans, occurrences) };
    if !outcome.summary_entries.is_empty() {
        outcome.keep();
    }
    outcome
}
