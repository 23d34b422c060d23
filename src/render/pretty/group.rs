//! The members of a group, which hang under its frames so that its own error line can come last.

use std::collections::HashMap;

use super::Painter;
use crate::model::tree::{Node, Tree};
use crate::model::{Document, Exception, Quirks};
use crate::render::Role;
use crate::render::members::{tally, unlisted};
use crate::text::counted;

/// How many exceptions with one type, message and last line each new one is compared with.
const COMPARED: usize = 16;
/// How many types are named of the members that are not listed.
const NAMED_TYPES: usize = 5;

impl<'a> Painter<'a> {
    pub(super) fn members(&mut self, group: &Node<'a>) {
        let members = self.counted_members(group);
        let (outer, branches) = (self.canvas.margin.len(), members.len() + usize::from(group.more_members > 0));
        for at in 0..branches {
            let (branch, trunk) = match at + 1 == branches {
                true => (self.canvas.glyph("  └─ ", "  `- "), "     "),
                false => (self.canvas.glyph("  ├─ ", "  |- "), self.canvas.glyph("  │  ", "  |  ")),
            };
            self.canvas.once = Some(format!("{}{branch}", self.canvas.margin));
            self.canvas.margin.push_str(trunk);
            match members.get(at) {
                Some(&(member, count)) => {
                    if count > 1 {
                        self.canvas.put(Role::Hint, &format!("{count} identical exceptions:")).end();
                    }
                    self.chain(member);
                }
                None => self.canvas.put(Role::Quiet, &not_listed(self.document, group)).end(),
            }
            self.canvas.margin.truncate(outer);
        }
    }

    /// The members to show, each with the number of members that it stands for.
    fn counted_members(&self, group: &Node) -> Vec<(usize, u64)> {
        if self.all || group.members.len() < 2 {
            return group.members.iter().map(|&member| (member, 1)).collect();
        }
        let identities = self.identities.get_or_init(|| identities(self.tree));
        tally(group.members.iter().copied(), |&member| identities[member])
    }
}

/// A number for each node. Two nodes have the same one if they, their chains and their members hold the same facts.
fn identities(tree: &Tree) -> Vec<usize> {
    let mut identities = vec![0; tree.nodes.len()];
    let mut seen = HashMap::<_, Vec<(usize, Exception)>>::new();
    for (at, node) in tree.nodes.iter().enumerate().rev() {
        let exception = node.exception;
        let older = node.older.map(|(relation, older)| (relation, identities[older]));
        let members: Vec<usize> = node.members.iter().map(|&member| identities[member]).collect();
        let last_line = exception.frames.last().map(|frame| frame.line);
        let similar = seen.entry((&exception.name, &exception.message, last_line, older, members, node.more_members));
        let (similar, facts) = (similar.or_default(), own_facts(exception));
        identities[at] = similar.iter().find(|(_, known)| *known == facts).map_or(at, |&(identity, _)| identity);
        if identities[at] == at && similar.len() < COMPARED {
            similar.push((at, facts));
        }
    }
    identities
}

/// `exception` without its links, and without the oddities of its text that are not shown.
fn own_facts(exception: &Exception) -> Exception {
    let quirks = Quirks { no_header: exception.quirks.no_header, ..Quirks::default() };
    Exception { cause: None, context: None, members: Vec::new(), quirks, ..exception.clone() }
}

/// `26 more exceptions (25 TimeoutError, 1 KeyError), not listed`. Only the hook knows their types.
fn not_listed<'a>(document: &'a Document, group: &Node<'a>) -> String {
    let noun = if group.members.is_empty() { "exception" } else { "more exception" };
    let types = tally(unlisted(document, group).map(Exception::shown_name), |&name| name);
    let mut named: Vec<_> = types.iter().take(NAMED_TYPES).map(|(name, count)| format!("{count} {name}")).collect();
    named.extend((types.len() > NAMED_TYPES).then(|| "and others".to_owned()));
    let named = if named.is_empty() { String::new() } else { format!(" ({})", named.join(", ")) };
    format!("{}{named}, not listed", counted(group.more_members, noun))
}
