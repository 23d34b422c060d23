//! What the Python package sends.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::model::{Crash, Thread};
use crate::settings::Destination;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Request {
    /// Unset to ask only for the settings.
    pub document: Option<Value>,
    /// The frames of each of the document's exceptions, by number, if they have been taken out of it.
    pub stacks: Vec<Vec<u16>>,
    /// The frames that those numbers did not stand for before.
    pub new_frames: Vec<(u16, Value)>,
    /// What the document was captured with. Release 0.1 sends `has_locals` instead.
    pub wanted: Option<Wanted>,
    pub has_locals: bool,
    /// The settings are to come as `NAME=VALUE`, which release 0.1 would misread.
    pub names_settings: bool,
    pub workers: Vec<Worker>,
    /// Python arguments, strongest first.
    pub options: Vec<Map<String, Value>>,
    /// From `tbfmt.options`, for exceptions other than the last.
    pub scoped_limits: Vec<(usize, i64)>,
    /// The program's own limit and its `chain=False`, which Python would follow too.
    pub tracebacklimit: Option<i64>,
    pub no_chain: bool,
    /// Where the search for settings starts, and where the program is now.
    pub folder: Option<PathBuf>,
    pub cwd: Option<PathBuf>,
    pub destination: Destination,
    /// What Python prints above the traceback, such as `Exception in thread …`.
    pub heading: Option<String>,
    /// Without a terminal or a style, the text must be Python's own.
    pub unobtrusive: bool,
    /// Python can print this itself, and is not asked by way of its interpreter's printer.
    pub prefers_native: bool,
    /// Python would print things that the document does not hold.
    pub is_inexact: bool,
    /// The text is for a stream, and not for a caller of `tbfmt.format`.
    pub can_print: bool,
    /// For pytest: only what its own report lacks.
    pub facts_only: bool,
    /// With `facts_only`: a NUL and the failure's digest follow the text.
    pub with_digest: bool,
    /// For the end of a pytest run: the digests to group by place.
    pub digests: Vec<String>,
    /// For `tbfmt.capture`: JSON, with no limit or rule applied.
    pub whole_document: bool,
    /// With `whole_document`: the facts about the process, to have the document saved as a crash file.
    pub crash: Option<Crash>,
    /// Which of `save` and `pdb` the package believes are set.
    pub steps: Option<Vec<String>>,
    /// Where the other threads and tasks were when the program was interrupted.
    pub threads: Vec<Thread>,
}

/// The settings that decide what Python captures.
#[derive(Clone, PartialEq, Deserialize)]
pub struct Wanted {
    pub locals: bool,
    pub clues: bool,
    pub redact: Vec<String>,
}

/// What a pool's worker captured of the traceback that the exception at `index` quotes.
#[derive(Deserialize)]
pub struct Worker {
    pub index: usize,
    pub wanted: Wanted,
    pub document: Value,
}
