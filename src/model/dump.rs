//! Failures that are not exceptions: dumps of threads, logged stacks, and deaths that leave no stack.
//!
//! Programs read `exceptions[0]` from every document, so these have one too. Its type is the signal or
//! the timeout, and its frames are those of the thread that matters most, oldest call first.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Document, Frame, is_default};

/// The type of a worker that its server gave up on.
pub const WORKER_TIMEOUT: &str = "Worker timeout";

/// What a document that is not a traceback reports.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DumpKind {
    /// The process died of a signal or a fatal error, and printed its threads first.
    Fatal,
    /// A time limit ran out, and the threads were printed.
    Timeout,
    /// A server or the kernel says that a process died. There are no frames.
    Death,
    /// One stack that a program logged with `stack_info=True`.
    Stack,
    /// Somebody asked what the threads were doing.
    #[default]
    #[serde(other)]
    Threads,
}

/// What a dump says besides its stacks. The document's `producer` names the program that wrote it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Dump {
    pub kind: DumpKind,
    /// The lines above the first thread, as they were printed. For a death, its one line.
    #[serde(skip_serializing_if = "is_default")]
    pub heading: Vec<String>,
    /// The thread whose frames `exceptions[0]` has. Its own `frames` are empty.
    #[serde(skip_serializing_if = "is_default")]
    pub thread: Option<Thread>,
    /// How many of the other threads were printed before that one.
    #[serde(skip_serializing_if = "is_default")]
    pub position: usize,
    /// The lines below the last thread, as they were printed, such as the C stack.
    #[serde(skip_serializing_if = "is_default")]
    pub ending: Vec<String>,
    /// The text had backslash escapes for the characters of its frames that are not ASCII.
    #[serde(skip_serializing_if = "is_default")]
    pub escaped: bool,
}

impl Dump {
    pub const EXTENSION_MODULES: &str = "Extension modules: ";
    pub const C_STACK: &str = "Current thread's C stack trace (most recent call first):";
    /// What faulthandler prints when it has reached its limit on threads.
    pub const MORE_THREADS: &str = "...";

    /// The extension modules that were loaded, other than the standard library's.
    pub fn extension_modules(&self) -> impl Iterator<Item = &str> {
        let list = self.ending.iter().find_map(|line| line.strip_prefix(Self::EXTENSION_MODULES));
        list.into_iter().flat_map(|list| list.split(" (total: ").next().unwrap_or(list).split(", "))
    }

    /// The lines of the current thread's C stack, newest call first.
    pub fn c_stack(&self) -> impl Iterator<Item = &str> {
        let below = self.ending.iter().skip_while(|line| *line != Self::C_STACK).skip(1);
        below.map_while(|line| line.strip_prefix("  "))
    }

    pub fn has_more_threads(&self) -> bool {
        self.ending.iter().any(|line| line == Self::MORE_THREADS)
    }
}

/// One thread of a dump, or a thread or asyncio task that was waiting when a program was interrupted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Thread {
    /// As it was printed, such as `0x00007f3a5c1fe6c0`.
    #[serde(skip_serializing_if = "is_default")]
    pub id: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// It received the signal, or asked for the dump.
    #[serde(skip_serializing_if = "is_default")]
    pub current: bool,
    /// It is an asyncio task.
    #[serde(skip_serializing_if = "is_default")]
    pub task: bool,
    /// What the dump says that it was doing, such as `idle` or `Garbage-collecting`.
    #[serde(skip_serializing_if = "is_default")]
    pub state: Option<String>,
    /// Oldest call first, as in an exception.
    #[serde(skip_serializing_if = "is_default")]
    pub frames: Vec<Arc<Frame>>,
    /// Frames that a limit removed before those in `frames`.
    #[serde(skip_serializing_if = "is_default")]
    pub earlier_frames: u64,
    /// What faulthandler printed in place of the oldest frames, such as `...` or `<no Python frame>`.
    #[serde(skip_serializing_if = "is_default")]
    pub remark: Option<String>,
    /// The lines above its frames, as they were printed.
    #[serde(skip_serializing_if = "is_default")]
    pub heading: Vec<String>,
}

/// The values of `producer.name` that say how a dump spells its frames.
pub mod dumpers {
    pub const FAULTHANDLER: &str = "faulthandler";
    pub const PY_SPY: &str = "py-spy";
}

impl Document {
    /// `None` for a traceback.
    pub fn dump_kind(&self) -> Option<DumpKind> {
        self.dump.as_ref().map(|dump| dump.kind)
    }

    /// False for a logged stack and for a dump that somebody asked for. Those are shown, but never counted.
    pub fn is_error(&self) -> bool {
        !matches!(self.dump_kind(), Some(DumpKind::Stack | DumpKind::Threads))
    }

    /// Whether output that has only tracebacks, such as JSON, has this. Programs take each line of that output for
    /// an error, so a dump that is none is listed only where it is plainly what was asked about.
    pub fn is_listed(&self) -> bool {
        let is_the_input = match self.producer.name.as_deref() {
            Some(dumpers::FAULTHANDLER) => self.origin.line == Some(1),
            producer => producer == Some(dumpers::PY_SPY),
        };
        self.is_error() || (self.dump_kind() == Some(DumpKind::Threads) && is_the_input)
    }

    /// The name and the message that a report gives the error.
    pub fn title(&self) -> (&str, Cow<'_, str>) {
        match self.is_aborted_worker() {
            true => (WORKER_TIMEOUT, "".into()),
            false => (self.root().shown_name(), self.root().shown_message()),
        }
    }

    /// Whether this is the `SystemExit` that a gunicorn worker raises when it is told that its time is up.
    pub fn is_aborted_worker(&self) -> bool {
        let root = self.root();
        root.name.as_deref() == Some("SystemExit")
            && root.frames.last().is_some_and(|frame| {
                frame.function.as_deref() == Some("handle_abort") && frame.file.contains("gunicorn")
            })
    }

    /// Leaves only what names the failure, for an error that is shown without its frames.
    pub fn drop_threads(&mut self) {
        self.threads.clear();
        if let Some(dump) = &mut self.dump {
            (dump.thread, dump.ending) = (None, Vec::new());
        }
    }

    /// The frames of each exception, and then of each other thread.
    pub fn stacks(&self) -> impl Iterator<Item = &Vec<Arc<Frame>>> {
        let threads = self.threads.iter().map(|thread| &thread.frames);
        self.exceptions.iter().map(|exception| &exception.frames).chain(threads)
    }

    pub fn stacks_mut(&mut self) -> impl Iterator<Item = &mut Vec<Arc<Frame>>> {
        let threads = self.threads.iter_mut().map(|thread| &mut thread.frames);
        self.exceptions.iter_mut().map(|exception| &mut exception.frames).chain(threads)
    }
}
