//! Frames and the source shown for them.

use serde::{Deserialize, Serialize};

use super::{Failure, is_default};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Frame {
    pub file: String,
    pub line: Option<i64>,
    #[serde(skip_serializing_if = "is_default")]
    pub function: Option<String>,
    #[serde(flatten)]
    pub excerpt: Excerpt,
    /// How many more frames like this one follow it.
    #[serde(skip_serializing_if = "is_default")]
    pub repeated: u64,
    #[serde(skip_serializing_if = "is_default")]
    pub code: Option<Box<Code>>,
    #[serde(skip_serializing_if = "is_default")]
    pub locals: Vec<Variable>,
    /// Matched by `--hide`, or marked with `__tracebackhide__`.
    #[serde(skip_serializing_if = "is_default")]
    pub hidden: bool,
}

impl Frame {
    /// The number of calls that this entry stands for.
    pub fn calls(&self) -> u64 {
        self.repeated.saturating_add(1)
    }

    pub fn same_place(&self, other: &Self) -> bool {
        self.line == other.line && self.function == other.function && self.file == other.file
    }

    /// From 3.12 a comprehension has no frame of its own.
    pub fn is_comprehension(&self) -> bool {
        matches!(self.function_name(), "<listcomp>" | "<dictcomp>" | "<setcomp>")
    }

    pub fn function_name(&self) -> &str {
        match self.function.as_deref() {
            // Before 2.5, top-level code had the name `?`.
            None | Some("?") => "<module>",
            Some(name) => name,
        }
    }
}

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
}

/// The attributes of a live `SyntaxError` that have these names.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SyntaxText {
    pub text: String,
    pub offset: Option<i32>,
    pub end_lineno: Option<i64>,
    pub end_offset: Option<i32>,
}

/// A local variable or an attribute, already bounded and redacted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Variable {
    pub name: String,
    pub value: String,
    #[serde(skip_serializing_if = "is_default")]
    pub why: Option<Box<Failure>>,
}

/// Folds recursion as Python does: of a run of frames at one place, three are listed and the
/// third counts the rest. Each item is a frame and the repeats to report after it.
pub fn refold(frames: &[Frame]) -> Vec<(&Frame, u64)> {
    const LISTED: u64 = 3;
    let mut folded: Vec<(&Frame, u64)> = Vec::with_capacity(frames.len());
    for run in frames.chunk_by(Frame::same_place) {
        let calls = run.iter().fold(0, |sum: u64, frame| sum.saturating_add(frame.calls()));
        let each_call = run.iter().flat_map(|frame| (0..frame.calls()).map(move |_| (frame, 0)));
        folded.extend(each_call.take(LISTED as usize));
        if let Some(last) = folded.last_mut() {
            last.1 = calls.saturating_sub(LISTED);
        }
    }
    folded
}
