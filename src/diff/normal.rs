//! Takes out of text what differs between machines and versions, in a fixed order.

use std::borrow::Cow;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::{Rules, addresses, wildcard};
use crate::text::strip_colour;

/// A Python file's folders; a line number after it is matched apart. U+FDD0 stands in for dots.
const FOLDERS: &str = r#"(?m)(^|[\s"'(=])(?:[A-Za-z]:)?(?:[\w.\u{fdd0}~@+-]*[/\\]+)+([\w.\u{fdd0}-]+\.py\b)"#;

static REWRITES: LazyLock<Vec<(Regex, &str)>> = LazyLock::new(|| {
    let rewrites = [
        (r#"(\.py"?(?::|, line ))[0-9]+"#, "$1?"),
        (
            r"(?m)((?:Name|UnboundLocal|Attribute|Import|ModuleNotFound)Error: .*?)\. Did you (?:mean|forget to import).*$",
            "$1",
        ),
        // Which call runs out of stack depends on the machine.
        (r"(maximum recursion depth exceeded) (?:while|in) [\w ]+", "$1"),
    ];
    rewrites.iter().filter_map(|&(pattern, with)| Some((Regex::new(pattern).ok()?, with))).collect()
});

/// Normalises one side's text.
#[derive(Clone, Copy)]
pub struct Normaliser<'a> {
    pub rules: &'a Rules,
    /// The side may have wildcards, and escapes for the dots that are none.
    pub is_pattern: bool,
    /// A relative path in single quotes is a value that the error is about, so its folders count.
    pub keeps_values: bool,
}

impl<'a> Normaliser<'a> {
    pub fn of_expected(rules: &'a Rules) -> Self {
        Self { rules, is_pattern: true, keeps_values: true }
    }

    /// Only the user's masks.
    pub fn masked(self, text: &str) -> String {
        self.rewritten(text, |text| masked(text, self.rules))
    }

    pub fn text(self, text: &str) -> String {
        self.rewritten(text, |text| normal(text, self.rules, self.keeps_values))
    }

    fn rewritten(self, text: &str, rewrite: impl Fn(&str) -> String) -> String {
        if self.is_pattern { wildcard::rewritten(text, rewrite) } else { rewrite(text) }
    }
}

pub fn masked(text: &str, rules: &Rules) -> String {
    let blank = |found: &Captures| if found[0].is_empty() { "" } else { "<masked>" };
    rules.masks.iter().fold(text.to_owned(), |text, mask| mask.replace_all(&text, blank).into_owned())
}

fn normal(text: &str, rules: &Rules, keeps_values: bool) -> String {
    let lines: Vec<&str> = text.lines().map(str::trim_end).collect();
    let text = addresses::blanked(masked(&strip_colour(&lines.join("\n")), rules));
    let may_change = [".py", "Did you", "recursion"].iter().any(|part| text.contains(part));
    let rewrite = |text: String, (pattern, with): &(Regex, &str)| pattern.replace_all(&text, *with).into_owned();
    let text = if may_change {
        REWRITES.iter().fold(without_folders(&text, keeps_values).into_owned(), rewrite)
    } else {
        text
    };
    text.trim_matches('\n').to_owned()
}

fn without_folders(text: &str, keeps_values: bool) -> Cow<'_, str> {
    static PATH: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(FOLDERS).ok());
    let shortened = |found: &Captures| {
        let is_value = found[0].strip_prefix('\'').is_some_and(is_relative);
        if keeps_values && is_value { found[0].to_owned() } else { [&found[1], &found[2]].concat() }
    };
    PATH.as_ref().map_or(text.into(), |path| path.replace_all(text, shortened))
}

pub fn is_relative(path: &str) -> bool {
    !path.starts_with(['/', '\\', '~', '.', '\u{fdd0}']) && !path.contains(':')
}

/// For a stored file: frames have been dealt with, and source must stay as it is.
pub fn without_folders_in_prose(text: &str) -> String {
    let is_prose = |line: &str| !line.trim_start_matches(['|', ' ']).starts_with("File \"") && !line.contains("    ");
    text.split_inclusive('\n')
        .map(|line| if is_prose(line) { without_folders(line, true) } else { line.into() })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_and_the_places_of_python_files_are_taken_out() {
        let text = normal(
            "<A object at 0x7f01> in C:\\app\\db.py:12 \r\nflags 0x1f, /etc/app.conf\n\n",
            &Rules::default(),
            true,
        );
        assert_eq!(text, "<A object at 0x?> in db.py:?\nflags 0x1f, /etc/app.conf");
    }
}
