//! Decides what a line with a needle in it is the start of.

use super::{Find, fields, find_needle, structures};
use crate::error::Problem;
use crate::limits::{self, Limit};
use crate::parse::{self, Attempt, Parsed, Start};
use crate::text::{clip_bytes, strip_colour};
use crate::time::timestamp;
use crate::unwrap::{Claim, Envelope, Span, Whole, Window};

pub struct Outcome {
    /// The input that this accounts for, in order.
    pub spans: Vec<Span>,
    pub claim: Claim,
    pub finds: Vec<Find>,
    /// Text that shared the input with the tracebacks, and goes before or after them.
    pub before: Vec<u8>,
    pub after: Vec<u8>,
    pub problem: Option<Problem>,
    pub summary_entry: Option<serde_json::Value>,
}

impl Outcome {
    pub fn text(spans: Vec<Span>) -> Self {
        let (finds, before, after) = (Vec::new(), Vec::new(), Vec::new());
        Self { spans, claim: Claim::Text, finds, before, after, problem: None, summary_entry: None }
    }

    pub fn found(spans: Vec<Span>, finds: Vec<Find>) -> Self {
        let claim = if finds.iter().all(|find| find.kept) { Claim::Kept } else { Claim::Replaced };
        Self { claim, finds, ..Self::text(spans) }
    }

    pub fn problem(spans: Vec<Span>, problem: impl Into<Problem>) -> Self {
        Self { problem: Some(problem.into()), ..Self::text(spans) }
    }
}

pub fn line(window: &mut Window, line: Span, header_required: bool) -> Option<Outcome> {
    (window.anchor, window.starved, window.exceeded) = (line.start, false, None);
    if line.len() > limits::LINE_BYTES {
        return Some(Outcome::problem(vec![line], Limit::LineLength));
    }
    let whole = Whole::around(window, line.clone());
    let outcome = structures::read(window, &whole)
        .or_else(|| fields::read(window, &whole))
        .or_else(|| text(window, &whole, header_required));
    match window.exceeded {
        Some(limit) => {
            let spans = outcome.map(|outcome| outcome.spans).filter(|spans| !spans.is_empty());
            Some(Outcome::problem(spans.unwrap_or(vec![line]), limit))
        }
        None => outcome,
    }
}

fn text(window: &mut Window, whole: &Whole, header_required: bool) -> Option<Outcome> {
    let raw = whole.bytes(window).to_vec();
    let field = Envelope::around(&raw, find_needle(&raw)?);
    let mut rejected = None;
    for envelope in field.into_iter().chain([Envelope::None]) {
        let Some(opened) = envelope.open(&raw, window.charset) else { continue };
        let opened = opened.split('\n').next().unwrap_or_default();
        let plain = strip_colour(opened);
        let plain = if plain.is_ascii() { plain } else { plain.replace('\u{a0}', " ").into() };
        let start = Start { whole, envelope, opened, plain: &plain, header_required };
        match parse::read(window, &start) {
            Some(Attempt::Found(parsed)) => return Some(found(window, *parsed, &start)),
            Some(Attempt::Text(spans)) => rejected = rejected.or(Some(Outcome::text(spans))),
            None => {}
        }
    }
    rejected
}

fn found(window: &Window, parsed: Parsed, start: &Start) -> Outcome {
    let Parsed { mut document, taken, lead, kept, record } = parsed;
    let head = lead.as_deref().unwrap_or(taken.margins.first_prefix());
    let head = strip_colour(&window.charset.decode(head)).into_owned();
    let (mut before, mut fields) = (Vec::new(), "");
    if let Some((tag, _)) = start.opened.split_once(crate::unwrap::TAG_END).filter(|_| start.envelope != Envelope::None)
    {
        // The first record, without its text, says where the traceback came from.
        fields = tag;
        before.extend((!kept && !tag.is_empty()).then(|| [tag.as_bytes(), b"\n"].concat()).into_iter().flatten());
    }
    document.origin.timestamp = [&head, fields].into_iter().chain(record.as_deref()).find_map(timestamp);
    document.origin.prefix = Some(clip_bytes(&head, 4096).to_owned()).filter(|head| !head.trim().is_empty());
    let (unterminated, guessed) = (taken.unterminated && taken.leftover.is_empty(), taken.guessed);
    let find = Find { margins: taken.margins, lead, unterminated, guessed, ..Find::of(document, kept) };
    let after = if kept { Vec::new() } else { taken.leftover };
    Outcome { before, after, ..Outcome::found(taken.spans, vec![find]) }
}
