//! The other threads of a dump, as they are compared.
//!
//! What counts is where threads are. Their ids, names and order differ from run to run, and the size of a pool
//! differs from machine to machine, so those do not count.

use std::collections::BTreeSet;

use super::Match;
use crate::model::{Document, Frame, names};
use crate::source::{is_own, portable_name};

/// Each distinct stack, on one line, of the frames that count at `level`. The threads that an interrupted
/// program showed beside its traceback do not count, since Python's own text has none.
pub fn other_threads(document: &Document, level: Match) -> BTreeSet<String> {
    if document.dump.is_none() || level == Match::Exception {
        return BTreeSet::new();
    }
    let call = |frame: &Frame| format!("{} in {}", names::bare(frame.function_name()), portable_name(&frame.file));
    let stacks = document.threads.iter().map(|thread| {
        let counted = thread.frames.iter().filter(|frame| level != Match::App || is_own(frame));
        let mut calls: Vec<String> = counted.filter(|frame| !frame.is_comprehension()).map(|it| call(it)).collect();
        calls.dedup();
        calls.join(" > ")
    });
    stacks.filter(|stack| !stack.is_empty()).collect()
}

/// The stacks as the diff shows them.
pub fn lines(stacks: &BTreeSet<String>) -> String {
    stacks.iter().map(|stack| format!("Another thread: {stack}\n")).collect()
}

/// A sentence about one stack that only one side has.
pub fn change(old: &BTreeSet<String>, new: &BTreeSet<String>) -> String {
    let deepest = |stack: &String| stack.rsplit(" > ").next().unwrap_or_default().to_owned();
    match (new.difference(old).next().map(deepest), old.difference(new).next().map(deepest)) {
        (Some(added), Some(lost)) if added != lost => format!("A thread is now at {added}, and none is at {lost}."),
        (Some(added), Some(_)) => format!("A thread reached {added} through other calls."),
        (Some(added), None) => format!("A thread is now at {added}."),
        (None, lost) => format!("A thread is no longer at {}.", lost.unwrap_or_default()),
    }
}
