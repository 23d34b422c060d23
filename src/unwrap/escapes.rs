//! Quoted strings with backslash escapes, as JSON, logfmt and Python's `repr` write them.

use super::Span;

fn is_escaped(line: &[u8], at: usize) -> bool {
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

/// Undoes backslash escapes. One that is not understood stays as it is.
pub fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    while let Some(at) = memchr::memchr(b'\\', text) {
        out.extend_from_slice(&text[..at]);
        let (c, len) = escape_at(&text[at..]).unwrap_or(('\\', 1));
        out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
        text = &text[at + len..];
    }
    out.extend_from_slice(text);
    out
}

fn escape_at(text: &[u8]) -> Option<(char, usize)> {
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

/// The reverse of [`unescape`], for a string between `quote`s.
pub fn escape(text: &[u8], quote: Option<u8>) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    for &byte in text {
        match byte {
            b'\n' => out.extend(b"\\n"),
            b'\r' => out.extend(b"\\r"),
            b'\t' => out.extend(b"\\t"),
            ..b' ' => out.extend(format!("\\u{byte:04x}").bytes()),
            _ if byte == b'\\' || Some(byte) == quote => out.extend([b'\\', byte]),
            _ => out.push(byte),
        }
    }
    out
}

/// Undoes syslog's `#012` form of control characters.
pub fn unescape_syslog(mut text: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    while let Some((&byte, rest)) = text.split_first() {
        let (byte, rest) = match text {
            [b'#', b'0', high @ b'0'..=b'3', low @ b'0'..=b'7', rest @ ..] if is_common(*high, *low) => {
                ((high - b'0') * 8 + (low - b'0'), rest)
            }
            _ => (byte, rest),
        };
        out.push(byte);
        text = rest;
    }
    out
}

/// Tab, newline, return and escape. Any other code is more likely text, such as `order #001`.
fn is_common(high: u8, low: u8) -> bool {
    matches!(&[high, low], b"11" | b"12" | b"15" | b"33")
}

pub fn escape_syslog(text: &[u8]) -> Vec<u8> {
    let escape = |&byte: &u8| match byte {
        b'\t' | b'\n' | b'\r' | 0x1b => format!("#{byte:03o}").into_bytes(),
        _ => vec![byte],
    };
    text.iter().flat_map(escape).collect()
}
