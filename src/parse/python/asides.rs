//! What tbfmt's own `pretty` style says in a stack, in place of frames or about one.
//!
//! ```text
//!   ··· 3 frames in django
//!   ··· the frame above, 993 more times
//!   ··· the same 4 frames as the KeyError above
//! ```

use super::Parser;
use super::frame::OpenFrame;
use crate::model::Exception;

/// The most frames that one cycle is written out to.
const CYCLE_FRAMES: usize = 10_000;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Aside<'a> {
    Folded {
        calls: u64,
        words: &'a str,
    },
    /// The last so many calls came `times` more times.
    Repeat {
        calls: u64,
        times: u64,
    },
    /// The frames are those of the last exception of this type.
    SameAs(&'a str),
    Earlier(u64),
    Later(u64),
    CutOff,
    /// The frame's source is shown under another number.
    MovedTo(i64),
    /// It says nothing that a document holds.
    Other,
}

/// `text` has no indentation. Without Unicode the dots are Python's `...`, so the words must fit too.
pub fn aside(text: &str) -> Option<Aside<'_>> {
    match text.strip_prefix("··· ") {
        Some(words) => Some(meaning(words.trim_end()).unwrap_or(Aside::Other)),
        None => meaning(text.strip_prefix("... ")?.trim_end()),
    }
}

fn meaning(words: &str) -> Option<Aside<'_>> {
    if let Some((count, rest)) = counted(words) {
        let (unit, rest) = rest.split_once(' ').unwrap_or((rest, ""));
        return match unit {
            "frame" | "frames" if rest.starts_with("in ") => Some(Aside::Folded { calls: count, words }),
            "earlier" => Some(Aside::Earlier(count)),
            "later" => Some(Aside::Later(count)),
            "more" | "line" | "lines" => Some(Aside::Other),
            _ => None,
        };
    }
    if let Some(rest) = words.strip_prefix("the same ") {
        return Some(Aside::SameAs(rest.split_once(" as the ")?.1.strip_suffix(" above")?));
    }
    if let Some((frames, times)) = words.strip_prefix("the ").and_then(|rest| rest.split_once(" above, ")) {
        return Some(Aside::Repeat { calls: counted(frames).map_or(1, |(calls, _)| calls), times: counted(times)?.0 });
    }
    if let Some(place) = words.strip_prefix("now at ") {
        return Some(Aside::MovedTo(place.rsplit_once(':')?.1.parse().ok()?));
    }
    match words {
        "the start is cut off" => Some(Aside::CutOff),
        _ => ["no longer in ", "the file has changed"]
            .iter()
            .any(|start| words.starts_with(start))
            .then_some(Aside::Other),
    }
}

fn counted(words: &str) -> Option<(u64, &str)> {
    let (count, rest) = words.split_once(' ')?;
    Some((count.parse().ok()?, rest))
}

/// The calls that were folded in one stack, each with the number of frames before it.
#[derive(Default)]
pub struct Folds(Vec<(usize, u64)>);

impl Folds {
    /// Where the last `calls` calls start among the frames of `exception`.
    fn start_of_last(&self, mut calls: u64, exception: &Exception) -> usize {
        let (mut folds, mut start) = (self.0.iter().rev().peekable(), exception.frames.len());
        loop {
            while let Some((_, folded)) = folds.next_if(|(before, _)| *before >= start) {
                calls = calls.saturating_sub(*folded);
            }
            if calls == 0 || start == 0 {
                return start;
            }
            start -= 1;
            calls = calls.saturating_sub(exception.frames[start].calls());
        }
    }
}

impl<'a> Parser<'_, 'a> {
    pub(super) fn note_aside(
        &mut self,
        aside: Aside<'a>,
        open: &mut OpenFrame<'a>,
        folds: &mut Folds,
        exception: &mut Exception,
    ) {
        (self.draft.is_kept, self.is_pretty) = (true, true);
        match aside {
            Aside::Folded { calls, words } => {
                folds.0.push((exception.frames.len() + usize::from(open.location.is_some()), calls));
                exception.quirks.folded_launcher |= words.contains("in the launcher");
                open.folded_after = Some(words);
            }
            Aside::Repeat { calls: 1, times } => open.repeated = open.repeated.saturating_add(times),
            Aside::Repeat { calls, times } => {
                self.close(open, exception);
                let cycle = folds.start_of_last(calls.min(CYCLE_FRAMES as u64), exception)..exception.frames.len();
                let times = times.min((CYCLE_FRAMES / cycle.len().max(1)) as u64) as usize;
                if self.has_room(times * cycle.len()) {
                    (0..times).for_each(|_| exception.frames.extend_from_within(cycle.clone()));
                }
            }
            Aside::SameAs(name) => {
                let mut earlier = self.draft.exceptions.iter().rev().take(CYCLE_FRAMES);
                let shown = earlier.find(|earlier| earlier.shown_name() == name);
                let (frames, quirks) = shown.map(|shown| (shown.frames.clone(), shown.quirks)).unwrap_or_default();
                if self.has_room(frames.len()) {
                    exception.frames.extend(frames);
                    exception.quirks.folded_launcher |= quirks.folded_launcher;
                }
            }
            Aside::Earlier(count) => exception.earlier_frames = count,
            Aside::Later(count) => exception.later_frames = count,
            Aside::CutOff => exception.quirks.no_header = true,
            Aside::MovedTo(line) => open.shown_line = Some(line),
            Aside::Other => {}
        }
    }
}
