//! What the start of an ordinary log record looks like.

use super::prefix::{DAYS, MONTHS};
use crate::text::{clip_bytes, strip_colour};

pub fn is_level(word: &str) -> bool {
    matches!(
        word,
        "TRACE"
            | "DEBUG"
            | "INFO"
            | "NOTICE"
            | "SUCCESS"
            | "WARN"
            | "WARNING"
            | "ERROR"
            | "SEVERE"
            | "CRITICAL"
            | "FATAL"
    )
}

/// Whether a logger began this line: it opens with a time or a level, or is a JSON or logfmt record.
pub fn starts_record(line: &str) -> bool {
    if line.starts_with(' ') {
        return false;
    }
    let line = &*strip_colour(line);
    let head = clip_bytes(line, 72);
    let opening = head.trim_start_matches(['[', '(', '<']);
    let word = opening.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    let is_field = |field: &str| field.split_once('=').is_some_and(|(key, _)| key.starts_with(char::is_lowercase));
    // A time further in counts after a name or an address, as in an access log, but not in a sentence.
    let early_time = || {
        find_timestamp(head)
            .is_some_and(|(at, _)| at < 2 || head[..at].split(' ').filter(|word| is_word(word)).count() <= 1)
    };
    is_level(word)
        || early_time()
        || (line.starts_with("{\"") && line.trim_end().ends_with('}'))
        || (head.contains(' ') && head.split(' ').take(2).all(is_field) && !head.contains(", "))
        || line.starts_with("##[")
}

fn is_word(text: &str) -> bool {
    text.len() > 1 && text.trim_end_matches(':').bytes().all(|b| b.is_ascii_alphabetic())
}

/// The first time of day in `text`, with the date around it.
pub fn timestamp(text: &str) -> Option<String> {
    let text = clip_bytes(text, 4096);
    find_timestamp(text).map(|(start, end)| text[start..end].to_owned())
}

/// A number that orders ISO timestamps. One without a zone is taken as UTC.
pub fn instant(time: &str) -> Option<i128> {
    has_shape(time.as_bytes(), "9999?99?99?99:99:99").then_some(())?;
    let number = |text: &str, at: usize, len: usize| text.get(at..at + len)?.parse::<i128>().ok();
    let (year, month) = (number(time, 0, 4)?, number(time, 5, 2)?);
    // Counting from March puts the leap day last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + number(time, 8, 2)?;
    let rest = time[19..].trim_start_matches(['.', ',']);
    let (fraction, zone) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    let zone = zone.trim_start().replace(':', "");
    let offset = number(&zone, 1, 2).zip(number(&zone, 3, 2)).map_or(0, |(hours, minutes)| 60 * hours + minutes);
    let minutes = (24 * days + number(time, 11, 2)?) * 60
        + number(time, 14, 2)?
        + if zone.starts_with('-') { offset } else { -offset };
    Some((60 * minutes + number(time, 17, 2)?) * 1_000_000_000 + number(&format!("{fraction:0<9}"), 0, 9)?)
}

/// Whether `bytes` starts like `shape`, in which `9` stands for a digit and `?` for any ASCII byte.
fn has_shape(bytes: &[u8], shape: &str) -> bool {
    bytes.len() >= shape.len()
        && shape.bytes().zip(bytes).all(|(wanted, &byte)| match wanted {
            b'9' => byte.is_ascii_digit(),
            b'?' => byte.is_ascii(),
            _ => wanted == byte,
        })
}

fn find_timestamp(text: &str) -> Option<(usize, usize)> {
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

    #[test]
    fn instants_compare_across_zones_and_spellings() {
        assert_eq!(instant("2024-03-01T00:30:00.5+01:00"), instant("2024-02-29 23:30:00,500"));
        assert!(instant("2025-12-31T23:59:59Z") < instant("2026-01-01T00:00:00Z"));
        assert_eq!(instant("Mar  1 10:00:00"), None);
    }

    #[test]
    fn records_are_told_from_the_lines_of_a_message() {
        for line in ["INFO:root:x", "[ERROR] x", "10:00:00 x", "ts=1 level=info", "1.2.3.4 - - [01/Mar/2026:10:00:00]"]
        {
            assert!(starts_record(line), "{line}");
        }
        for line in ["[SQL: SELECT 1]", "the job was due at 10:00:00", "  INFO is not allowed", "a=1, b=2"] {
            assert!(!starts_record(line), "{line}");
        }
    }
}
