//! Text that looks like a failure, but that no parser claimed.
//!
//! A line is only a suspect when it is examined, since a traceback that is found further down may
//! still reach back for it. It counts as unread once it has been passed on as ordinary text.

use std::collections::VecDeque;

use crate::parse::UnreadKind;

/// Lines between two frames of one run. Source and values take a few.
const RUN_GAP: u64 = 8;

/// One place in the input that may hide a failure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unread {
    pub kind: UnreadKind,
    /// Where it starts: in bytes from the start of the input, and as a line's number.
    pub position: usize,
    pub line: u64,
}

/// Lines that look like part of a failure.
#[derive(Debug, Clone, Copy)]
pub struct Suspect {
    pub kind: UnreadKind,
    pub position: usize,
    pub lines: u64,
    /// Its line is claimed, but for another part of what it holds.
    pub is_sure: bool,
}

/// The suspects that have not been passed on yet, in order.
#[derive(Default)]
pub struct Suspects {
    waiting: VecDeque<Suspect>,
    /// The line after the last one that was unread.
    run_end: Option<u64>,
}

impl Suspects {
    pub fn add(&mut self, suspect: Suspect) {
        self.waiting.push_back(suspect);
    }

    pub fn next_position(&self) -> Option<usize> {
        self.waiting.front().map(|suspect| suspect.position)
    }

    /// Settles the next suspect, which is on `line`. Gives it back if it starts a run of unread lines.
    pub fn settle(&mut self, line: u64, is_claimed: bool) -> Option<Unread> {
        let Suspect { kind, position, lines, .. } = self.waiting.pop_front().filter(|it| it.is_sure || !is_claimed)?;
        let is_in_run = kind == UnreadKind::Frames && self.run_end.is_some_and(|end| line <= end + RUN_GAP);
        self.run_end = (kind != UnreadKind::CutRecord).then_some(line + lines);
        (!is_in_run).then_some(Unread { kind, position, line })
    }
}
