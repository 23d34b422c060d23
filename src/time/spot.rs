//! Finds a time in a line.

use crate::text::clip_bytes;

pub const MONTHS: [&[u8]; 12] =
    [b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec"];
pub const DAYS: [&[u8]; 7] = [b"Mon", b"Tue", b"Wed", b"Thu", b"Fri", b"Sat", b"Sun"];

/// The first time of day in `text` with the date around it, or a time without colons that starts it.
pub fn find(text: &str) -> Option<&str> {
    let text = clip_bytes(text, 4096);
    leading(text).or_else(|| find_timestamp(text).map(|(start, end)| &text[start..end]))
}

/// A time without colons at the start of `text`. Further in, such digits are as likely an id or a file's name.
pub fn leading(text: &str) -> Option<&str> {
    let text = text.strip_prefix('[').unwrap_or(text);
    since_1970(text).or_else(|| compact(text))
}

/// ISO 8601's basic form: `20260301T100000Z`.
pub(super) const COMPACT: &str = "99999999T999999";

fn compact(text: &str) -> Option<&str> {
    let bytes = text.as_bytes();
    has_shape(bytes, COMPACT).then_some(())?;
    let end = clock_end(bytes, COMPACT.len());
    bytes.get(end).is_none_or(|next| b" \t]|:,\"".contains(next)).then(|| &text[..end])
}

/// A number since 1970. Its length says whether it counts seconds or smaller units, from 2001 to 2065.
fn since_1970(text: &str) -> Option<&str> {
    let digits = |from: usize| from + text.as_bytes()[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = text.starts_with(['1', '2']).then(|| digits(0)).filter(|whole| matches!(whole, 10 | 13 | 16 | 19))?;
    let end = if has_shape(&text.as_bytes()[whole..], ".9") { digits(whole + 1) } else { whole };
    (!text[end..].starts_with(|c: char| c.is_alphanumeric())).then(|| &text[..end])
}

/// Whether `bytes` starts like `shape`, in which `9` stands for a digit and `?` for any ASCII byte.
pub fn has_shape(bytes: &[u8], shape: &str) -> bool {
    bytes.len() >= shape.len()
        && shape.bytes().zip(bytes).all(|(wanted, &byte)| match wanted {
            b'9' => byte.is_ascii_digit(),
            b'?' => byte.is_ascii(),
            _ => wanted == byte,
        })
}

/// Where the first `10:00:00` is.
pub(super) fn clock(bytes: &[u8]) -> Option<usize> {
    let is_clock = |&at: &usize| {
        let in_year = at >= 2 && bytes[at - 2..at].iter().all(u8::is_ascii_digit);
        has_shape(&bytes[at..], "99:99:99") && !in_year
    };
    memchr::memchr_iter(b':', bytes).filter_map(|colon| colon.checked_sub(2)).find(is_clock)
}

/// The shapes of a date before a time of day, with where each has its month's name.
const DATES: [(&str, Option<usize>); 15] = [
    ("9999?99?99?", None),
    // Airflow's.
    ("9999-99-99, ", None),
    // Kibana's two.
    ("??? 99, 9999 @ ", Some(0)),
    ("??? 9, 9999 @ ", Some(0)),
    ("??? 9, 9999 ", Some(0)),
    ("99999999T", None),
    ("99?99?9999?", None),
    ("99?????9999?", Some(3)),
    ("??? ?9, 9999 ", Some(0)),
    ("??? 99 9999 ", Some(0)),
    ("??? ?9 ", Some(0)),
    ("??? 9 ", Some(0)),
    // glog's two, and Tornado's.
    ("99999999 ", None),
    ("999999 ", None),
    ("9999 ", None),
];

fn date_start(bytes: &[u8], clock: usize) -> Option<usize> {
    DATES.iter().find_map(|&(shape, month)| {
        let from = clock.checked_sub(shape.len()).filter(|&from| has_shape(&bytes[from..], shape))?;
        let is_date = match month {
            Some(at) => MONTHS.contains(&&bytes[from + at..][..3]),
            // A bare number is a date only after the letter of a level.
            None if shape.trim_end().bytes().all(|byte| byte == b'9') => {
                matches!(bytes[..from].trim_ascii_end(), [.., b'D' | b'I' | b'W' | b'E' | b'F' | b'C'])
            }
            None => true,
        };
        is_date.then_some(from)
    })
}

/// Where the first time of day in `text` starts and ends, with the date around it.
pub fn find_timestamp(text: &str) -> Option<(usize, usize)> {
    let bytes = text.as_bytes();
    let clock = clock(bytes)?;
    let mut start = date_start(bytes, clock).unwrap_or(clock);
    let weekday = ["??? ", "???, "].iter().find_map(|shape| {
        start
            .checked_sub(shape.len())
            .filter(|&from| has_shape(&bytes[from..], shape) && DAYS.contains(&&bytes[from..from + 3]))
    });
    start = weekday.unwrap_or(start);

    let mut end = clock_end(bytes, clock + 8);
    if weekday.is_some() && has_shape(&bytes[end..], " 9999") {
        end += 5;
    }
    Some((start, end))
}

/// The end of the fraction and the zone that may follow a time's seconds, which end at `end`.
fn clock_end(bytes: &[u8], mut end: usize) -> usize {
    if has_shape(&bytes[end..], ".9") || has_shape(&bytes[end..], ",9") {
        end += 1 + bytes[end + 1..].iter().take_while(|b| b.is_ascii_digit()).count();
    }
    end += [" AM", " PM"].iter().find(|half| has_shape(&bytes[end..], half)).map_or(0, |half| half.len());
    end + super::zones::at_start(&bytes[end..]).map_or(0, |(length, _)| length)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timestamp_is_taken_with_its_date_and_zone() {
        for (text, time) in [
            ("web | 2026-03-01 10:00:00,123 ERROR", "2026-03-01 10:00:00,123"),
            (r#"{"t":"2026-03-01T10:00:00.5+01:00"}"#, "2026-03-01T10:00:00.5+01:00"),
            ("Mar  1 10:00:00 host app[7]:", "Mar  1 10:00:00"),
            ("[Sun Mar 01 10:00:00.25 2026] [wsgi]", "Sun Mar 01 10:00:00.25 2026"),
            ("::1 - - [01/Mar/2026:10:00:00 +0000]", "01/Mar/2026:10:00:00 +0000"),
            ("[01/Mar/2026 10:00:00] GET", "01/Mar/2026 10:00:00"),
            ("Sun, 01 Mar 2026 10:00:00 GMT app", "Sun, 01 Mar 2026 10:00:00 GMT"),
            ("03/14/2026 10:00:00 PM x", "03/14/2026 10:00:00 PM"),
            ("E0301 10:00:00.1 7 a.py:3]", "0301 10:00:00.1"),
            ("[E 260301 10:00:00 web:1]", "260301 10:00:00"),
            ("Sun Mar  1 10:00:00 PST 2026 app", "Sun Mar  1 10:00:00 PST 2026"),
            ("2026-03-01 10:00:00 ESTABLISHED", "2026-03-01 10:00:00"),
            ("2026-03-01 10:00:00 GMT+2 app", "2026-03-01 10:00:00 GMT+2"),
            ("2026-03-01 10:00:00 -03 app", "2026-03-01 10:00:00 -03"),
            ("2026-03-01 10:00:00.5+03 app", "2026-03-01 10:00:00.5+03"),
            ("2026-03-01 10:00:00,123-1234-ERROR", "2026-03-01 10:00:00,123"),
            ("2026-03-01 10:00:00,123-12001-ERROR", "2026-03-01 10:00:00,123"),
            ("2026-03-01 10:00:00,123-12-ERROR", "2026-03-01 10:00:00,123"),
            ("[2026-03-01, 10:00:00 UTC] {taskinstance.py:1}", "2026-03-01, 10:00:00 UTC"),
            ("\"Mar 1, 2026 @ 10:00:00.000\",web", "Mar 1, 2026 @ 10:00:00.000"),
            ("20260301T100000.5Z ERROR due 11:00:00", "20260301T100000.5Z"),
            ("20260301T100000.log 11:00:00", "11:00:00"),
            ("pid 4711 10:00:00", "10:00:00"),
            ("1772359200.25 web", "1772359200.25"),
        ] {
            assert_eq!(find(text), Some(time));
        }
    }
}
