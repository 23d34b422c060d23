//! Where a traceback starts, and what its log put around each line.

use std::time::Instant;

use super::{FOREIGN, Opening, Parser, group, is_carrier, joined, message};
use crate::model::{Document, HEADER, Relation};
use crate::parse::lines::{self, Likeness};
use crate::parse::{Attempt, Parsed, Start};
use crate::text::{indent, is_blank, strip_colour};
use crate::unwrap::record::starts_record;
use crate::unwrap::{Cursor, Source, Wait, Whole, Window};

/// Lines searched for the first frame after a header that starts mid-line.
const NEARBY: usize = 24;

pub fn read(window: &mut Window, start: &Start) -> Option<Attempt> {
    let plain = start.plain;
    if let Some(at) = plain.find(HEADER) {
        return from_header(window, start, at);
    }
    if start.header_required {
        return None;
    }
    if let Some(at) = lines::find_location(plain) {
        return from_frame(window, start, at);
    }
    let sentences = [Relation::Cause.sentence(), Relation::Context.sentence()];
    if let Some(at) = sentences.iter().find_map(|sentence| plain.find(sentence)) {
        return from_link(window, start, at);
    }
    if let Some(at) = plain.find("+-+---").filter(|&at| group::rule(&plain[at..]).is_some()) {
        return from_rule(window, start, at);
    }
    let name = plain.trim_end().strip_suffix(':').filter(|name| is_carrier(name))?;
    let at = name.rfind(|c: char| !c.is_ascii() || !(c.is_alphanumeric() || "._".contains(c)));
    let at = at.map_or(0, |at| at + name[at..].chars().next().map_or(1, char::len_utf8));
    let cursor = start.cursor(window, start.source(&plain[..at], 0, "RemoteTraceback"));
    parse(cursor, None, |document| document.exceptions.iter().any(|exception| exception.quoted_by.is_some()))
}

fn from_header(window: &mut Window, start: &Start, at: usize) -> Option<Attempt> {
    let (head, tail) = (&start.plain[..at], start.plain[at + HEADER.len()..].trim_end());
    let (head, inset, marker) = match head.strip_suffix("+ Exception Group ") {
        Some(head) => (head, 2, "+ Exception Group "),
        None => (head, 0, HEADER),
    };
    let is_joined = lines::find_location(tail).is_some_and(|frame| is_blank(&tail[..frame]));
    let mut own = start.source(head, inset, marker);
    if !tail.is_empty() && !is_joined {
        let end =
            tail.trim_start_matches([' ', ',']).find([':', '=']).map(|end| end + indent(&tail.replace(',', " ")) + 1);
        own.suffix = Some(tail[..end.unwrap_or(tail.len())].to_owned());
    }
    let first_frame = match at {
        _ if is_joined => Some(0),
        0 if window.bytes(start.whole.first.end..window.whole_lines_end()).starts_with(b"  File \"") => Some(2),
        _ => first_frame(start.cursor(window, own.clone()), inset),
    };
    let other = if first_frame.is_some_and(|at| at <= 2) { None } else { frames_source(window, start, &own, inset) };
    let lead = other.is_some().then(|| {
        let head = &start.opened[..start.opened.find(marker).unwrap_or(0)];
        own.shown_prefix(head, start.whole.bytes(window), window.charset)
    });
    let suffix = own.suffix.is_some();
    let mut cursor = start.cursor(window, other.unwrap_or(own));
    cursor.sure = true;
    let mut header = Some(Header { lead, flat: inset > 0 && first_frame == Some(0) });
    if is_joined {
        let line = cursor.peek(0)?;
        cursor.split(joined::split(&line.text, true)?);
    } else if suffix && cursor.peek(1)?.margin.suffix.is_empty() {
        header = None;
    }
    parse(cursor, Some(header?), |document| {
        let is_named = document.root().name.as_deref().and_then(lines::error_line).map(|error| error.likeness());
        let has_stack = |exception: &crate::model::Exception| {
            !exception.frames.is_empty() || exception.syntax.is_some() || !exception.ellipses.is_empty()
        };
        document.exceptions.iter().any(has_stack) || is_named >= Some(Likeness::Plausible)
    })
}

/// The indentation of the first frame after the header, if this source has one nearby.
fn first_frame(mut cursor: Cursor, inset: usize) -> Option<usize> {
    let following = (1..=FOREIGN).map_while(|at| cursor.peek(at));
    following.take_while(|line| !line.text.contains(HEADER)).find_map(|line| {
        let text = if inset > 0 { line.text.trim_start().strip_prefix('|')? } else { &line.text };
        lines::location(text).map(|_| indent(&line.text))
    })
}

