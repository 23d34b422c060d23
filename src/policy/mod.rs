//! What to leave out of a document. Every style and the hook go through this one step.

mod rule;

use std::sync::Arc;

use crate::model::{Document, Exception, Frame, Printer, refold};

pub use crate::source::Pattern;
pub use rule::{Rule, Show};

#[derive(Debug, Clone, Default)]
pub struct Policy {
    /// `--full`: the limits that come with a document do not hold either.
    pub full: bool,
    /// For `diff`: a suppressed live exception is compared without its notes.
    pub suppresses_notes: bool,
    pub limit: Option<i64>,
    pub no_chain: bool,
    pub no_clues: bool,
    /// Names whose values the hook masks, beside the usual ones.
    pub redact: Vec<Pattern>,
    pub hide: Vec<Pattern>,
    /// For the source stage, which comes first.
    pub source: crate::source::Config,
    /// Strongest first. For each of `show` and `limit`, the first match that sets it decides.
    pub rules: Vec<Rule>,
}

/// The limits that come with one document rather than from the settings.
#[derive(Debug, Clone, Default)]
pub struct OwnLimits {
    /// Beat every setting, each for the exception at that index.
    pub scoped: Vec<(usize, i64)>,
    /// Holds where nothing else sets a limit, as `sys.tracebacklimit` does.
    pub fallback: Option<i64>,
}

impl Policy {
    /// Cuts `document` down as `printer` would. False if nothing of it is to be shown.
    pub fn apply(&self, document: &mut Document, printer: Printer, own: &OwnLimits) -> bool {
        let (mut unlinked, mut is_root_reduced, mut root_limit) = (false, false, None);
        let quoted = quoted(document);
        let own = if self.full { &OwnLimits::default() } else { own };
        for (index, exception) in document.exceptions.iter_mut().enumerate() {
            let rules: Vec<&Rule> = self.rules.iter().filter(|rule| rule.pattern.matches_type(exception)).collect();
            let deciding = rules.iter().find(|rule| rule.show.is_some());
            match deciding.and_then(|rule| rule.show) {
                Some(Show::Nothing) if index == 0 => return false,
                Some(Show::Message | Show::Nothing) => {
                    // In text, what passes for a note may be the program's next line of output.
                    reduce_to_message(exception, !(self.suppresses_notes && document.producer.live));
                    let format = deciding.and_then(|rule| rule.format.as_ref()).filter(|_| index == 0);
                    exception.formatted = format.map(|format| format.text_for(exception));
                    unlinked = true;
                    is_root_reduced |= index == 0;
                }
                Some(Show::Full) | None => {}
            }
            if self.no_clues {
                exception.clues.clear();
            }
            if self.no_chain {
                (exception.cause, exception.context, unlinked) = (None, None, true);
            }
            let scoped = own.scoped.iter().find(|(at, _)| *at == index).map(|&(_, limit)| limit);
            let limit = scoped.or(rules.iter().find_map(|rule| rule.limit)).or(self.limit);
            // A worker's traceback was written by the traceback module, under the worker's own limit.
            let is_quoted = quoted.get(index) == Some(&true);
            if let Some(limit) = limit.or(own.fallback.filter(|_| !is_quoted)) {
                root_limit = if index == 0 { Some(limit) } else { root_limit };
                cut(exception, limit.try_into().unwrap_or(0), if is_quoted { Printer::Traceback } else { printer });
            }
            mark_hidden(exception, &self.hide);
        }
        if is_root_reduced {
            document.drop_threads();
        }
        for thread in &mut document.threads {
            let mut stack = Exception { frames: std::mem::take(&mut thread.frames), ..Exception::default() };
            if let Some(limit) = root_limit {
                cut(&mut stack, limit.try_into().unwrap_or(0), Printer::Interpreter);
            }
            mark_hidden(&mut stack, &self.hide);
            thread.frames = stack.frames;
            thread.earlier_frames = thread.earlier_frames.saturating_add(stack.earlier_frames);
        }
        if unlinked {
            document.prune();
        }
        true
    }
}

pub fn mark_hidden(exception: &mut Exception, hide: &[Pattern]) {
    for frame in &mut exception.frames {
        if !frame.hidden && hide.iter().any(|pattern| pattern.matches_frame(frame)) {
            Arc::make_mut(frame).hidden = true;
        }
    }
}

/// Which exceptions are inside a quote; empty if none is.
fn quoted(document: &Document) -> Vec<bool> {
    let exceptions = &document.exceptions;
    let mut open: Vec<usize> = (0..exceptions.len()).filter(|&at| exceptions[at].quoted_by.is_some()).collect();
    let mut quoted = vec![false; if open.is_empty() { 0 } else { exceptions.len() }];
    while let Some(at) = open.pop() {
        if !std::mem::replace(&mut quoted[at], true) {
            open.extend(exceptions[at].cause.iter().chain(&exceptions[at].context).chain(&exceptions[at].members));
        }
    }
    quoted
}

fn reduce_to_message(exception: &mut Exception, keeps_notes: bool) {
    let notes = if keeps_notes { std::mem::take(&mut exception.notes) } else { Vec::new() };
    let Exception { name, message, class, unprintable, quoted_by, max_group_depth, .. } = std::mem::take(exception);
    *exception =
        Exception { name, message, notes, class, unprintable, quoted_by, max_group_depth, ..Exception::default() };
}

/// Keeps `limit` calls: the newest for the interpreter, the oldest for the traceback module.
fn cut(exception: &mut Exception, limit: u64, printer: Printer) {
    let frames = &mut exception.frames;
    let total = frames.iter().fold(0, |sum: u64, frame| sum.saturating_add(frame.calls()));
    if total <= limit {
        return;
    }
    let was_folded = frames.iter().any(|frame| frame.repeated > 0);
    let keeps_newest = printer == Printer::Interpreter;
    let mut room = limit;
    let mut keep = |mut frame: Arc<Frame>| {
        let calls = frame.calls().min(room);
        room -= calls;
        if calls != frame.calls() {
            Arc::make_mut(&mut frame).repeated = calls.checked_sub(1)?;
        }
        Some(frame)
    };
    if keeps_newest {
        *frames = frames.drain(..).rev().map_while(&mut keep).collect();
        frames.reverse();
    } else {
        *frames = frames.drain(..).map_while(&mut keep).collect();
    }
    if was_folded {
        *frames =
            refold(frames).into_iter().map(|(frame, repeated)| Frame { repeated, ..frame.clone() }.into()).collect();
    }
    let count = if keeps_newest { &mut exception.earlier_frames } else { &mut exception.later_frames };
    *count = count.saturating_add(total - limit);
    exception.ellipses.clear();
}
