//! The source shown for a frame or a syntax error.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::is_default;

/// Source as a printer showed it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Excerpt {
    /// One line, or several joined by newlines.
    #[serde(skip_serializing_if = "is_default")]
    pub source: Option<String>,
    /// In the order of their rows, at most one to a row.
    #[serde(skip_serializing_if = "is_default")]
    pub carets: Vec<Caret>,
    #[serde(skip_serializing_if = "is_default")]
    pub gaps: Vec<Gap>,
    /// The width of the blank line that 3.11 and 3.12 print for a range with nothing in it.
    #[serde(skip_serializing_if = "is_default")]
    pub empty_range: Option<u8>,
}

impl Excerpt {
    pub fn of(source: &str) -> Self {
        Self { source: Some(source.to_owned()), ..Self::default() }
    }

    /// Each row of source, with the lines left out before it and the marks under it.
    pub fn rows(&self) -> impl Iterator<Item = (Option<u64>, &str, Option<&Caret>)> {
        let (mut gaps, mut carets) = (self.gaps.iter().peekable(), self.carets.iter().peekable());
        let rows = self.source.iter().flat_map(|source| source.split('\n'));
        rows.enumerate().map(move |(row, text)| {
            let gap = gaps.next_if(|gap| gap.row == row).map(|gap| gap.lines);
            (gap, text, carets.next_if(|caret| caret.row == row))
        })
    }
}

/// The underline of one row, in columns as CPython counts them: `^` over `focus`, `~` over the rest.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Caret {
    #[serde(skip_serializing_if = "is_default")]
    pub row: usize,
    pub start: usize,
    pub end: usize,
    /// Unset when the whole range is `^`.
    #[serde(skip_serializing_if = "is_default")]
    pub focus: Option<(usize, usize)>,
}

impl Caret {
    /// The columns where the leading `~`, the `^` and the trailing `~` start, and the end.
    pub fn bounds(&self) -> [usize; 4] {
        let end = self.end.max(self.start);
        let (from, to) = self.focus.unwrap_or((self.start, end));
        let from = from.clamp(self.start, end);
        [self.start, from, to.clamp(from, end), end]
    }
}

/// `...<N lines>...` before a row.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Gap {
    pub row: usize,
    pub lines: u64,
}

/// Source as it is in the file, from which each Python's excerpt can be worked out.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Code {
    /// The lines that the failing instruction spans, with their indentation.
    pub text: String,
    /// UTF-8 offsets of its start in the first line and its end in the last.
    #[serde(skip_serializing_if = "is_default")]
    pub columns: Option<(usize, usize)>,
    /// It came from `linecache` or a loader, where the interpreter did not look before 3.13.
    #[serde(skip_serializing_if = "is_default")]
    pub cached: bool,
    /// What that interpreter found instead.
    #[serde(skip_serializing_if = "is_default")]
    pub on_disk: Option<String>,
    /// Only that interpreter finds it, by looking for the file's last name along `sys.path`.
    #[serde(skip_serializing_if = "is_default")]
    pub searched: bool,
    /// Set if this is not the code that ran, though Python prints it.
    #[serde(skip_serializing_if = "is_default")]
    pub doubt: Option<Doubt>,
}

/// Why the text that Python finds for a frame is not its code.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Doubt {
    /// The file has changed since it was loaded.
    Changed,
    /// It is from another file than the code was compiled from.
    Elsewhere,
}

/// Where a frame's line is on this machine.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Local {
    /// The path to show, which opens the file from the current folder.
    pub path: String,
    pub absolute: PathBuf,
    /// The path from the top of the checkout, with slashes. Unset for a file outside it.
    pub in_checkout: Option<String>,
    /// The line's number today. Unset if the file no longer has the line.
    pub line: Option<i64>,
}

/// Where a `SyntaxError` points.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Syntax {
    pub file: Option<String>,
    pub line: Option<i64>,
    #[serde(flatten)]
    pub excerpt: Excerpt,
    #[serde(skip_serializing_if = "is_default")]
    pub raw: Option<SyntaxText>,
    #[serde(skip)]
    pub local: Option<Box<Local>>,
}

/// The attributes of a live `SyntaxError` that have these names.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SyntaxText {
    pub text: String,
    pub offset: Option<i32>,
    pub end_lineno: Option<i64>,
    pub end_offset: Option<i32>,
    /// Where the printer points instead, from 3.14, when it has a hint about a keyword.
    #[serde(skip_serializing_if = "is_default")]
    pub hinted: Option<Box<SyntaxText>>,
}
