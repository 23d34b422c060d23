//! A dump as the `pretty` style shows it, so that a filtered log counts the same errors. The text stays as it is.
//!
//! ```text
//! 6 threads (most recent call last):
//!   File "shop/jobs.py", line 31, in poll
//!
//! Current thread (most recent call last):
//!   File "shop/images.py", line 84, in thumbnail
//! Fatal Python error: Segmentation fault
//! ```

use super::{Found, GRAMMAR, faulthandler, listed, take_lines};
use crate::model::{DumpKind, Thread};
use crate::parse::Context;
use crate::unwrap::{Cursor, Start};

const ORDER: &str = " (most recent call last):";
/// Words of other output that may come before the first heading.
const LEAD_WORDS: usize = 4;
const CURRENT: &str = "Current thread";

/// Whether `line`, without any prefix, heads the stack of some threads or tasks.
pub fn is_heading(line: &str) -> bool {
    let Some(head) = line.strip_suffix(ORDER) else { return false };
    let uncounted = &head[head.bytes().take(8).take_while(u8::is_ascii_digit).count()..];
    [CURRENT, "Thread", "Task"]
        .iter()
        .any(|word| head.strip_prefix(word).is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', ','])))
        || (uncounted.len() < head.len() && [" threads", " tasks"].iter().any(|word| uncounted.starts_with(word)))
}

pub fn read<'a>(start: &Start<'a>, context: Context) -> Option<(Cursor<'a>, Found)> {
    let line = start.plain.trim_end();
    line.ends_with(ORDER).then_some(())?;
    let at = line.char_indices().map(|(at, _)| at).find(|&at| is_heading(&line[at..]))?;
    // Other output, such as pytest's dots, may stand between the prefix and the heading.
    let shorter = line[..at].rmatch_indices([' ', '\t']).map(|(space, _)| space + 1).take(LEAD_WORDS);
    let mut cursor = [at].into_iter().chain(shorter).chain([0]).find_map(|end| {
        let mut cursor = start.cursor(start.source(&line[..end], 0, ORDER), GRAMMAR);
        let is_body = |text: &str| ["  File ", "  ···", "  ..."].iter().any(|start| text.starts_with(start));
        cursor.peek(1).is_some_and(|next| is_body(next.text)).then_some(cursor)
    })?;
    let mut found = Found::new("tbfmt");
    found.is_kept = true;
    loop {
        let blanks = usize::from(cursor.peek(0).is_some_and(|next| next.text.is_empty()));
        let next = if found.threads.is_empty() { Some(&line[at..]) } else { cursor.peek(blanks).map(|next| next.text) };
        let Some(heading) = next.filter(|next| is_heading(next)) else { break };
        let mut thread = Thread { current: heading.starts_with(CURRENT), ..Thread::default() };
        thread.heading = take_lines(&mut cursor, blanks + 1);
        match listed::frames(&mut cursor, context, &mut found) {
            Some(stack) => (thread.frames, found.root.quirks) = (stack.frames, stack.quirks),
            None => pass_remarks(&mut cursor),
        }
        found.threads.push(thread);
    }
    if let Some(last) = cursor.peek(0) {
        match faulthandler::title(last.text).filter(|title| title.at == 0) {
            Some(title) => found.entitle(title.kind, title.name, &title.message),
            None if listed::is_timeout_rule(last.text) => found.entitle(DumpKind::Timeout, "Timeout", ""),
            None => {}
        }
    }
    if found.dump.kind != DumpKind::Threads {
        found.dump.heading = take_lines(&mut cursor, 1);
    }
    found.threads.iter().any(|thread| !thread.frames.is_empty()).then_some((cursor, found))
}

/// Takes the lines under a thread that has no frames.
fn pass_remarks(cursor: &mut Cursor) {
    while cursor.peek(0).is_some_and(|next| next.text.starts_with("  ")) {
        cursor.take(1);
    }
}
