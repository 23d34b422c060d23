//! JSON and logfmt as text: their fields without parsing, and where an indented value starts and ends.

use std::borrow::Cow;

use twox_hash::XxHash3_64;

use super::event_time::Stamp;
use super::quoting::closing_quote;
use super::{Span, View};
use crate::limits::{self, Limit};
use crate::text::{has, without_bom};

/// Lines that are looked back on for the start of a value.
const BEHIND_LINES: usize = 300;

pub struct Field<'a> {
    pub key: &'a [u8],
    /// Without its quotes.
    pub value: Span,
    /// The objects around it.
    depth: isize,
}

/// Each `"key": value` or `key=value` in `line` whose value is a string or a word, at any depth.
pub fn fields(line: &[u8]) -> impl Iterator<Item = Field<'_>> {
    let (mut at, mut depth) = (0, 0);
    let skip_spaces = |at: usize| at + line[at..].iter().take_while(|&&b| b == b' ').count();
    std::iter::from_fn(move || {
        loop {
            let mark = at + memchr::memchr2(b'"', b'=', line.get(at..)?)?;
            depth +=
                line[at..mark].iter().map(|&byte| isize::from(byte == b'{') - isize::from(byte == b'}')).sum::<isize>();
            let (key, start, ends): (_, _, &[u8]) = if line[mark] == b'=' {
                let start = line[at..mark].iter().rposition(|&b| b == b' ').map_or(at, |space| at + space + 1);
                (&line[start..mark], mark + 1, b" \r")
            } else {
                let close = closing_quote(line, mark + 1, b'"')?;
                at = skip_spaces(close + 1);
                if line.get(at) != Some(&b':') {
                    continue;
                }
                (&line[mark + 1..close], skip_spaces(at + 1), b",}] \r")
            };
            let value = match line.get(start) {
                Some(b'"') => start + 1..closing_quote(line, start + 1, b'"')?,
                Some(b'{' | b'[') if line[mark] == b'"' => continue,
                _ => start..start + line[start..].iter().take_while(|b| !ends.contains(b)).count(),
            };
            at = value.end + usize::from(value.start > start);
            return Some(Field { key, value, depth });
        }
    })
}

pub(super) fn has_word(key: &[u8], words: &[&str]) -> bool {
    words.iter().any(|word| key.windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes())))
}

/// The time in the field of a record that best means the event's time. It may be a number since 1970.
pub fn time(line: &[u8]) -> Option<&str> {
    let stamps = fields(line).filter_map(|field| Stamp::of(field.key, &line[field.value], field.depth));
    stamps.min_by_key(Stamp::rank).map(|stamp| stamp.time)
}

/// Whether a log shipper keeps a copy of the message under this key, as Logstash and Splunk do.
pub fn is_copy_key(key: &[u8]) -> bool {
    matches!(key, b"original" | b"event.original" | b"log.original" | b"_raw")
}

/// A number for who wrote a record, from its fields in any order, but for the one at `text`.
/// Those that name a writer count, and so do those with no digit, which cannot be counters.
pub(super) fn writer(line: &[u8], text: &Span) -> u64 {
    const WRITERS: [&str; 17] = [
        "pid",
        "host",
        "pod",
        "container",
        "stream",
        "unit",
        "thread",
        "process",
        "task",
        "instance",
        "worker",
        "rank",
        "name",
        "app",
        "service",
        "node",
        "source",
    ];
    const CHANGING: [&str; 8] = ["time", "level", "severity", "priority", "cursor", "insertid", "ptr", "partial"];
    // A copy of the text differs from line to line, as the text does.
    let is_text = |field: &Field| line[field.value.clone()] == line[text.clone()] || is_copy_key(field.key);
    let says_who = |field: &Field| {
        let is_counted = line[field.value.clone()].iter().any(u8::is_ascii_digit);
        !is_text(field) && (!is_counted || has_word(field.key, &WRITERS)) && !has_word(field.key, &CHANGING)
    };
    let hash = |field: Field| XxHash3_64::oneshot(&line[field.value]).wrapping_mul(XxHash3_64::oneshot(field.key) | 1);
    fields(line).filter(says_who).map(hash).fold(0, u64::wrapping_add)
}

pub(super) fn inset(line: &[u8]) -> usize {
    let line = without_bom(line);
    line.len() - line.trim_ascii_start().len()
}

