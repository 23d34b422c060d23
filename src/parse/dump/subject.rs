//! Chooses the thread that a dump is about, whose frames give the error its place.
//!
//! The choice depends on neither the threads' ids nor their order, apart from finding the main thread.

use crate::model::{DumpKind, Thread};
use crate::source::{file_name, is_own};

/// The functions of `threading` and `concurrent.futures` that wait for another thread.
const JOINING: [&str; 5] = ["join", "_shutdown", "result", "as_completed", "shutdown"];

/// The current thread. Without one, the main thread, unless that is only waiting for a thread in the user's code.
pub fn choose(kind: DumpKind, threads: &[Thread]) -> Option<usize> {
    let current = threads.iter().position(|thread| thread.current);
    // A signal that came to a thread with no Python frames says nothing about the others.
    if current.is_some() || kind == DumpKind::Fatal {
        return current;
    }
    // faulthandler gives no such name, and lists the oldest thread last.
    let named = threads.iter().position(|thread| thread.name.as_deref() == Some("MainThread"));
    let main = named.or(threads.len().checked_sub(1))?;
    if is_busy_in_own_code(&threads[main]) {
        return Some(main);
    }
    let candidates = threads.iter().enumerate().filter(|(_, thread)| is_busy_in_own_code(thread));
    let ranked = candidates.filter_map(|(at, thread)| {
        // A thread that is stuck on a lock has no library frame below the user's, unlike one that idles on a queue.
        let (depth, frame) = thread.frames.iter().rev().enumerate().find(|(_, frame)| is_own(frame))?;
        Some((depth > 0, file_name(&frame.file), frame.function_name(), frame.line, at))
    });
    Some(ranked.min().map_or(main, |(.., at)| at))
}

fn is_busy_in_own_code(thread: &Thread) -> bool {
    let Some(deepest) = thread.frames.iter().rposition(|frame| is_own(frame)) else { return false };
    !thread.frames[deepest + 1..].iter().any(|frame| {
        let function = frame.function_name().rsplit('.').next().unwrap_or_default();
        JOINING.contains(&function) && matches!(file_name(&frame.file), "threading.py" | "_base.py" | "thread.py")
    })
}
