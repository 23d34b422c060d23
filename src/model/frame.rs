//! Frames and their variables.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Code, Excerpt, Failure, Local, is_default};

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
    /// What tbfmt's own text said of the frames that it had folded just before this one: `4 frames in flask`.
    #[serde(skip_serializing_if = "is_default")]
    pub folded_before: Option<String>,
    /// The lines above this frame's, and then its own, as the file has them.
    #[serde(skip_serializing_if = "is_default")]
    pub context: Vec<String>,
    /// The line of a Django template that this frame was rendering. Python prints no frame for it.
    #[serde(skip_serializing_if = "is_default")]
    pub template: Option<Box<Frame>>,
    /// The hook saw a launcher start this frame's package, though the traceback does not reach back that far.
    #[serde(skip_serializing_if = "is_default")]
    pub launched: bool,
    /// If its line starts inside a string, source that opens such a string. It comes with `context`.
    #[serde(skip)]
    pub open_string: Option<Box<str>>,
    #[serde(skip)]
    pub claims: Claims,
    #[serde(skip)]
    pub local: Option<Box<Local>>,
}

/// The reasons to take a frame for the user's, although its path says otherwise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Claims {
    /// The traceback itself says so, or `--own` does. It holds on any machine and in any folder.
    pub portable: bool,
    /// All that is known here says so, the project and the checkout included.
    pub here: bool,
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

/// A local variable or an attribute, already bounded and redacted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Variable {
    pub name: String,
    pub value: String,
    /// The failing statement used it, so `name` may be an expression such as `self.rate`.
    #[serde(skip_serializing_if = "is_default")]
    pub used: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub why: Option<Box<Failure>>,
}

/// Folds recursion as Python does: of a run of frames at one place, three are listed and the
/// third counts the rest. Each item is a frame and the repeats to report after it.
pub fn refold(frames: &[Arc<Frame>]) -> Vec<(&Frame, u64)> {
    const LISTED: u64 = 3;
    let mut folded: Vec<(&Frame, u64)> = Vec::with_capacity(frames.len());
    for run in frames.chunk_by(|a, b| a.same_place(b)) {
        let calls = run.iter().fold(0, |sum: u64, frame| sum.saturating_add(frame.calls()));
        let each_call = run.iter().flat_map(|frame| (0..frame.calls()).map(move |_| (&**frame, 0)));
        folded.extend(each_call.take(LISTED as usize));
        if let Some(last) = folded.last_mut() {
            last.1 = calls.saturating_sub(LISTED);
        }
    }
    folded
}
