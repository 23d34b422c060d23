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

/// What a dump says besides its stacks.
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
    /// faulthandler stopped at its limit on threads.
    #[serde(skip_serializing_if = "is_default")]
    pub more_threads: bool,
    /// The lines of the current thread's C stack, newest call first.
    #[serde(skip_serializing_if = "is_default")]
    pub c_stack: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub extension_modules: Vec<String>,
    /// The line that closes the dump, as it was printed.
    #[serde(skip_serializing_if = "is_default")]
    pub ending: Option<String>,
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
    /// What the dump printed in place of the oldest frames, such as `...` or `<no Python frame>`.
    #[serde(skip_serializing_if = "is_default")]
    pub remark: Option<String>,
    /// Its heading line, where that cannot be worked out from the fields above.
    #[serde(skip_serializing_if = "is_default")]
    pub heading: Option<String>,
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
