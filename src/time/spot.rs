//! Finds a time in a line.

use crate::text::clip_bytes;

pub const MONTHS: [&[u8]; 12] =
    [b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun", b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec"];
pub const DAYS: [&[u8]; 7] = [b"Mon", b"Tue", b"Wed", b"Thu", b"Fri", b"Sat", b"Sun"];

/// The first time of day in `text`, with the date around it.
pub fn timestamp(text: &str) -> Option<String> {
    let text = clip_bytes(text, 4096);
    find_timestamp(text).map(|(start, end)| text[start..end].to_owned())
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

pub fn find_timestamp(text: &str) -> Option<(usize, usize)> {
    let bytes = text.as_bytes();
    let is_clock = |&at: &usize| {
        let in_year = at >= 2 && bytes[at - 2..at].iter().all(u8::is_ascii_digit);
        has_shape(&bytes[at..], "99:99:99") && !in_year
    };
    let clock = memchr::memchr_iter(b':', bytes).filter_map(|colon| colon.checked_sub(2)).find(is_clock)?;

    let mut start = clock;
    for date in ["9999?99?99?", "99?99?9999?", "99/???/9999?", "??? ?9 ", "??? "] {
        let Some(from) = start.checked_sub(date.len()) else { continue };
        let name = &bytes[from..from + 3];
        let named = match date {
            "??? ?9 " => MONTHS.contains(&name),
            "??? " => DAYS.contains(&name),
            _ => start == clock,
        };
        if named && has_shape(&bytes[from..], date) {
            start = from;
        }
    }

    let mut end = clock + 8;
    if has_shape(&bytes[end..], ".9") || has_shape(&bytes[end..], ",9") {
        end += 1 + bytes[end + 1..].iter().take_while(|b| b.is_ascii_digit()).count();
    }
    let zones = ["Z", "+99:99", "-99:99", "+9999", "-9999", " +99:99", " -99:99", " +9999", " -9999"];
    end += zones.iter().find(|zone| has_shape(&bytes[end..], zone)).map_or(0, |zone| zone.len());
    if start + 3 <= clock && DAYS.contains(&&bytes[start..start + 3]) && has_shape(&bytes[end..], " 9999") {
        end += 5;
    }
    Some((start, end))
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
        ] {
            assert_eq!(timestamp(text).as_deref(), Some(time));
        }
    }
}
