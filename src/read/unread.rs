//! Text that looks like a failure, but that no parser claimed.

/// One place in the input that may hide a failure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unread {
    pub kind: UnreadKind,
    /// Where it starts: in bytes from the start of the input, and as a line's number.
    pub position: usize,
    pub line: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UnreadKind {
    /// A run of lines that look like frames, with any header above them.
    Frames,
    /// A traceback's header with no frames after it.
    Header,
    /// A record whose text the log left out or cut short, as `journalctl` does without `--all`.
    CutRecord,
}
