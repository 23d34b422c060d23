//! Whole tracebacks inside one line: in a quoted string, or with their newlines replaced.
//!
//! The text is unescaped and read like any input. The tracebacks are then cut out of the record,
//! whose other bytes stay as they are, above the rendering.

use std::ops::Range;

use super::copies::{self, COMPARED_FIELDS, are_all_in};
use super::examine::Examiner;
use super::log_record::RECORD_BYTES;
use super::outcome::Outcome;
use super::{LogRecord, Occurrence, needles};
use crate::decode::Charset;
use crate::text::visible;
use crate::unwrap::json_records::{self, Enclosing};
use crate::unwrap::{JoinedLine, Place, Span, View, json_text, log_record, packings};

/// Needles outside any packed text that are looked past in a row.
const STRAY_NEEDLES: usize = 16;

/// The tracebacks in one packed text of a line.
struct Field {
    span: Span,
    /// Where they are in the list of the whole line's.
    found: Range<usize>,
    /// It only repeats an earlier field of its record, so its text stays in the record.
    is_copy: bool,
}

impl Examiner<'_> {
    pub(super) fn packed(&self, view: &View, joined: &JoinedLine, first_hit: usize) -> Option<Outcome> {
        let line = joined.bytes.trim_ascii_end();
        memchr::memchr3(b'\\', b'#', b'\r', line)?;
        // JSON is UTF-8 whatever the rest of the log is.
        let charset = if str::from_utf8(line).is_ok() { Charset::default() } else { view.charset() };
        let (mut fields, mut occurrences): (Vec<Field>, Vec<Occurrence>) = (Vec::new(), Vec::new());
        let (mut at, mut done, mut strays) = (first_hit.min(line.len()), 0, 0);
        while let Some(hit) = needles::find(&line[at..]).map(|hit| at + hit).filter(|_| strays < STRAY_NEEDLES) {
            at = hit + 1;
            if is_in_key(&line[at..]) {
                continue;
            }
            let packing = packings::around(line, hit).find(|(field, _)| field.start >= done);
            strays = if packing.is_some() { 0 } else { strays + 1 };
            if let Some((field, mut unpacked)) = packing {
                let (mut inner, text) = self.nested(std::mem::take(&mut unpacked.text), charset);
                if let Some((_, problem)) = inner.problem {
                    return Some(Outcome::problem(joined.spans(), problem));
                }
                at = at.max(field.end);
                if inner.occurrences.is_empty() {
                    continue;
                }
                detach(&mut inner.occurrences, &text, charset);
                let cuts = inner.occurrences.iter_mut().flat_map(|occurrence| &mut occurrence.cuts);
                cuts.for_each(|cut| {
                    *cut = field.start + unpacked.original(cut.start)..field.start + unpacked.original(cut.end)
                });
                done = field.end;
                let found = occurrences.len()..occurrences.len() + inner.occurrences.len();
                fields.push(Field { span: field, found, is_copy: false });
                if occurrences.is_empty() {
                    occurrences = inner.occurrences;
                } else {
                    occurrences.append(&mut inner.occurrences);
                }
            }
        }
        let first = fields.first()?;
        let indented = json_records::indented(view, &joined.span).filter(|_| joined.more_spans.is_empty());
        if indented.as_ref().is_some_and(|record| {
            fields.len() == 1 && self.is_copy_in(view, record, joined.span.start + first.span.start, &occurrences)
        }) {
            return Some(Outcome::text(joined.spans()));
        }
        let starts: Vec<usize> = fields.iter().map(|field| field.span.start).collect();
        let records = json_records::enclosing(line, &starts);
        mark_copies(line, &mut fields, &records, &occurrences);

        let originals =
            fields.iter().filter(|field| !field.is_copy).flat_map(|field| &occurrences[field.found.clone()]);
        let mut cuts: Vec<Span> = originals.flat_map(|found| found.cuts.clone()).collect();
        cuts.sort_by_key(|cut| cut.start);
        let record = without(line, 0..line.len(), &cuts);
        let plain = String::from_utf8_lossy(&record);
        let line_time = log_record::time(&plain).or_else(|| indented.as_ref()?.time);
        let is_logfmt = records.iter().any(|own| own.time.is_none() && !own.is_item);
        let field_time = is_logfmt.then(|| json_text::time(&record)).flatten();
        // The last record, and its span if it is an item.
        let mut shared: Option<(Option<Span>, LogRecord)> = None;
        for (field, own) in fields.iter().zip(records).filter(|(field, _)| !field.is_copy) {
            let time = own.time.or(field_time.filter(|_| !own.is_item)).or(line_time);
            let rest = || match &indented {
                // Many tracebacks in one huge item would each copy it.
                _ if own.is_item => {
                    without(line, own.span.start..own.span.end.min(own.span.start + 4 * RECORD_BYTES), &cuts)
                }
                Some(around) if around.span.start < joined.span.start && joined.span.end <= around.span.end => {
                    let (above, below) = (around.span.start..joined.span.start, joined.span.end..around.span.end);
                    [view.bytes(above), &record, view.bytes(below)].concat()
                }
                _ => record[..record.len().min(RECORD_BYTES)].to_vec(),
            };
            let item = own.is_item.then(|| own.span.clone());
            shared.take_if(|(last, _)| *last != item);
            let (_, outer) = shared.get_or_insert_with(|| (item, LogRecord::of(&rest())));
            for occurrence in &mut occurrences[field.found.clone()] {
                let origin = &mut occurrence.document.origin;
                origin.timestamp = time.map(str::to_owned).or(origin.timestamp.take());
                occurrence.record.wrap_in(outer);
                for cut in &mut occurrence.cuts {
                    *cut = joined.span.start + cut.start..joined.span.start + cut.end;
                }
            }
        }
        let mut are_copies = fields.iter().flat_map(|field| field.found.clone().map(|_| field.is_copy));
        occurrences.retain(|_| are_copies.next() == Some(false));
        let is_kept = occurrences.iter().all(|occurrence| occurrence.is_kept);
        let before = if is_kept || record.is_empty() { Vec::new() } else { [&record[..], b"\n"].concat() };
        let mut outcome = Outcome { before, ..Outcome::found(joined.spans(), occurrences) };
        // Cuts in a line that was joined from parts say nothing about the field that holds those.
        if self.depth > 0 && !joined.more_spans.is_empty() {
            outcome.keep();
        }
        Some(outcome)
    }

    /// Whether the field at `start` of the input, which holds `found`, only repeats one on an earlier line
    /// of an indented record.
    fn is_copy_in(&self, view: &View, record: &Enclosing, start: usize, found: &[Occurrence]) -> bool {
        let above = view.bytes(record.span.start.min(start)..start);
        let key = copies::key_before(above, above.len());
        let line_ends = memchr::memchr_iter(b'\n', above);
        let lines = line_ends.scan(0, |next, end| Some(std::mem::replace(next, end + 1)..end));
        let earlier = lines.filter_map(|span| {
            let line = above[span.clone()].trim_ascii_end();
            let (field, unpacked) = packings::around(line, needles::find(line)?).next()?;
            copies::may_be_copies(record, [copies::key_before(above, span.start + field.start), key])
                .then_some(unpacked.text)
        });
        earlier
            .take(COMPARED_FIELDS)
            .any(|text| are_all_in(found, &self.nested(text, Charset::default()).0.occurrences))
    }
}

