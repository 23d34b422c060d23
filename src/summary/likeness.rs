//! Says what parts errors that have the same type and place, so that no two rows look alike.

use std::cmp::{Ordering, Reverse};
use std::collections::HashSet;

use super::entry::Entry;
use super::fingerprint::v2;
use crate::model::location::overflowed;
use crate::model::tree::Tree;
use crate::model::{Exception, Frame, Relation, names};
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
        (place, &entry.name, message.map(|message| clip(message, 100).0))
    }
    look(a).cmp(&look(b))
}

/// Sets `differs` in each of `alike` to something that is true of no other. If they are only `part`
/// of the errors that look so, that takes the fingerprint.
pub fn tell_apart(alike: &mut [Entry], is_part: bool) {
    if alike.len() == 1 && !is_part {
        return;
    }
    let lists: Vec<Vec<String>> = alike.iter().map(facts).collect();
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
fn facts(entry: &Entry) -> Vec<String> {
    let mut facts = Vec::from_iter(entry.is_old().then(|| "counted by an older tbfmt".to_owned()));
    let Some(document) = entry.document() else { return facts };
    let tree = Tree::new(&document);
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
        details.extend(stack_facts(node.exception).into_iter().map(|fact| owner.clone() + &fact));
    }
    facts.extend(details);
    facts.truncate(EXAMINED);
    facts
}

fn stack_facts(exception: &Exception) -> Vec<String> {
    let frames = v2::counted_frames(exception);
    let place = |frame: &Frame| {
        let (file, function) = v2::place(frame);
        format!("{function} ({file})")
    };
    let quoted = |text: &str| format!("`{}`", clip(text, 80).0);
    let own = v2::failing(&frames).next().and_then(|own| frames.iter().position(|frame| std::ptr::eq(*frame, own)));
    let (callers, called) = frames.split_at(own.unwrap_or(0));
    let mut facts = Vec::from_iter(frames.last().map(|frame| format!("raised in {}", place(frame))));
    facts.extend(callers.iter().rev().chain(called).take(EXAMINED).map(|frame| format!("via {}", place(frame))));
    let statements = v2::failing(&frames).map(v2::statement).filter(|_| !overflowed(exception));
    let statements = statements.chain(v2::unparsed_line(exception)).filter(|text| !text.is_empty());
    facts.extend(statements.map(|text| format!("running {}", quoted(text))));
    facts.extend(v2::counted_message(exception).map(|message| format!("saying {}", quoted(&message))));
    facts
}
