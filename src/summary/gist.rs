//! What a traceback said, in one line: its message, and those of the exceptions behind it.

use std::collections::{BTreeMap, HashSet};

use super::fingerprint::v2::without_group_size;
use super::ids::mask;
use crate::model::{Clue, Document, Exception, Relation};
use crate::text::{clip, clip_bytes};

/// Characters kept of one message.
pub const CHARS: usize = 200;
/// Lines that are kept after a first line which only announces them.
const ANNOUNCED: usize = 2;
/// A group's members that are looked at, and the different ones that are named.
const EXAMINED: usize = 100;
const NAMED: usize = 3;
const WHY_LINES: usize = 5;

/// A wrapper such as `RuntimeError: job failed`, or a group, reads the same whatever went wrong.
pub fn write(document: &Document, out: &mut String) {
    if document.root().repeat_of.is_some() {
        // The line that `--once` wrote already has this form.
        return out.push_str(clip(&document.root().shown_message(), 8 * CHARS).0);
    }
    write_message(&document.title().1, out);
    if document.is_aborted_worker() {
        return;
    }
    let oldest = write_chain(document, document.root(), out);
    if !oldest.members.is_empty() {
        write_members(document, oldest, out);
    }
}

/// Writes the why of the newest exception that has one, a sentence to a line.
pub fn write_why(document: &Document, out: &mut String) {
    for exception in document.exceptions.iter().take(EXAMINED) {
        let unprintable = exception.unprintable.iter().filter_map(|unprintable| unprintable.why.as_ref());
        let sentences = unprintable.map(|why| why.sentence()).chain(exception.clues.iter().filter_map(Clue::sentence));
        for sentence in sentences.take(WHY_LINES) {
            out.push_str(if out.is_empty() { "" } else { "\n" });
            write_message(&sentence, out);
        }
        if !out.is_empty() {
            return;
        }
    }
}

/// Writes the exception that `newest` began with, and returns it. A chain ends at a group, whose members say more.
///
/// Where causes lead to a context, the last cause is named too: the context may be a mere cache miss.
fn write_chain<'d>(document: &'d Document, newest: &'d Exception, out: &mut String) -> &'d Exception {
    let older = |exception: &Exception| {
        let cause = exception.cause.map(|at| (Relation::Cause, at));
        let (relation, at) = cause.or(exception.context.map(|at| (Relation::Context, at)))?;
        let older = &document.exceptions[at];
        (exception.members.is_empty() && at != 0 && !std::ptr::eq(older, newest)).then_some((relation, older))
    };
    let (mut cause, mut context) = (None, None);
    // Links may go round in a circle.
    for link in std::iter::successors(older(newest), |link| older(link.1)).take(document.exceptions.len()) {
        match link {
            (Relation::Cause, exception) if context.is_none() => cause = Some(exception),
            (_, exception) => context = Some(exception),
        }
    }
    cause.inspect(|cause| write_linked("caused by ", cause, out));
    context.inspect(|context| write_linked("while handling ", context, out));
    context.or(cause).unwrap_or(newest)
}

/// Its message is left out if a newer exception has quoted it.
fn write_linked(link: &str, exception: &Exception, out: &mut String) {
    let before = out.len();
    out.extend([if before == 0 { "" } else { ", " }, link, exception.shown_name()]);
    let named = out.len();
    out.push_str(": ");
    write_message(&exception.shown_message(), out);
    let (newer, message) = (&out[..before], &out[named + 2..]);
    let is_whole = |(at, _): (usize, &str)| {
        !newer[..at].ends_with(char::is_alphanumeric) && !newer[at + message.len()..].starts_with(char::is_alphanumeric)
    };
    if message.is_empty() || (newer.contains(message) && newer.match_indices(message).any(is_whole)) {
        out.truncate(named);
    }
}

/// Tasks fail in any order and number, so each different member is named once, in the order of the texts.
fn write_members(document: &Document, group: &Exception, out: &mut String) {
    let (mut groups, mut seen, mut has_more) = (vec![group], HashSet::new(), false);
    let mut different = BTreeMap::<String, String>::new();
    while let Some(group) = groups.pop() {
        has_more |= group.more_members > 0;
        for &at in &group.members {
            let member = &document.exceptions[at];
            if seen.len() == EXAMINED || member.max_group_depth.is_some() {
                has_more = true;
            } else if !seen.insert(at) {
                continue;
            } else if !member.members.is_empty() {
                groups.push(member);
            } else {
                let (mut text, mut masked) = Default::default();
                write_linked("", member, &mut text);
                write_chain(document, member, &mut text);
                mask(&text, &mut masked);
                let known = different.entry(masked.clone()).or_insert_with(|| text.clone());
                if *known != text {
                    *known = masked;
                }
            }
        }
    }
    let more = (has_more || different.len() > NAMED).then_some("and more");
    let named: Vec<&str> = different.values().take(NAMED).map(String::as_str).chain(more).collect();
    out.extend([if out.is_empty() { "" } else { ", " }, "holding ", &named.join("; ")]);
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
