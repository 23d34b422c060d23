//! What is true of the input as a whole: the time that it covers, and the places that were not read.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::seen::TimeRange;
use crate::read::UnreadKind;
use crate::time::instant::instant;
use crate::unwrap::log_record;

/// Unread places, and incomplete files, that are named.
const NAMED: usize = 5;
/// Bytes at each end of a log in which a time is looked for.
const END_BYTES: usize = 4096;
/// The year 2001. A machine logs its first lines in 1970 or 2000 if it boots without a clock.
const CLOCK_IS_SET: i64 = 1_000_000_000;

/// A stored summary has this on its first line, as `input`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Coverage {
    /// From the log's first line to its last. A quiet hour says as much about a deploy as a bad one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub times: Option<TimeRange>,
    #[serde(skip_serializing_if = "UnreadPlaces::is_empty")]
    pub unread: UnreadPlaces,
    /// What kept files from being read to their end, when a summary of them was stored.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub incomplete: Vec<String>,
}

impl Coverage {
    /// Adds what was read after this. Its line numbers are short by `lines_before`.
    pub fn merge(&mut self, later: Self, lines_before: u64) {
        self.times = TimeRange::union(self.times, later.times);
        self.unread.count = self.unread.count.saturating_add(later.unread.count);
        let moved = |place: UnreadPlace| UnreadPlace { line: place.line.saturating_add(lines_before), ..place };
        self.unread.first.extend(later.unread.first.into_iter().map(moved));
        self.unread.first.truncate(NAMED);
        self.add_incomplete(later.incomplete);
    }

    pub fn add_incomplete(&mut self, faults: Vec<String>) {
        self.incomplete.extend(faults);
        self.incomplete.truncate(NAMED);
    }
}

/// Text that looks like a failure, but that no parser claimed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct UnreadPlaces {
    pub count: u64,
    pub first: Vec<UnreadPlace>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct UnreadPlace {
    pub file: String,
    pub line: u64,
    /// It is text, so that a later release's kinds survive a reading.
    pub kind: String,
}

impl UnreadPlaces {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn add(&mut self, kind: UnreadKind, file: impl FnOnce() -> String, line: u64) {
        self.count = self.count.saturating_add(1);
        if self.first.len() < NAMED {
            let kind = match kind {
                UnreadKind::Frames => "frames",
                UnreadKind::Header => "a header",
                UnreadKind::CutRecord => "a cut record",
            };
            self.first.push(UnreadPlace { file: file(), line, kind: kind.to_owned() });
        }
    }
}

/// The first and the last text of a log. Only these are searched for times, so that other lines cost nothing.
#[derive(Default)]
pub struct LogEnds {
    head: Vec<u8>,
    tail: Vec<u8>,
}

impl LogEnds {
    pub fn add_to_head(&mut self, text: &[u8]) {
        self.head.extend_from_slice(&text[..text.len().min(END_BYTES - self.head.len())]);
    }

    pub fn add_to_tail(&mut self, text: &[u8]) {
        if text.len() > END_BYTES {
            self.tail.clear();
        } else if self.tail.len() > 4 * END_BYTES {
            self.tail.drain(..self.tail.len() - END_BYTES);
        }
        self.tail.extend_from_slice(&text[text.len().saturating_sub(END_BYTES)..]);
    }

    pub fn times(&self) -> Option<TimeRange> {
        let is_set = |time: &Timestamp| time.as_second() > CLOCK_IS_SET;
        let time = |line: &[u8]| instant(log_record::time_of(&String::from_utf8_lossy(line))?).filter(is_set);
        let lines = |text| <[u8]>::split(text, |&byte| byte == b'\n');
        // A full buffer starts in the middle of a line.
        let tail = match self.tail.len().checked_sub(END_BYTES) {
            Some(start) => self.tail[start..].splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default(),
            None => &self.tail,
        };
        TimeRange::of(lines(&self.head).find_map(time).into_iter().chain(lines(tail).rev().find_map(time)))
    }
}
