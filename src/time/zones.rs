//! The zone after a time of day: an offset, or the name that `%Z` gives.

/// The hours east of UTC. A name that several zones in wide use have, such as `CST`, `IST` or `BST`, is not known.
fn hours(name: &[u8]) -> Option<i8> {
    Some(match name {
        b"HST" => -10,
        b"AKST" => -9,
        b"PST" | b"AKDT" => -8,
        b"PDT" | b"MST" => -7,
        b"MDT" => -6,
        b"EST" | b"CDT" => -5,
        b"EDT" => -4,
        b"UTC" | b"GMT" | b"WET" => 0,
        b"CET" | b"WEST" | b"WAT" => 1,
        b"CEST" | b"EET" | b"SAST" => 2,
        b"EEST" | b"MSK" => 3,
        b"HKT" | b"SGT" | b"AWST" => 8,
        b"JST" | b"KST" => 9,
        b"AEST" => 10,
        b"AEDT" => 11,
        b"NZST" => 12,
        b"NZDT" => 13,
        _ => return None,
    })
}

/// The zone that `bytes` starts with, after at most one space: its length, and its seconds east of UTC.
pub fn at_start(bytes: &[u8]) -> Option<(usize, i32)> {
    let (space, rest) = match bytes {
        [b'Z', ..] => return Some((1, 0)),
        [b'+' | b'-', ..] => return offset(bytes, false),
        [b' ', rest @ ..] => (1, rest),
        _ => return None,
    };
    let (name, after) = rest.split_at(rest.iter().take(5).take_while(|byte| byte.is_ascii_uppercase()).count());
    let (length, seconds) = match name {
        b"" => offset(after, false)?,
        _ if after.first().is_some_and(u8::is_ascii_alphabetic) => return None,
        b"UTC" | b"GMT" => offset(after, true).unwrap_or_default(),
        _ => (0, 3600 * i32::from(hours(name)?)),
    };
    Some((space + name.len() + length, seconds))
}

/// `+05:30`, `+0530` or `+05`, and after a name also `+5`. A number that no zone has is something
/// else, such as a process id between dashes.
fn offset(bytes: &[u8], follows_name: bool) -> Option<(usize, i32)> {
    let [sign @ (b'+' | b'-'), rest @ ..] = bytes else { return None };
    let digits = |bytes: &[u8]| bytes.iter().take(5).take_while(|byte| byte.is_ascii_digit()).count();
    let number = |digits: &[u8]| digits.iter().fold(0, |sum, digit| 10 * sum + i32::from(digit - b'0'));
    let (length, hours, minutes) = match digits(rest) {
        4 => (4, &rest[..2], &rest[2..4]),
        count if count != 2 && !(count == 1 && follows_name) => return None,
        count => match &rest[count..] {
            [b':', minutes @ ..] if digits(minutes) == 2 => (count + 3, &rest[..count], &minutes[..2]),
            [b'-' | b'a'..=b'z' | b'A'..=b'Z', ..] | [b'.', b'0'..=b'9', ..] => return None,
            _ => (count, &rest[..count], &[][..]),
        },
    };
    let (hours, minutes) = (number(hours), number(minutes));
    let seconds = 60 * (60 * hours + minutes);
    (hours <= 14 && matches!(minutes, 0 | 30 | 45))
        .then_some((1 + length, if *sign == b'-' { -seconds } else { seconds }))
}
