//! The instant that a timestamp names.

use super::has_shape;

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn instants_compare_across_zones_and_spellings() {
        assert_eq!(instant("2024-03-01T00:30:00.5+01:00"), instant("2024-02-29 23:30:00,500"));
        assert!(instant("2025-12-31T23:59:59Z") < instant("2026-01-01T00:00:00Z"));
        assert_eq!(instant("Mar  1 10:00:00"), None);
    }
}
