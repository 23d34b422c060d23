//! Takes out of text what differs between machines and versions, in a fixed order.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::paths::{Spelled, without_lines};
use super::{Rules, addresses, suggestion, wildcard};
use crate::text::strip_colour;

/// Which call runs out of stack depends on the machine.
static OVERFLOW: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"(maximum recursion depth exceeded) (?:while|in) [\w ]+").ok());

/// Normalises one side's text.
#[derive(Clone, Copy)]
pub struct Normaliser<'a> {
    pub rules: &'a Rules,
    /// The side may have wildcards, and escapes for the dots that are none.
    pub is_pattern: bool,
    /// The expected side's paths, to which this side's are cut.
    pub paths: &'a Spelled,
}

impl<'a> Normaliser<'a> {
    pub fn of_expected(rules: &'a Rules) -> Self {
        static NONE: LazyLock<Spelled> = LazyLock::new(Spelled::default);
        Self { rules, is_pattern: true, paths: &NONE }
    }

    /// Only the user's masks.
    pub fn masked(self, text: &str) -> String {
        self.rewritten(text, |text| masked(text, self.rules))
    }

    pub fn text(self, text: &str) -> String {
        self.rewritten(text, |text| normal(text, self.rules, self.paths))
    }

    fn rewritten(self, text: &str, rewrite: impl Fn(&str) -> String) -> String {
        if self.is_pattern { wildcard::rewritten(text, rewrite) } else { rewrite(text) }
    }
}

pub fn masked(text: &str, rules: &Rules) -> String {
    let blank = |found: &Captures| if found[0].is_empty() { "" } else { "<masked>" };
    rules.masks.iter().fold(text.to_owned(), |text, mask| mask.replace_all(&text, blank).into_owned())
}

fn normal(text: &str, rules: &Rules, paths: &Spelled) -> String {
    let lines: Vec<&str> = text.lines().map(str::trim_end).collect();
    let mut text = strip_colour(&lines.join("\n")).into_owned();
    if text.contains("Error: ") {
        text = text.split('\n').map(suggestion::without_quoted).collect::<Vec<_>>().join("\n");
    }
    let mut text = addresses::blanked(masked(&text, rules));
    if text.contains(".py") {
        text = without_lines(&paths.shortened(&text)).into_owned();
    }
    if let Some(overflow) = text.contains("recursion").then(|| OVERFLOW.as_ref()).flatten() {
        text = overflow.replace_all(&text, "$1").into_owned();
    }
    text.trim_end_matches('\n').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_and_the_places_of_python_files_are_taken_out() {
        let text = normal(
            "<A object at 0x7f01> in C:\\app\\db.py:12 \r\nflags 0x1f, /etc/app.conf\n\n",
            &Rules::default(),
            &Spelled::default(),
        );
        assert_eq!(text, "<A object at 0x?> in db.py:?\nflags 0x1f, /etc/app.conf");
    }
}
