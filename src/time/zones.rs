//! The names that `%Z` gives to zones.

/// The hours east of UTC. A name that several zones in wide use have, such as `CST`, `IST` or `BST`, is not known.
pub fn hours(name: &[u8]) -> Option<i8> {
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

/// The length of a space and a zone's name, if `bytes` starts with those.
pub fn length(bytes: &[u8]) -> Option<usize> {
    let rest = bytes.strip_prefix(b" ")?;
    let name = &rest[..rest.iter().take(5).take_while(|byte| byte.is_ascii_alphabetic()).count()];
    hours(name).map(|_| 1 + name.len())
}
