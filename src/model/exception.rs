//! One exception of a document.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Clue, Frame, Printer, Syntax, Variable, Wording, is_default, names};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Exception {
    /// The name as printed; `None` if the text ended before it.
    #[serde(rename = "type")]
    pub name: Option<String>,
    pub message: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub class: Option<Box<Class>>,
    #[serde(skip_serializing_if = "is_default")]
    pub unprintable: Option<Box<Unprintable>>,
    /// The sentences that Python adds after the message, such as `Did you mean: 'x'?`.
    #[serde(skip_serializing_if = "is_default")]
    pub suggestion: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub wording: Option<Box<Wording>>,
    #[serde(skip_serializing_if = "is_default")]
    pub notes: Vec<Note>,
    #[serde(skip_serializing_if = "is_default")]
    pub cause: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub context: Option<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub members: Vec<usize>,
    /// The N of `and N more exceptions`.
    #[serde(skip_serializing_if = "is_default")]
    pub more_members: u64,
    /// Stands for a group that was printed as `... (max_group_depth is N)`.
    #[serde(skip_serializing_if = "is_default")]
    pub max_group_depth: Option<u64>,
    /// The type of the exception whose message quoted this one and its chain.
    #[serde(skip_serializing_if = "is_default")]
    pub quoted_by: Option<String>,
    /// The fingerprint of the error that `--once` printed this one-line repeat of.
    #[serde(skip_serializing_if = "is_default")]
    pub repeat_of: Option<String>,
    pub frames: Vec<Arc<Frame>>,
    /// Frames that a limit removed before, and after, those in `frames`.
    #[serde(skip_serializing_if = "is_default")]
    pub earlier_frames: u64,
    #[serde(skip_serializing_if = "is_default")]
    pub later_frames: u64,
    /// The positions in `frames` where the text had `...`.
    #[serde(skip_serializing_if = "is_default")]
    pub ellipses: Vec<usize>,
    #[serde(skip_serializing_if = "is_default")]
    pub syntax: Option<Box<Syntax>>,
    #[serde(skip_serializing_if = "is_default")]
    pub clues: Vec<Clue>,
    #[serde(skip_serializing_if = "is_default")]
    pub attributes: Vec<Variable>,
    #[serde(skip_serializing_if = "is_default")]
    pub callee: Option<Box<Callee>>,
    #[serde(skip_serializing_if = "is_default")]
    pub quirks: Quirks,
    /// What a rule's `format` made of it, which text styles print in its place, above its notes.
    #[serde(skip)]
    pub formatted: Option<String>,
}

impl Exception {
    pub fn links_mut(&mut self) -> impl Iterator<Item = &mut usize> {
        self.cause.iter_mut().chain(&mut self.context).chain(&mut self.members)
    }

    pub fn link(&mut self, relation: Relation, older: usize) {
        match relation {
            Relation::Cause => self.cause = Some(older),
            Relation::Context => self.context = Some(older),
        }
    }

    /// The message for people: never missing, and without suggestion or notes.
    pub fn shown_message(&self) -> std::borrow::Cow<'_, str> {
        match (&self.unprintable, &self.name) {
            (Some(_), Some(name)) => format!("<unprintable {} object>", names::bare(name)).into(),
            _ => self.message.as_deref().unwrap_or_default().into(),
        }
    }

    /// The name for people.
    pub fn shown_name(&self) -> &str {
        match (&self.name, self.max_group_depth) {
            (Some(name), _) => name,
            (None, Some(_)) => "(a group nested too deep to be printed)",
            (None, None) => CUT_OFF,
        }
    }
}

/// How an exception relates to the one printed before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    Cause,
    Context,
}

impl Relation {
    pub const fn sentence(self) -> &'static str {
        match self {
            Self::Cause => "The above exception was the direct cause of the following exception:",
            Self::Context => "During handling of the above exception, another exception occurred:",
        }
    }

    pub const fn noun(self) -> &'static str {
        match self {
            Self::Cause => "cause",
            Self::Context => "context",
        }
    }
}

/// Stands for the name of an exception whose text ended before it.
pub const CUT_OFF: &str = "(cut off before the error)";
pub const HEADER: &str = "Traceback (most recent call last):";

/// What only the live class can tell.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Class {
    pub module: String,
    pub qualname: String,
    /// `module.qualname` of each base class.
    #[serde(skip_serializing_if = "is_default")]
    pub bases: Vec<String>,
    /// `bool(exception)` was false, which makes the `traceback` module overlook its links.
    #[serde(skip_serializing_if = "is_default")]
    pub falsy: bool,
}

/// `str()` failed. Everything but `spelling` needs the live object.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Unprintable {
    /// Whose placeholder the text had.
    #[serde(skip_serializing_if = "is_default")]
    pub spelling: Option<Printer>,
    #[serde(skip_serializing_if = "is_default")]
    pub why: Option<Failure>,
    #[serde(skip_serializing_if = "is_default")]
    pub args: Option<String>,
    /// What Python 2's `unicode()` gave, with backslash escapes.
    #[serde(skip_serializing_if = "is_default")]
    pub unicode: Option<String>,
}

/// The error that turning an object into text raised.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Failure {
    /// `__str__` or `__repr__`.
    pub method: String,
    /// Which of the exception's arguments failed, if it was not the exception itself.
    #[serde(skip_serializing_if = "is_default")]
    pub argument: Option<usize>,
    #[serde(rename = "type")]
    pub name: String,
    pub message: String,
    #[serde(skip_serializing_if = "is_default")]
    pub frames: Vec<Arc<Frame>>,
}

impl Failure {
    /// `__str__ raised TypeError: …`
    pub fn sentence(&self) -> String {
        let owner = self.argument.map(|at| format!(" of args[{at}]")).unwrap_or_default();
        let colon = if self.message.is_empty() { "" } else { ": " };
        format!("{}{owner} raised {}{colon}{}", self.method, self.name, self.message)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Note {
    Text(String),
    Unprintable { why: Box<Failure> },
}

impl Note {
    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Unprintable { .. } => "<note str() failed>",
        }
    }
}

/// The function that was called with the wrong arguments.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Callee {
    pub signature: String,
    #[serde(skip_serializing_if = "is_default")]
    pub doc: Option<String>,
}

/// Oddities of the text that an exception was read from, kept so that it can be written again.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Quirks {
    /// Frames without the header above them: the start was cut off.
    #[serde(skip_serializing_if = "is_default")]
    pub no_header: bool,
    /// A header without frames below it.
    #[serde(skip_serializing_if = "is_default")]
    pub lone_header: bool,
    /// `Type: ` with nothing after it.
    #[serde(skip_serializing_if = "is_default")]
    pub lone_colon: bool,
    /// Inside a group, some lines lacked the `|` margin.
    #[serde(skip_serializing_if = "is_default")]
    pub bare_lines: bool,
    /// The rows of a syntax error's source after the first are whole, and not indented.
    #[serde(skip_serializing_if = "is_default")]
    pub verbatim_source: bool,
    /// The one note is the `repr` of a `__notes__` that is no sequence.
    #[serde(skip_serializing_if = "is_default")]
    pub odd_notes: bool,
    /// A group whose closing rule was missing.
    #[serde(skip_serializing_if = "is_default")]
    pub unclosed: bool,
    /// Blank lines that ended the input, and so may have ended the message.
    #[serde(skip_serializing_if = "is_default")]
    pub blank_lines: u16,
    /// tbfmt printed this stack, and folded the frame of the launcher that it starts with.
    #[serde(skip_serializing_if = "is_default")]
    pub folded_launcher: bool,
}
