//! `...` in an expected side: any text, or any frames.
//!
//! Three real dots are written `<dots>`, and that word itself with one more backslash: `<\dots>`.
//! A backslash before the dots would not do, since `C:\...` is a path that ends in a wildcard.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::bytes::{Captures, Regex};

pub const DOTS: &str = "...";
const REAL_DOTS: &str = "<dots>";
/// Holds the place of dots while text is rewritten. Unicode promises that it is no character.
pub const STAND_IN: &str = "\u{fdd0}";

pub fn has_wildcard(pattern: &str) -> bool {
    pattern.contains(DOTS)
}

pub fn matches_text(pattern: &str, text: &str) -> bool {
    // A line of dots may also stand for no lines at all.
    let without_lines_of_dots =
        || pattern.split('\n').filter(|line| line.trim() != DOTS).collect::<Vec<_>>().join("\n");
    in_order(pattern, text) || (has_wildcard(pattern) && in_order(&without_lines_of_dots(), text))
}

fn in_order(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once(DOTS) else { return unescaped(pattern) == text };
    let (middle, last) = rest.rsplit_once(DOTS).unwrap_or(("", rest));
    let between = text.strip_prefix(&*unescaped(first)).and_then(|text| text.strip_suffix(&*unescaped(last)));
    let mut pieces = middle.split(DOTS).map(unescaped);
    between.and_then(|text| pieces.try_fold(text, |text, piece| Some(text.split_once(&*piece)?.1))).is_some()
}

fn unescaped(pattern: &str) -> Cow<'_, str> {
    if !pattern.contains("dots>") {
        return pattern.into();
    }
    let mut text = String::new();
    for piece in pattern.split_inclusive("dots>") {
        let before = piece.strip_suffix("dots>").filter(|before| before.trim_end_matches('\\').ends_with('<'));
        match before.map(|before| before.split_at(before.len() - 1)) {
            Some((start, "<")) => text.extend([start, DOTS]),
            Some((start, _)) => text.extend([start, "dots>"]),
            None => text.push_str(piece),
        }
    }
    text.into()
}

/// The pattern that only `text` matches.
pub fn escaped(text: &str) -> String {
    String::from_utf8_lossy(&escape(text.as_bytes(), false)).into_owned()
}

/// [`escaped`] for a printed traceback, in which some lines have dots that are Python's own.
pub fn escaped_around_marks(text: &[u8]) -> Vec<u8> {
    escape(text, true)
}

fn escape(text: &[u8], spares_marks: bool) -> Vec<u8> {
    const MARKS: &str = r"\.\.\.<\d+ lines?>\.\.\.|\.\.\. \(max_group_depth is \d+\)";
    static SPECIAL: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(&format!(r"(?mR)  (?<mark>{MARKS})$|<(?<word>\\*dots>)|\.\.\.|{STAND_IN}")).ok());
    let spelled = |found: &Captures| match (found.name("mark"), found.name("word")) {
        (Some(_), _) if spares_marks => found[0].to_vec(),
        (Some(_), _) => String::from_utf8_lossy(&found[0]).replace(DOTS, REAL_DOTS).into(),
        (_, Some(word)) => [b"<\\", word.as_bytes()].concat(),
        _ if !spares_marks && &found[0] == STAND_IN.as_bytes() => found[0].to_vec(),
        _ => REAL_DOTS.into(),
    };
    SPECIAL.as_ref().map_or(text.into(), |special| special.replace_all(text, spelled)).into_owned()
}

/// `pattern` after a `rewrite` that is meant for plain text, such as a mask, and so must see its real dots.
pub fn rewritten(pattern: &str, rewrite: impl Fn(&str) -> String) -> String {
    if !pattern.contains("dots>") {
        return rewrite(pattern);
    }
    let plain = unescaped(&pattern.replace(DOTS, STAND_IN)).into_owned();
    match rewrite(&plain) {
        text if text == plain => pattern.to_owned(),
        text => escaped(&text).replace(STAND_IN, DOTS),
    }
}

/// Whether `items` fits `pattern`, in which `None` stands for any run of them.
pub fn matches_row<T>(pattern: &[Option<T>], items: &[&T], same: impl Fn(&T, &T) -> bool) -> bool {
    let fits = |run: &[Option<T>], items: &[&T]| {
        run.len() == items.len() && run.iter().flatten().zip(items).all(|(wanted, item)| same(wanted, item))
    };
    let runs: Vec<&[Option<T>]> = pattern.split(Option::is_none).collect();
    let [first, middle @ .., last] = &runs[..] else { return fits(pattern, items) };
    let Some(end) = items.len().checked_sub(last.len()).filter(|&end| end >= first.len()) else { return false };
    let mut rest = &items[first.len()..end];
    fits(first, &items[..first.len()])
        && fits(last, &items[end..])
        && middle.iter().filter(|run| !run.is_empty()).all(|run| {
            let found = rest.windows(run.len()).position(|window| fits(run, window));
            found.inspect(|at| rest = &rest[at + run.len()..]).is_some()
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_stand_for_any_text_but_the_rest_must_be_there() {
        assert!(matches_text("id ... in ...s", "id 7\nand 8 in 3s"));
        assert!(matches_text("a\n...\nb", "a\nb"));
        assert!(!matches_text("aa...aa", "aaa"));
        assert!(!matches_text("...b...a...", "ab"));
    }

    #[test]
    fn escaped_text_matches_itself_and_none_of_the_others() {
        let texts = ["a...", "a....", "a.....b", "a<dots>", r"a<\dots>", r"a\...", "a<...>", "adots>", "ab"];
        for (text, other) in texts.iter().flat_map(|text| texts.iter().map(move |other| (text, other))) {
            assert_eq!(in_order(&escaped(text), other), text == other, "{text} and {other}");
        }
        assert!(matches_text(r"C:\... <dots>", r"C:\logs ..."));
    }
}
