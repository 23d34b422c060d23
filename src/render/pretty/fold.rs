//! Which frames are shown, and which are only counted.

use std::sync::Arc;

use crate::model::Frame;
use crate::source::{Home, is_own, owner_name};

/// The longest cycle of frames that is recognised.
const PERIOD: usize = 40;
/// In a document with no code of the user's, a stack of this many frames is shown whole.
const SHORT_STACK: usize = 3;

#[derive(Debug, PartialEq)]
pub enum Entry<'a> {
    /// A frame, and whether it is the user's own.
    Frame(&'a Frame, bool),
    /// `calls` calls in these frames, which are not shown.
    Folded { frames: Vec<&'a Frame>, calls: u64 },
    /// The `calls` calls above, `times` more times.
    Repeat { calls: u64, times: u64 },
}

/// Consecutive calls at one place.
#[derive(Clone, Copy)]
struct Calls<'a> {
    frame: &'a Frame,
    calls: u64,
    own: bool,
}

impl PartialEq for Calls<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.calls == other.calls && self.frame.same_place(other.frame)
    }
}

/// Every frame, with only the repeats that the input had already folded.
pub fn unfolded(frames: &[Arc<Frame>]) -> Vec<Entry<'_>> {
    let repeat = |times| (times > 0).then_some(Entry::Repeat { calls: 1, times });
    frames
        .iter()
        .flat_map(|frame| [Some(Entry::Frame(frame, is_own(frame))), repeat(frame.repeated)])
        .flatten()
        .collect()
}

/// The user's frames and the last frame are shown. In a document with no code that is the user's on any machine,
/// so is the deepest frame of an installed package: it says what that package was doing, and the fingerprint needs it.
pub fn folded(frames: &[Arc<Frame>], has_own_code: bool, has_portable_code: bool) -> Vec<Entry<'_>> {
    let Some(last) = frames.last() else { return Vec::new() };
    let mut runs: Vec<Calls> = Vec::with_capacity(frames.len());
    for (at, frame) in frames.iter().enumerate() {
        let calls = frame.calls() - u64::from(at + 1 == frames.len());
        match runs.last_mut() {
            _ if calls == 0 => {}
            Some(run) if run.frame.same_place(frame) => {
                run.calls = run.calls.saturating_add(calls);
            }
            _ => runs.push(Calls { frame, calls, own: is_own(frame) }),
        }
    }
    let is_installed = |frame: &&Arc<Frame>| matches!(Home::of(frame), Home::Installed { .. }) && !frame.hidden;
    let deepest_installed = if has_portable_code { None } else { frames.iter().rfind(is_installed) };
    let is_short = !has_own_code && frames.len() <= SHORT_STACK;
    let is_shown =
        |run: &Calls| run.own || is_short || deepest_installed.is_some_and(|frame| frame.same_place(run.frame));
    let is_folded = |run: &Calls| run.frame.hidden || !is_shown(run);
    let mut entries = Vec::with_capacity(runs.len() + 1);
    let mut rest = &runs[..];
    while !rest.is_empty() {
        let (period, times) = cycle(rest);
        let block = &rest[..period];
        let is_all_folded = times > 1 && block.iter().all(is_folded);
        for run in block {
            let calls = run.calls.saturating_mul(if is_all_folded { times as u64 } else { 1 });
            match entries.last_mut() {
                _ if !is_folded(run) => {
                    entries.push(Entry::Frame(run.frame, run.own));
                    entries.extend((calls > 1).then(|| Entry::Repeat { calls: 1, times: calls - 1 }));
                }
                Some(Entry::Folded { frames, calls: sum })
                    if times == 1 || is_all_folded || !std::ptr::eq(run, &block[0]) =>
                {
                    frames.push(run.frame);
                    *sum = sum.saturating_add(calls);
                }
                _ => entries.push(Entry::Folded { frames: vec![run.frame], calls }),
            }
        }
        if times > 1 && !is_all_folded {
            let calls = block.iter().fold(0, |sum: u64, run| sum.saturating_add(run.calls));
            entries.push(Entry::Repeat { calls, times: times as u64 - 1 });
        }
        rest = &rest[period * times..];
    }
    entries.push(Entry::Frame(last, is_own(last)));
    entries
}

/// The length of the cycle that `runs` starts with and how often it occurs; `(1, 1)` for none.
fn cycle(runs: &[Calls]) -> (usize, usize) {
    let occurrences =
        |period: usize| (period, runs.chunks_exact(period).take_while(|block| *block == &runs[..period]).count());
    let periods = (2..=PERIOD.min(runs.len() / 2)).filter(|&period| runs[period] == runs[0]);
    periods.map(occurrences).find(|&(period, times)| period * (times - 1) >= 4).unwrap_or((1, 1))
}

/// `pandas, numpy`: whose frames these are.
pub fn owners(frames: &[&Frame]) -> String {
    const NAMED: usize = 3;
    let mut names: Vec<&str> = Vec::new();
    for frame in frames {
        let name = owner_name(frame);
        if !names.contains(&name) {
            if names.len() == NAMED {
                return names.join(", ") + " and others";
            }
            names.push(name);
        }
    }
    names.join(", ")
}
