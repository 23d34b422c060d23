//! What changed between two rows of parts, in sentences.

use serde::Serialize;

use super::call::Call;
use super::parts::Part;
use super::wildcard::matches_text;
use crate::model::Relation;
use crate::text::{clip, clip_bytes, counted, first_line};

/// Changes that are listed; the first is the one that people read.
const LISTED: usize = 20;

/// Most telling first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Traceback,
    Link,
    Group,
    Type,
    Message,
    Frame,
    Output,
}

#[derive(Debug, Serialize)]
pub struct Change {
    kind: Kind,
    pub sentence: String,
}

impl Change {
    pub fn text() -> Self {
        Self { kind: Kind::Output, sentence: "The text changed.".to_owned() }
    }

    pub fn empty(name: &str) -> Self {
        Self { kind: Kind::Output, sentence: format!("{name} is empty.") }
    }
}

/// `tracebacks` counts those of each whole side, of which the parts may be only a batch.
pub fn between(old: &[Part], new: &[Part], tracebacks: [usize; 2]) -> Vec<Change> {
    let [before, after] = tracebacks;
    if before != after {
        let sentence = format!("Expected {}, but found {after}.", counted(before as u64, "traceback"));
        return vec![Change { kind: Kind::Traceback, sentence }];
    }
    let alike = |(old, new): (&Part, &Part)| std::mem::discriminant(old) == std::mem::discriminant(new);
    if old.len() != new.len() || !old.iter().zip(new).all(alike) {
        let (kind, sentence) = reshaped(old, new);
        return vec![Change { kind, sentence }];
    }
    let differing = old.iter().zip(new).filter(|(old, new)| !old.matches(new)).map(|(old, new)| changed(old, new));
    let mut changes: Vec<Change> = differing.map(|(kind, sentence)| Change { kind, sentence }).collect();
    changes.sort_by_key(|change| change.kind);
    changes.truncate(LISTED);
    changes
}

fn reshaped(old: &[Part], new: &[Part]) -> (Kind, String) {
    let counts =
        |wanted: fn(&Part) -> bool| [old, new].map(|parts| parts.iter().filter(|part| wanted(part)).count() as u64);
    let (old_links, new_links) = (links(old), links(new));
    if old_links.len() != new_links.len() {
        let was_lost = old_links.len() > new_links.len();
        let (more, fewer) = if was_lost { (&old_links, &new_links) } else { (&new_links, &old_links) };
        // Chains grow and shrink at their oldest end more often than at their newest.
        let shared = more.iter().rev().zip(fewer.iter().rev()).take_while(|(a, b)| a == b).count();
        let (older, relation, newer) = more[more.len() - 1 - shared];
        let (verb, has) = if was_lost { ("lost", "no longer") } else { ("added", "now") };
        return (Kind::Link, format!("A link was {verb}: {newer} {has} has {older} as its {}.", relation.noun()));
    }
    match counts(|part| matches!(part, Part::Member(_))) {
        [before, after] if before != after => {
            (Kind::Group, format!("Expected {}, but found {after}.", counted(before, "group member")))
        }
        [0, _] => (Kind::Link, "A link moved to another exception.".to_owned()),
        _ => (Kind::Group, "The shape of a group changed.".to_owned()),
    }
}

/// Each link, with the types before and after it.
fn links(parts: &[Part]) -> Vec<(&str, Relation, &str)> {
    let (mut links, mut last, mut open) = (Vec::new(), "", None);
    for part in parts {
        match part {
            Part::Link(relation) => open = Some((last, *relation)),
            Part::Error { name, .. } => {
                links.extend(open.take().map(|(older, relation)| (older, relation, name.as_str())));
                last = name.as_str();
            }
            _ => {}
        }
    }
    links
}

fn quoted(text: &str) -> String {
    let (shown, more) = clip(text, 80);
    format!("“{shown}{}”", if more > 0 { "…" } else { "" })
}

fn changed(old: &Part, new: &Part) -> (Kind, String) {
    match (old, new) {
        (Part::Link(old), Part::Link(new)) => {
            (Kind::Link, format!("A link changed from a {} to a {}.", old.noun(), new.noun()))
        }
        (Part::Stack(old), Part::Stack(new)) => (Kind::Frame, frames(old, new)),
        (Part::Threads(old), Part::Threads(new)) => (Kind::Frame, super::dump::change(old, new)),
        (
            Part::Error { name, text, own, suggestion },
            Part::Error { name: new_name, text: new_text, own: new_own, suggestion: new_suggestion },
        ) => {
            let (first, new_first) = (first_line(text), first_line(new_text));
            if !name.matches(new_name) {
                (Kind::Type, format!("The type changed from {name} to {new_name}."))
            } else if let Some((old, new)) = suggestion.as_ref().zip(new_suggestion.as_ref())
                && matches_text(text, new_text)
            {
                let (old, new) = (quoted(&old.sentence), quoted(&new.sentence));
                (Kind::Message, format!("The suggestion in {name} changed from {old} to {new}."))
            } else if !matches_text(first, new_first) {
                (
                    Kind::Message,
                    format!("The message of {name} changed from {} to {}.", quoted(first), quoted(new_first)),
                )
            } else if !matches_text(clip_bytes(text, *own), clip_bytes(new_text, *new_own)) {
                (
                    Kind::Message,
                    format!("The lines after {name} changed: its message, its notes or the output that follows."),
                )
            } else {
                (Kind::Output, format!("The output after {name} changed."))
            }
        }
        (Part::Output(_), _) => (Kind::Output, "The output changed.".to_owned()),
        _ => (Kind::Group, "The number of a group's members changed.".to_owned()),
    }
}

fn frames(old: &[Option<Call>], new: &[Option<Call>]) -> String {
    let name = |call: &Call| {
        if call.function.is_empty() { call.path() } else { format!("{} in {}", call.function, call.path()) }
    };
    let new: Vec<&Call> = new.iter().flatten().collect();
    if old.contains(&None) {
        let missing = old.iter().flatten().take(200).find(|call| !new.iter().any(|new| call.matches(new)));
        return missing
            .map_or("The frames changed.".to_owned(), |call| format!("A frame was lost or changed: {}.", name(call)));
    }
    let old: Vec<&Call> = old.iter().flatten().collect();
    let at = old.iter().zip(&new).take_while(|(old, new)| old.matches(new)).count();
    match (old.get(at), new.get(at)) {
        (_, Some(call)) if new.len() > old.len() => {
            let added = new[at..].iter().take(200).find(|new| !old.iter().any(|old| old.same_place(new)));
            format!("A frame was added: {}.", name(added.unwrap_or(call)))
        }
        (Some(call), _) if new.len() < old.len() => {
            let lost = old[at..].iter().take(200).find(|old| !new.iter().any(|new| old.same_place(new)));
            format!("A frame was lost: {}.", name(lost.unwrap_or(call)))
        }
        _ => match old.iter().zip(&new).find(|(old, new)| !old.same_place(new)) {
            Some((old, new)) => format!("A frame changed from {} to {}.", name(old), name(new)),
            None => format!(
                "The source changed in the frame of {}.",
                old.get(at).map(|call| name(call)).unwrap_or_default()
            ),
        },
    }
}