fn mark_copies(line: &[u8], fields: &mut [Field], records: &[Enclosing], occurrences: &[Occurrence]) {
    for at in 1..fields.len() {
        let key = |field: &Field| copies::key_before(line, field.span.start);
        let is_original = |earlier: usize| {
            !fields[earlier].is_copy
                && records[earlier].span == records[at].span
                && copies::may_be_copies(&records[at], [key(&fields[earlier]), key(&fields[at])])
                && are_all_in(&occurrences[fields[at].found.clone()], &occurrences[fields[earlier].found.clone()])
        };
        fields[at].is_copy = (at.saturating_sub(COMPARED_FIELDS)..at).any(is_original);
    }
}

/// Frees the tracebacks from the field whose `text` they were in. Their messages' later lines come
/// out with them, unless that would put those after text that follows them.
fn detach(occurrences: &mut [Occurrence], text: &[u8], charset: Charset) {
    let mut tail = Some(text.len());
    for occurrence in occurrences.iter_mut().rev() {
        let footprint = &mut occurrence.footprint;
        let has_foreign =
            footprint.interruptions.iter().any(|lines| !lines.is_message && matches!(lines.place, Place::Input(_)));
        let is_whole_lines = !footprint.own.is_empty() && !occurrence.is_kept && !has_foreign;
        let is_last =
            |tail: &usize| text.get(occurrence.span.end..*tail).is_some_and(|rest| rest.trim_ascii().is_empty());
        if let Some(end) = tail.filter(|tail| is_whole_lines && is_last(tail)) {
            for interruption in &mut footprint.interruptions {
                if let Place::Input(span) = &interruption.place {
                    let lines = charset.decode(&text[span.clone()]);
                    interruption.place = Place::Loose(
                        lines.lines().flat_map(|line| [visible(line), "\n".into()]).collect::<String>().into(),
                    );
                }
            }
            let start = text[..occurrence.cuts[0].start].trim_ascii_end().len();
            (occurrence.cuts, tail) = (std::iter::once(start..end).collect(), Some(start));
        } else {
            tail = None;
        }
        footprint.interruptions.retain(|lines| matches!(lines.place, Place::Loose(_)));
        footprint.margins.blank_control_bytes();
        (footprint.own, footprint.doubtful, footprint.is_unterminated) = (Vec::new(), Vec::new(), false);
        (occurrence.lead, occurrence.is_replaceable) = (None, false);
        if occurrence.is_kept {
            occurrence.cuts.clear();
        }
    }
}

/// Whether the string that `rest` is the end of names a field.
fn is_in_key(rest: &[u8]) -> bool {
    let name = rest.iter().take(40).take_while(|byte| byte.is_ascii_alphanumeric() || b"_.+".contains(byte)).count();
    rest[name..].starts_with(b"\":")
}

/// The part of `line` at `span`, but for `cuts`, which are in order.
pub(super) fn without(line: &[u8], span: Span, cuts: &[Span]) -> Vec<u8> {
    let (mut rest, mut at) = (Vec::new(), span.start);
    let inside = &cuts[cuts.partition_point(|cut| cut.start < span.start)..];
    for cut in inside.iter().take_while(|cut| cut.end <= span.end) {
        rest.extend_from_slice(&line[at..cut.start.max(at)]);
        at = at.max(cut.end);
    }
    rest.extend_from_slice(&line[at..span.end]);
    rest.truncate(rest.trim_ascii_end().len());
    rest
}