/// The first line of the indented value that is `levels` out from `line`; at 0, the one that it opens.
pub fn first_line(view: &View, line: &Span, levels: usize) -> Option<Span> {
    let mut first = line.clone();
    let mut before = view.lines_before(line.start).take(BEHIND_LINES).take_while(|span| view.is_free(span.start));
    for _ in 0..levels {
        let depth = inset(view.bytes(first));
        first = before.find(|span| inset(view.bytes(span.clone())) < depth)?;
    }
    view.bytes(first.clone()).trim_ascii_end().last().filter(|last| levels == 0 || b"{[".contains(last))?;
    Some(first)
}

/// The lines of the indented value that starts on `first`, if they end within `most` bytes.
pub fn all_lines(view: &View, first: &Span, most: usize) -> Option<Span> {
    let depth = inset(view.bytes(first.clone()));
    let is_outside = |text: &[u8]| inset(text) <= depth && !text.trim_ascii().is_empty();
    let mut lines = view.free_lines(first.end).take_while(|line| line.start - first.start < most);
    let last = lines.find(|span| is_outside(view.bytes(span.clone())))?;
    matches!(view.bytes(last.clone()).trim_ascii_start()[0], b'}' | b']').then_some(first.start..last.end)
}

/// Whether `line` opens more objects and lists than it closes.
pub fn is_unclosed(line: &[u8]) -> bool {
    let (mut depth, mut at) = (0, 0);
    while let Some(byte) = line.get(at) {
        match byte {
            b'"' => at = closing_quote(line, at + 1, b'"').unwrap_or(line.len()),
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    depth > 0
}

/// A parsed value can take a hundred times the memory of its text, so it is measured first.
pub fn exceeded(json: &[u8]) -> Option<Limit> {
    let (mut values, mut depth, mut at) = (0, 0_usize, 0);
    while let Some(byte) = json.get(at) {
        match byte {
            b'"' => at = closing_quote(json, at + 1, b'"')?,
            b',' => values += 1,
            b'{' | b'[' => (values, depth) = (values + 4, depth + 1),
            b'}' | b']' => depth = depth.checked_sub(1).filter(|&depth| depth > 0)?,
            _ => {}
        }
        if depth > limits::JSON_DEPTH || values > limits::JSON_VALUES {
            return Some(if depth > limits::JSON_DEPTH { Limit::JsonDepth } else { Limit::JsonSize });
        }
        at += 1;
    }
    None
}

/// Python's `json` writes `NaN` and `Infinity`, which JSON lacks. They become strings.
pub fn with_finite_numbers(json: &str) -> Cow<'_, str> {
    if !has(json.as_bytes(), "NaN") && !has(json.as_bytes(), "Infinity") {
        return json.into();
    }
    let (mut out, mut rest) = (String::with_capacity(json.len()), json);
    while !rest.is_empty() {
        let open = rest.find('"').unwrap_or(rest.len());
        let close = rest.get(open + 1..).and_then(|_| closing_quote(rest.as_bytes(), open + 1, b'"'));
        let end = close.map_or(rest.len(), |close| close + 1);
        let outside = rest[..open].replace("Infinity", "\"Infinity\"").replace("-\"", "\"-").replace("NaN", "\"NaN\"");
        out.extend([&outside, &rest[open..end]]);
        rest = &rest[end..];
    }
    out.into()
}

/// Python's `json` writes lone surrogates, which a Rust string cannot hold. They become the
/// escapes that Python itself prints.
pub fn without_lone_surrogates(json: &str) -> Cow<'_, str> {
    if !json.contains("\\ud") {
        return json.into();
    }
    let half = |text: &str, digits: &str| {
        text.strip_prefix("\\ud").is_some_and(|rest| rest.starts_with(|c| digits.contains(c)))
    };
    let (mut out, mut rest) = (String::with_capacity(json.len()), json);
    while let Some(at) = rest.find('\\') {
        out.push_str(&rest[..at]);
        rest = &rest[at..];
        let is_pair = half(rest, "89ab") && rest.get(6..).is_some_and(|low| half(low, "cdef"));
        if !is_pair && half(rest, "89abcdef") {
            out.push('\\');
        }
        let len = if is_pair { 7 } else { 1 + usize::from(rest[1..].starts_with('\\')) };
        out.push_str(&rest[..len]);
        rest = &rest[len..];
    }
    (out + rest).into()
}