/// The source of the next frame, if the header is one of its lines with more text before it.
fn frames_source(window: &mut Window, start: &Start, own: &Source, inset: usize) -> Option<Source> {
    let (mut at, since) = (start.whole.first.end, Instant::now());
    for _ in 0..NEARBY {
        let span = window.line_at(at, Wait::Briefly, since)?;
        at = span.end;
        if window.claim_at(span.start).is_some() {
            continue;
        }
        let whole = Whole::starting(window, span);
        let Some(opened) = start.envelope.open(whole.bytes(window), window.charset) else { continue };
        let plain = strip_colour(&opened);
        if plain.contains("(most recent call") {
            return None;
        }
        let Some(frame) = lines::find_location(&plain) else { continue };
        let head = if inset > 0 { plain[..frame].trim_end().strip_suffix('|')? } else { &plain[..frame] };
        let mut source = Source { suffix: own.suffix.clone(), ..start.source(head, 2, HEADER) };
        source.observe(&opened, "File ");
        if source
            .fit(start.opened.as_bytes(), false)
            .is_some_and(|fit| fit.end <= start.opened.find(HEADER).unwrap_or(0))
        {
            return Some(source);
        }
    }
    None
}

/// A traceback that lost its start, or a syntax error, which has no header.
fn from_frame(window: &mut Window, start: &Start, at: usize) -> Option<Attempt> {
    lines::location(&start.plain[at..])?;
    let cursor = start.cursor(window, start.source(&start.plain[..at], 2, "File "));
    let is_stack =
        |line: crate::unwrap::Line| line.text.contains("(most recent call") || line.text.contains("Call stack");
    let in_stack = cursor.behind(start.whole.first.start).next().is_some_and(is_stack);
    parse(cursor, None, |document| {
        let oldest = &document.exceptions[document.exceptions.len() - 1];
        let error = oldest.name.as_deref().and_then(lines::error_line);
        let is_named = error.is_some_and(|error| {
            error.likeness() == Likeness::Strong
                || (error.likeness() == Likeness::Plausible && error.name.contains('.'))
        });
        !in_stack && (is_named || document.exceptions.len() > 1)
    })
}

/// A chain whose oldest exception was never raised, and so has only an error line.
fn from_link(window: &mut Window, start: &Start, at: usize) -> Option<Attempt> {
    let sentence = &start.plain[at..];
    lines::link(sentence)?;
    let mut cursor = start.cursor(window, start.source(&start.plain[..at], 0, sentence.trim_end()));
    let behind =
        cursor.behind(start.whole.first.start).take_while(|line| cursor.is_free(line) && !starts_record(&line.text));
    let errors =
        behind.take(NEARBY).filter_map(|line| Some((lines::error_line(&line.text)?.likeness(), line.span().start)));
    let (_, first) = errors.filter(|(likeness, _)| *likeness > Likeness::Weak).max()?;
    cursor.restart(first);
    parse(cursor, None, |document| document.exceptions.len() > 1 && document.root().name.is_some())
}

/// A group that was never raised.
fn from_rule(window: &mut Window, start: &Start, at: usize) -> Option<Attempt> {
    let mut cursor = start.cursor(window, start.source(&start.plain[..at], 2, "+-+"));
    let behind = cursor.behind(start.whole.first.start).take_while(|line| cursor.is_free(line));
    let first = behind.take_while(|line| line.text.starts_with("  | ")).last()?;
    cursor.restart(first.span().start);
    parse(cursor, None, |document| document.exceptions.len() > 1)
}

struct Header {
    lead: Option<Vec<u8>>,
    flat: bool,
}

fn parse(mut cursor: Cursor, header: Option<Header>, is_real: impl Fn(&Document) -> bool) -> Option<Attempt> {
    let first = cursor.peek(0)?.span();
    cursor.window.anchor = first.start;
    let is_first = first.start == 0;
    let before = cursor.behind(first.start).find(|line| !is_blank(&line.text));
    let record = before.as_ref().filter(|line| starts_record(&line.text));
    let opening = match &before {
        None if is_first => Opening::Input,
        Some(line) if record.is_some() || message::is_rule(&line.text) => Opening::Record,
        _ => Opening::Text,
    };
    let record = record.map(|line| line.text.clone());
    let mut parser = Parser::new(cursor, opening);
    (parser.header_is_next, parser.flat) = (header.is_some(), header.as_ref().is_some_and(|header| header.flat));
    let root = parser.chain(0);
    let mut document = Document::rooted(parser.exceptions, root);
    let taken = parser.cursor.finish();
    if !is_real(&document) || taken.spans.is_empty() {
        return Some(Attempt::Text(taken.spans));
    }
    if let Some(record) = &record {
        name_from_lambda_record(&mut document, record);
    }
    let lead = header.and_then(|header| header.lead);
    Some(Attempt::Found(Box::new(Parsed { document, taken, lead, kept: parser.kept, record })))
}

/// AWS Lambda logs `[ERROR] Type: message` first and the frames after it.
fn name_from_lambda_record(document: &mut Document, record: &str) {
    let root = &mut document.exceptions[0];
    if let Some(error) = record.split_once("[ERROR] ").and_then(|(_, rest)| lines::error_line(rest))
        && root.name.is_none()
    {
        error.describe(root, &[]);
    }
}
