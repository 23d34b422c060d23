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
const BARE_GROUP: &str = "Exception group:";
/// After the number of members that were left out.
const UNLISTED: &str = ", not listed";

fn branch(text: &str) -> Option<(&'static str, &'static str)> {
    BRANCHES.into_iter().find(|(first, _)| text.starts_with(first))
}

pub fn starts_member(text: &str) -> bool {
    branch(text).is_some_and(|(first, _)| {
        let own = text[first.len()..].trim_end();
        lines::is_header(own) || lines::names_error(own) || own == BARE_GROUP || own.ends_with(UNLISTED)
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
        self.draft.is_kept = true;
        let top = inside.peek(0)?.text.trim_end();
        inside.take(usize::from(top == BARE_GROUP));
        let unlisted = top.strip_suffix(UNLISTED);
        if let Some(count) = unlisted.and_then(|words| words.split(' ').next()?.replace(',', "").parse().ok()) {
            group.more_members = count;
        } else if self.branches < limits::FIELD_DEPTH {
            let context = Context { is_nested: true, ..self.context };
            let mut parser = Parser::new(&mut inside, self.draft, context, Opening::Input);
            parser.branches = self.branches + 1;
            group.members.push(parser.chain(0));
        }
        Some(())
    }
}
