//! The members of an exception group.
//!
//! ```text
//!   +-+---------------- 1 ----------------
//!     | ValueError: a
//!     +---------------- ... ----------------
//!     | and 3 more exceptions
//!     +------------------------------------
//! ```

use super::{FOREIGN, Parser};
use crate::limits::{self, Limit};
use crate::model::Exception;
use crate::parse::lines;
use crate::text::indent;
use crate::unwrap::log_record::starts_record;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Rule {
    First,
    Next(usize),
    More,
    Closing,
}

pub fn rule(text: &str) -> Option<Rule> {
    let text = text.trim_ascii();
    let (dashes, is_first) =
        text.strip_prefix("+-+").map_or((text.strip_prefix('+'), false), |rest| (Some(rest), true));
    let title = dashes.filter(|dashes| dashes.starts_with("--------") && dashes.ends_with('-'))?.trim_matches('-');
    match title.trim() {
        "1" if is_first => Some(Rule::First),
        "" => Some(Rule::Closing),
        "..." => Some(Rule::More),
        number => number.parse().ok().map(Rule::Next),
    }
}

/// `... (max_group_depth is 10)`
pub fn depth_marker(text: &str) -> Option<u64> {
    text.trim_end().strip_prefix("... (max_group_depth is ")?.strip_suffix(')')?.parse().ok()
}

impl Parser<'_, '_> {
    /// Takes the next line if it is a wanted rule at `depth`.
    fn take_rule(&mut self, depth: usize, is_due: bool, wanted: impl Fn(Rule) -> bool) -> Option<Rule> {
        for at in 0..FOREIGN {
            let record = if is_due { self.cursor.need(at) } else { self.cursor.peek(at) }?;
            if let Some(rule) = rule(record.text) {
                let fits = wanted(rule) && (self.is_flat || indent(record.text) == 2 * depth);
                fits.then_some(())?;
                self.cursor.leave(at);
                self.cursor.take(1);
                return Some(rule);
            }
            if lines::is_boundary(record.text)
                || lines::has_margin(record.text)
                || !(is_due || starts_record(record.text))
            {
                break;
            }
        }
        None
    }

    pub(super) fn members(&mut self, group: &mut Exception, depth: usize) {
        let count = group.message.as_deref().filter(|_| depth > 0).and_then(lines::members_in);
        if depth == 0 || self.take_rule(depth, count.is_some(), |rule| rule == Rule::First).is_none() {
            return;
        }
        if depth > limits::GROUP_DEPTH {
            self.cursor.exceed(Limit::GroupDepth);
            return;
        }
        loop {
            let member = self.chain(depth + 1);
            group.members.push(member);
            // A group that is the last member closes both.
            let is_closed = !self.draft.exceptions[member].members.is_empty();
            let next = Rule::Next(group.members.len() + 1);
            let wanted = |rule| rule == next || rule == Rule::More || (rule == Rule::Closing && !is_closed);
            let is_due = !is_closed || count.is_some_and(|count| group.members.len() < count);
            match self.take_rule(depth + 1, is_due, wanted) {
                Some(Rule::Next(_)) if self.has_room(1) => {}
                Some(Rule::More) => {
                    group.more_members = self.more_members(depth + 1).unwrap_or(0);
                    group.quirks.unclosed = self.take_rule(depth + 1, true, |rule| rule == Rule::Closing).is_none();
                    return;
                }
                last => {
                    group.quirks.unclosed = last.is_none() && !is_closed;
                    return;
                }
            }
        }
    }

    fn more_members(&mut self, depth: usize) -> Option<u64> {
        let record = self.cursor.need(0)?;
        let count = self.body(record, depth)?.strip_prefix("and ")?.split_once(" more exception")?.0.parse().ok()?;
        self.cursor.take(1);
        Some(count)
    }
}
