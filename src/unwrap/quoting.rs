//! Quoted strings: with backslash escapes, as JSON, logfmt and `repr` write them, or with
//! doubled quotes, as CSV does.

use super::{Span, View};

pub fn is_escaped(line: &[u8], at: usize) -> bool {
    line[..at].iter().rev().take_while(|&&b| b == b'\\').count() % 2 == 1
}

/// The first `quote` at or after `from` that is not escaped.
pub fn closing_quote(line: &[u8], from: usize, quote: u8) -> Option<usize> {
    memchr::memchr_iter(quote, &line[from..]).map(|at| from + at).find(|&at| !is_escaped(line, at))
}

/// The inside of the string around `at`, if that string stands where a field's value would.
pub fn field_around(line: &[u8], at: usize, quote: u8) -> Option<Span> {
    let open = memchr::memrchr_iter(quote, &line[..at]).find(|&open| !is_escaped(line, open))?;
    let close = closing_quote(line, at, quote)?;
    let opens = match line[..open] {
        [.., b'b' | b'u'] => quote == b'\'',
        [.., before] => b":=,[( \t".contains(&before),
        [] => true,
    };
    let closes = line.get(close + 1).is_none_or(|after| b",}]) \t\r\n".contains(after));
    (opens && closes).then_some(open + 1..close)
}

/// The same, in either kind of quote.
pub fn any_field_around(line: &[u8], at: usize) -> Option<Span> {
    [b'"', b'\''].into_iter().find_map(|quote| field_around(line, at, quote))
}

/// Undoes backslash escapes. One that is not understood stays as it is.
pub fn unescape(text: &[u8]) -> Vec<u8> {
    super::packings::Unpacked::new(text, |text| memchr::memchr(b'\\', text), escape_at).text
}

/// The character that the escape at the start of `text` stands for, and the escape's length.
pub fn escape_at(text: &[u8]) -> Option<(char, usize)> {
    let hex = |span: Span| u32::from_str_radix(str::from_utf8(text.get(span)?).ok()?, 16).ok();
    match *text.get(1)? {
        b'n' => Some(('\n', 2)),
        b'r' => Some(('\r', 2)),
        b't' => Some(('\t', 2)),
        b'b' => Some(('\x08', 2)),
        b'f' => Some(('\x0c', 2)),
        same @ (b'\\' | b'"' | b'\'' | b'/') => Some((char::from(same), 2)),
        // Past ASCII this is a byte of some encoding as often as it is a character.
        b'x' => Some((char::from_u32(hex(2..4)?).filter(char::is_ascii)?, 4)),
        b'u' => match hex(2..6)? {
            high @ 0xd800..0xdc00 if text[6..].starts_with(b"\\u") => {
                let low = hex(8..12)?.checked_sub(0xdc00).filter(|&low| low < 0x400)?;
                Some((char::from_u32(0x10000 + ((high - 0xd800) << 10) + low)?, 12))
            }
            unit => Some((char::from_u32(unit)?, 6)),
        },
        _ => None,
    }
}

pub const CSV_SEPARATORS: [u8; 3] = [b',', b';', b'\t'];

/// The first quote at or after `from` that is not one of a pair, which ends a CSV cell.
pub fn lone_quote(line: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let at = from + memchr::memchr(b'"', &line[from..])?;
        if line.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        from = at + 2;
    }
}

pub fn undouble_quotes(text: &[u8]) -> Vec<u8> {
    let pair = |text: &[u8]| text.starts_with(b"\"\"").then_some(('"', 2));
    super::packings::Unpacked::new(text, |text| memchr::memchr(b'"', text), pair).text
}

/// The cells of a CSV row, without their quotes. They end early where the row is not valid.
pub fn csv_cells(row: &[u8], separator: u8) -> impl Iterator<Item = Span> {
    let (row, mut next) = (row.strip_suffix(b"\r").unwrap_or(row), Some(0));
    std::iter::from_fn(move || {
        let start = next?;
        let (cell, end) = if row.get(start) == Some(&b'"') {
            let close = lone_quote(row, start + 1)?;
            (start + 1..close, close + 1)
        } else {
            let end = memchr::memchr(separator, &row[start..]).map_or(row.len(), |len| start + len);
            (Some(start..end).filter(|cell| !row[cell.clone()].contains(&b'"'))?, end)
        };
        next = (end < row.len()).then_some(end + 1);
        row.get(end).is_none_or(|&after| after == separator).then_some(cell)
    })
}

/// Where the quoted CSV cell starts that has the byte at `at` of `line`, and where its line does.
pub fn open_cell(view: &View, line: &Span, at: usize) -> Option<(usize, usize)> {
    let before = view.lines_before(line.start).take(32).take_while(|line| view.is_text(line.start));
    let heads = std::iter::once(line.start..line.start + at).chain(before);
    match heads.map(|head| (head.start, opening(view.bytes(head)))).find(|(_, quotes)| *quotes != Quotes::None)? {
        (row, Quotes::Open(start)) => Some((row, row + start)),
        _ => None,
    }
}

#[derive(PartialEq)]
enum Quotes {
    None,
    /// A cell's text starts here and goes on past the end.
    Open(usize),
    Closed,
}

/// What the last quote in `head` that is not one of a pair does.
fn opening(head: &[u8]) -> Quotes {
    let mut end = head.len();
    while let Some(last) = memchr::memrchr(b'"', &head[..end]) {
        let first = last + 1 - head[..=last].iter().rev().take_while(|&&byte| byte == b'"').count();
        if (last - first) % 2 == 0 {
            let starts_cell = first == 0 || head[first - 1] == b'\r' || CSV_SEPARATORS.contains(&head[first - 1]);
            let ends_cell = head.get(last + 1).is_some_and(|after| CSV_SEPARATORS.contains(after));
            return if starts_cell && !ends_cell { Quotes::Open(first + 1) } else { Quotes::Closed };
        }
        end = first;
    }
    Quotes::None
}

/// Whether a doubled quote in `line` has one of `after` next to it.
pub fn has_doubled_quote(line: &[u8], after: &[u8]) -> bool {
    memchr::memchr_iter(b'"', line).any(|at| matches!(line[at + 1..], [b'"', next, ..] if after.contains(&next)))
}
