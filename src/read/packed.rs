//! Whole tracebacks inside one line: in a quoted string, or with their newlines replaced.
//!
//! The text is unescaped and read like any input. The tracebacks are then cut out of the record,
//! whose other bytes stay as they are, above the rendering.

use super::examine::Examiner;
use super::outcome::Outcome;
use super::{Occurrence, needles};
use crate::decode::Charset;
use crate::text::visible;
use crate::unwrap::{JoinedLine, Place, Span, View, json_text, log_record, packings};

/// Needles outside any packed text that are looked past in a row.
const STRAY_NEEDLES: usize = 16;

impl Examiner<'_> {
    pub(super) fn packed(&self, view: &View, joined: &JoinedLine, first_hit: usize) -> Option<Outcome> {
        let line = joined.bytes.trim_ascii_end();
        memchr::memchr3(b'\\', b'#', b'\r', line)?;
        // JSON is UTF-8 whatever the rest of the log is.
        let charset = if str::from_utf8(line).is_ok() { Charset::default() } else { view.charset() };
        let mut occurrences: Vec<Occurrence> = Vec::new();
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
                occurrences.append(&mut inner.occurrences);
                done = field.end;
            }
        }
        (!occurrences.is_empty()).then_some(())?;
        let record = without(line, occurrences.iter().flat_map(|occurrence| occurrence.cuts.iter().cloned()).collect());
        let time = json_text::time(&record).map(str::to_owned);
        let time = time.or_else(|| {
            log_record::time(&String::from_utf8_lossy(&record))
                .or_else(|| json_text::time_above(view, &joined.span))
                .map(str::to_owned)
        });
        for occurrence in &mut occurrences {
            occurrence.document.origin.timestamp = time.clone().or(occurrence.document.origin.timestamp.take());
            occurrence
                .cuts
                .iter_mut()
                .for_each(|cut| *cut = joined.span.start + cut.start..joined.span.start + cut.end);
        }
        let is_kept = occurrences.iter().all(|occurrence| occurrence.is_kept);
        let before = if is_kept || record.is_empty() { Vec::new() } else { [&record[..], b"\n"].concat() };
        let mut outcome = Outcome { before, ..Outcome::found(joined.spans(), occurrences) };
        // Cuts in a line that was joined from parts say nothing about the field that holds those.
        if self.depth > 0 && !joined.more_spans.is_empty() {
            outcome.keep();
        }
        Some(outcome)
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
        footprint.margins.disarm();
        (footprint.own, footprint.doubtful, footprint.is_unterminated) = (Vec::new(), Vec::new(), false);
        occurrence.lead = None;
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

fn without(line: &[u8], mut cuts: Vec<Span>) -> Vec<u8> {
    cuts.sort_by_key(|cut| cut.start);
    let (mut rest, mut at) = (Vec::new(), 0);
    for cut in cuts {
        rest.extend_from_slice(&line[at..cut.start.max(at)]);
        at = at.max(cut.end);
    }
    rest.extend_from_slice(&line[at..]);
    rest.truncate(rest.trim_ascii_end().len());
    rest
}
