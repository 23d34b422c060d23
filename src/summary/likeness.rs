//! Says what parts errors that have the same type and place, so that no two rows look alike.

use std::cmp::{Ordering, Reverse};
use std::collections::HashSet;
use std::sync::Arc;

use super::entry::Entry;
use super::fingerprint::{Memo, v3};
use crate::model::tree::Tree;
use crate::model::{Excerpt, Frame, Relation, names};
use crate::text::{clip, first_line};

/// Facts that are given of one error, and that are looked at.
const GIVEN: usize = 3;
const EXAMINED: usize = 200;

/// Puts errors that look alike next to each other.
pub fn order(a: &Entry, b: &Entry) -> Ordering {
    fn look(entry: &Entry) -> impl Ord {
        let place = entry.frame.as_ref().map(|frame| (frame.line, &frame.function, &frame.file));
        // Without a place, it is the message that tells errors apart.
        let message = entry.message.as_deref().filter(|_| place.is_none()).map(first_line);
        (place, entry.name.as_deref().map(names::bare), message.map(|message| clip(message, 100).0))
    }
    look(a).cmp(&look(b))
}

/// Adds an error that was logged without source lines, as a Sentry event or a program of `.pyc` files may be,
/// to the one of `alike` that has the same frames with their statements.
pub fn join_sourceless(alike: &mut Vec<Entry>, memo: &mut Memo) {
    let has_statement = |entry: &Entry| entry.frame.as_ref().is_some_and(|frame| frame.excerpt.source.is_some());
    if alike.iter().all(has_statement) || !alike.iter().any(has_statement) {
        return;
    }
    let mut keys: Vec<Option<u64>> = alike.iter().map(|entry| fingerprint_without_source(entry, memo)).collect();
    for at in (0..alike.len()).rev() {
        if has_statement(&alike[at]) || keys[at].is_none() {
            continue;
        }
        let is_same = |&other: &usize| has_statement(&alike[other]) && keys[other] == keys[at];
        if let [same] = (0..alike.len()).filter(is_same).collect::<Vec<_>>()[..] {
            let bare = alike.remove(at);
            keys.remove(at);
            let whole = &mut alike[same - usize::from(same > at)];
            whole.new = whole.new.min(bare.new);
            whole.merge_keeping_example(bare);
        }
    }
}

fn fingerprint_without_source(entry: &Entry, memo: &mut Memo) -> Option<u64> {
    let mut example = entry.document().filter(|_| !entry.is_old() && entry.grouped.is_none())?;
    example.stacks_mut().flatten().for_each(|frame| Arc::make_mut(frame).excerpt = Excerpt::default());
    Some(memo.identity(&example).fingerprint.v3)
}

/// Sets `differs` in each of `alike` to something that is true of no other. If they are only `part`
/// of the errors that look so, that takes the fingerprint.
pub fn tell_apart(alike: &mut [Entry], is_part: bool, memo: &mut Memo) {
    if alike.len() == 1 && !is_part {
        return;
    }
    let lists: Vec<Vec<String>> = alike.iter().map(|entry| facts(entry, memo)).collect();
    let sets: Vec<HashSet<&String>> = lists.iter().map(|list| list.iter().collect()).collect();
    for (at, entry) in alike.iter_mut().enumerate() {
        let mut rivals: Vec<usize> = (0..lists.len()).filter(|&other| other != at).collect();
        let mut given = Vec::new();
        while let Some(&rival) = rivals.first().filter(|_| given.len() < GIVEN) {
            let shared =
                |fact: &String, holds| rivals.iter().filter(|&&other| sets[other].contains(fact) == holds).count();
            // The first of the facts that rule out the most; failing that, one that only a rival has.
            let parting =
                lists[at].iter().map(|fact| (fact, shared(fact, false))).filter(|(_, ruled_out)| *ruled_out > 0);
            let own = parting.min_by_key(|(_, ruled_out)| Reverse(*ruled_out)).map(|(fact, _)| (fact, true));
            let lacked = || lists[rival].iter().find(|fact| !sets[at].contains(fact)).map(|fact| (fact, false));
            let Some((fact, holds)) = own.or_else(lacked) else { break };
            given.push(if holds { fact.clone() } else { format!("not {fact}") });
            rivals.retain(|&other| sets[other].contains(fact) == holds);
        }
        given.extend((is_part || !rivals.is_empty()).then(|| entry.fingerprint.clone()));
        entry.differs = Some(given.join(", "));
    }
}

/// What its fingerprint covers, in words, the most telling first.
fn facts(entry: &Entry, memo: &mut Memo) -> Vec<String> {
    let mut facts = Vec::from_iter(entry.is_old().then(|| "counted by an older tbfmt".to_owned()));
    let Some(document) = entry.document() else { return facts };
    let document = memo.resolved(&document);
    let (tree, reading) = (Tree::new(&document), v3::Reading::of(&document));
    let mut details = Vec::new();
    for node in tree.nodes.iter().take(EXAMINED) {
        let name = |at: usize| tree.nodes[at].exception.shown_name();
        facts.extend(names::unprinted_module(node.exception).map(|module| format!("of the module {module}")));
        facts.extend(node.older.map(|(relation, older)| match relation {
            Relation::Cause => format!("caused by {}", name(older)),
            Relation::Context => format!("while handling {}", name(older)),
        }));
        facts.extend(node.members.iter().take(EXAMINED).map(|&member| format!("holding {}", name(member))));
        let owner = if node.index == 0 { String::new() } else { format!("{} ", node.exception.shown_name()) };
        details.extend(stack_facts(&reading.facts(node.exception)).into_iter().map(|fact| owner.clone() + &fact));
    }
    facts.extend(details);
    facts.truncate(EXAMINED);
    facts
}

fn stack_facts(covered: &v3::Facts) -> Vec<String> {
    let place = |frame: &Frame| {
        let (file, function) = v3::place(frame);
        format!("{function} ({file})")
    };
    let quoted = |text: &str| format!("`{}`", clip(text, 80).0);
    let mut facts = Vec::from_iter(covered.calls.last().map(|frame| format!("raised in {}", place(frame))));
    facts.extend(covered.calls.iter().rev().take(EXAMINED).map(|frame| format!("via {}", place(frame))));
    let statements =
        covered.failing.map(|(_, text)| text).into_iter().chain(covered.unparsed.iter().map(|line| line.1));
    facts.extend(statements.filter(|text| !text.is_empty()).map(|text| format!("running {}", quoted(text))));
    facts.extend(covered.mentions.iter().map(|mention| format!("naming {}", quoted(mention))));
    facts.extend(covered.message.iter().map(|message| format!("saying {}", quoted(message))));
    facts
}
