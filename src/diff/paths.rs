//! The paths of Python files in messages and other output.
//!
//! A path before a line number is a place in the code, and an absolute one is the machine's: of these
//! only the file's name counts. Any other is a value that the text is about, and counts whole.

use std::borrow::Cow;
use std::collections::HashSet;
use std::path::Path;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::temporary;
use crate::source::{Home, SEPARATORS};

/// Folders at the end of an absolute path that may be a relative one's.
const DEEPEST: usize = 32;

/// U+FDD0 stands in for dots.
const PATH: &str = r#"(?mx)
    (?<before> ^ | [\s"'(=`\[] )
    (?<path> (?: (?:[A-Za-z]:)? (?:[\w.\u{fdd0}~@+-]* [/\\]+)+ )? (?<name> [\w.\u{fdd0}-]+ \.py\b ) )
    (?<line> "? (?: : | ,\ line\ ) [0-9]+ )?"#;

fn pattern() -> Option<&'static Regex> {
    static PATTERN: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(PATH).ok());
    PATTERN.as_ref()
}

/// Whether what was `found` in `text` is a whole path. `.py` may also end a folder's name, be in the
/// middle of a file's, or come before a version, as in `bot.py:2.1`.
fn is_whole(found: &Captures, text: &str) -> bool {
    let after = &text[found.get(0).map_or(0, |whole| whole.end())..];
    if found.name("line").is_some() {
        return !after.strip_prefix('.').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    }
    // Elsewhere than in a Windows path, a backslash starts an escape.
    let folder = found["path"].strip_suffix(&found["name"]).unwrap_or_default();
    let backslashes = &folder[folder.trim_end_matches('\\').len()..];
    let inside = after.strip_prefix(backslashes).filter(|_| !backslashes.is_empty());
    let more = inside.or_else(|| after.strip_prefix(['.', '-', '+', '@']));
    !after.starts_with(['/', '~'])
        && !more.is_some_and(|more| more.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
}

/// Whether `path` starts at the current folder, and spells the whole way from there.
pub fn is_relative(path: &str) -> bool {
    let path = path.strip_prefix("./").or_else(|| path.strip_prefix(".\\")).unwrap_or(path);
    !path.starts_with(['/', '\\', '~', '.', '\u{fdd0}']) && !path.contains(':')
}

fn with_slashes(path: &str) -> String {
    path.split(SEPARATORS).filter(|part| !["", "."].contains(part)).collect::<Vec<_>>().join("/")
}

/// `text` without the line numbers of Python files. A host's port and a version are none.
pub fn without_lines(text: &str) -> Cow<'_, str> {
    const PLACE: &str = r#"://[\w.:@%-]+|(?<file>\.py"?(?::|, line ))[0-9]+(?<version>\.[0-9])?"#;
    static PATTERN: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(PLACE).ok());
    let blanked = |found: &Captures| match (found.name("file"), found.name("version")) {
        (Some(file), None) => format!("{}?", file.as_str()),
        _ => found[0].to_owned(),
    };
    PATTERN.as_ref().map_or(text.into(), |pattern| pattern.replace_all(text, blanked))
}

/// `text` with what `value` makes of each path and its file's name. A place keeps only the name.
fn rewritten(text: &str, value: impl Fn(&str, &str) -> String) -> Cow<'_, str> {
    let shortened = |found: &Captures| match found.name("line") {
        _ if !is_whole(found, text) => found[0].to_owned(),
        Some(line) => [&found["before"], &found["name"], line.as_str()].concat(),
        None => found["before"].to_owned() + &value(&found["path"], &found["name"]),
    };
    pattern().map_or(text.into(), |pattern| pattern.replace_all(text, shortened))
}

/// The paths that an expected side spells, which may be less than the actual one does.
#[derive(Default)]
pub struct Spelled(HashSet<String>);

impl Spelled {
    /// `texts` have been through [`Self::shortened`].
    pub fn among<'t>(texts: impl Iterator<Item = &'t str>) -> Self {
        let paths = |text| Some(pattern()?.captures_iter(text).filter(move |found| is_whole(found, text)));
        let found = texts.filter(|text| text.contains(".py")).flat_map(paths);
        Self(found.flatten().filter(|found| found.name("line").is_none()).map(|found| found["path"].into()).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `text` with each path cut to what counts of it, or to the spelled one that stands for it.
    pub fn shortened<'t>(&self, text: &'t str) -> Cow<'t, str> {
        rewritten(text, |path, name| {
            let whole = with_slashes(path);
            if is_relative(path) {
                return if self.0.contains(name) && !self.0.contains(&whole) { name.to_owned() } else { whole };
            }
            let endings = whole.rmatch_indices('/').take(DEEPEST).map(|(at, _)| &whole[at + 1..]);
            endings.chain([&*whole]).filter(|ending| self.0.contains(*ending)).last().unwrap_or(name).to_owned()
        })
    }
}

/// For a stored file: frames have been dealt with, and source must stay as it is. A path below
/// `project` is written from there.
pub fn portable_in_prose(text: &str, project: &Path) -> String {
    let is_prose = |line: &str| !line.trim_start_matches(['|', ' ']).starts_with("File \"") && !line.contains("    ");
    let portable = |path: &str, name: &str| match below(project, path) {
        _ if is_relative(path) => path.to_owned(),
        inside => inside.unwrap_or_else(|| name.to_owned()),
    };
    text.split_inclusive('\n')
        .map(
            |line| {
                if is_prose(line) { temporary::blanked(&rewritten(line, portable)).into_owned() } else { line.into() }
            },
        )
        .collect()
}

/// Installed packages and folders that look temporary are not the same on the next run.
fn below(project: &Path, path: &str) -> Option<String> {
    let inside = with_slashes(Path::new(path).strip_prefix(project).ok()?.to_str()?);
    let is_lasting =
        |folder: &str| !folder.starts_with("tmp") && folder.chars().all(|c| c.is_alphabetic() || "_-".contains(c));
    let is_own = project.parent().is_some() && Home::at(path) == Home::Loose;
    (is_own && inside.rsplit('/').skip(1).all(is_lasting)).then_some(inside)
}
