//! Heuristics about one line of text, each with a name and a sample that its test runs on.

pub struct Sign {
    #[cfg_attr(not(test), expect(dead_code, reason = "it documents the sign, and names it in tests"))]
    name: &'static str,
    #[cfg_attr(not(test), expect(dead_code, reason = "it documents the sign, and is its test"))]
    sample: &'static str,
    shows: fn(&str) -> bool,
}

pub const fn sign(name: &'static str, sample: &'static str, shows: fn(&str) -> bool) -> Sign {
    Sign { name, sample, shows }
}

pub fn any(signs: &[Sign], line: &str) -> bool {
    signs.iter().any(|sign| (sign.shows)(line))
}

/// Each sign must be the only one that shows in its sample, so none is dead or needless, and none
/// may show in the `others`.
#[cfg(test)]
#[track_caller]
pub fn check(signs: &[Sign], others: &[&str]) {
    let showing = |line: &str| signs.iter().filter(|sign| (sign.shows)(line)).map(|sign| sign.name).collect::<Vec<_>>();
    signs.iter().for_each(|sign| assert_eq!(showing(sign.sample), [sign.name], "{}", sign.sample));
    others.iter().for_each(|line| assert_eq!(showing(line), [""; 0], "{line}"));
}
