//! What a traceback said, in one line: its message, and that of the exception behind it.

use super::fingerprint::v2::without_group_size;
use crate::model::{Document, Exception};
use crate::text::{clip, clip_bytes};

/// Characters kept of one message.
pub const CHARS: usize = 200;
/// Lines that are kept after a first line which only announces them.
const ANNOUNCED: usize = 2;

/// A wrapper such as `RuntimeError: job failed`, or a group, reads the same whatever went wrong.
pub fn write(document: &Document, out: &mut String) {
    let root = document.root();
    write_message(&root.shown_message(), out);
    let Some((link, origin)) = origin(document) else { return };
    let own = out.len();
    out.extend([if own == 0 { "" } else { ", " }, link, origin.shown_name()]);
    let named = out.len();
    out.push_str(": ");
    write_message(&origin.shown_message(), out);
    if out[..own].contains(&out[named + 2..]) {
        out.truncate(named);
    }
}

/// The exception that it began with: the oldest of the chain, and in a group that of the first member.
fn origin(document: &Document) -> Option<(&'static str, &Exception)> {
    let step = |exception: &Exception| match (exception.members.first(), exception.cause, exception.context) {
        (Some(&member), ..) => Some(("holding ", member)),
        (None, Some(cause), _) => Some(("caused by ", cause)),
        (None, None, context) => context.map(|context| ("while handling ", context)),
    };
    let (link, mut at) = step(document.root())?;
    // Links may go round in a circle.
    for _ in 1..document.exceptions.len() {
        let Some((_, next @ 1..)) = step(&document.exceptions[at]) else { break };
        at = next;
    }
    (at != 0).then(|| (link, &document.exceptions[at]))
}

pub fn write_message(message: &str, out: &mut String) {
    let (start, message) = (out.len(), message.trim());
    let read = clip_bytes(message, 8 * CHARS);
    let mut lines = read.split('\n').map(str::trim).filter(|line| !line.is_empty());
    let first = lines.next().unwrap_or_default();
    out.push_str(without_group_size(first));
    let mut has_more = read.len() < message.len();
    if first.len() < read.len() {
        let announces = first.ends_with(':') || first.contains(" validation error");
        out.extend(lines.by_ref().take(if announces { ANNOUNCED } else { 0 }).flat_map(|line| [" | ", line]));
        has_more |= lines.next().is_some();
    }
    if out.len() - start > CHARS
        && let (kept, 1..) = clip(&out[start..], CHARS)
    {
        out.truncate(start + kept.len());
        out.push('…');
    } else if has_more {
        out.push_str(" …");
    }
}
