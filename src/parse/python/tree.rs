//! A group in tbfmt's own `pretty` style, whose members hang between its frames and its error line.
//!
//! ```text
//!   ├─ Traceback (most recent call last):
//!   │    File "jobs.py", line 3, in load
//!   │  KeyError: 7
//!   └─ OSError: no space
//! ExceptionGroup: jobs failed (2 sub-exceptions)
//! ```

use super::{Opening, Parser};
use crate::limits;
use crate::model::Exception;
use crate::parse::{Context, lines};

/// What a member's first line starts with, and its later ones; then the same in ASCII.
const BRANCHES: [(&str, &str); 4] = [("  ├─ ", "  │  "), ("  └─ ", "     "), ("  |- ", "  |  "), ("  `- ", "     ")];
/// In place of a header, for a group that was never raised.
pub const BARE_GROUP: &str = "Exception group:";
/// After the number of members that were left out.
const UNLISTED: &str = ", not listed";

/// Groups inside each other that are read. Python prints ten.
const DEPTH: usize = 12;
/// After the number of members that are shown as one.
const IDENTICAL: &str = " identical exceptions:";
/// Bytes of a message that count as one frame against the size limit, when a member is written out again.
const BYTES_PER_PART: usize = 100;

pub fn is_bare_group(text: &str) -> bool {
    text.trim_ascii_end() == BARE_GROUP
}

fn branch(text: &str) -> Option<(&'static str, &'static str)> {
    BRANCHES.into_iter().find(|(first, _)| text.starts_with(first))
}

pub fn starts_member(text: &str) -> bool {
    branch(text).is_some_and(|(first, _)| {
        let own = text[first.len()..].trim_end();
        lines::is_header(own)
            || lines::names_error(own)
            || own == BARE_GROUP
            || own.ends_with(UNLISTED)
            || own.ends_with(IDENTICAL)
    })
}

impl Parser<'_, '_> {
    /// Reads the member that starts on the next line.
    pub(super) fn branch(&mut self, group: &mut Exception) -> Option<()> {
        let (first, later) = branch(self.cursor.peek(0)?.text)?;
        let is_inside = |text: &str| text.starts_with(later) || text.trim_end() == later.trim_end();
        let rest = (1..limits::TRACEBACK_PARTS).map_while(|at| self.cursor.need(at));
        let count = 1 + rest.take_while(|record| is_inside(record.text)).count();
        let mut inside = self
            .cursor
            .inside(count, |text| text.strip_prefix(first).or_else(|| text.strip_prefix(later)).unwrap_or_default());
        self.cursor.take(count);
        (self.draft.is_kept, self.is_pretty) = (true, true);
        let top = inside.peek(0)?.text.trim_end();
        let copies = top.strip_suffix(IDENTICAL).and_then(|count| count.parse::<usize>().ok());
        inside.take(usize::from(copies.is_some()));
        let unlisted = top.strip_suffix(UNLISTED);
        if let Some(count) = unlisted.and_then(|words| words.split(' ').next()?.replace(',', "").parse().ok()) {
            group.more_members = count;
        } else if self.branches < DEPTH {
            let context = Context { is_nested: true, ..self.context };
            let mut parser = Parser::new(&mut inside, self.draft, context, Opening::Input);
            (parser.branches, parser.is_pretty, parser.parts) = (self.branches + 1, true, 0);
            let known = parser.draft.exceptions.len();
            let (member, parts) = (parser.chain(0), parser.parts);
            let weight = |read: &Exception| 1 + read.shown_message().len() / BYTES_PER_PART;
            let size = parts + self.draft.exceptions[known..].iter().map(weight).sum::<usize>();
            let copies = copies.unwrap_or(1);
            self.has_room(copies.saturating_mul(size)).then_some(())?;
            // Each copy has exceptions of its own, since a cause that two members share is shown only once.
            let read = known..self.draft.exceptions.len();
            group.members.push(member);
            for _ in 1..copies {
                let end = self.draft.exceptions.len();
                self.draft.exceptions.extend_from_within(read.clone());
                let links = self.draft.exceptions[end..].iter_mut().flat_map(Exception::links_mut);
                links.for_each(|link| *link += end - known);
                group.members.push(member + end - known);
            }
        }
        Some(())
    }
}
