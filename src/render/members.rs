//! Counts the members of a group, so that many copies of one error do not hide another.

use std::collections::HashMap;
use std::hash::Hash;

use crate::model::tree::Node;
use crate::model::{Document, Exception};

/// The members that the hook captured beyond those that Python lists.
pub fn unlisted<'a>(document: &'a Document, group: &Node<'a>) -> impl Iterator<Item = &'a Exception> + use<'a> {
    group.exception.members[group.members.len()..].iter().map(|&index| &document.exceptions[index])
}

/// The first item with each key, in order, and how many items have that key.
pub fn tally<T, K: Hash + Eq>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<(T, u64)> {
    let (mut counts, mut positions) = (Vec::new(), HashMap::new());
    for item in items {
        let position = *positions.entry(key(&item)).or_insert(counts.len());
        if position == counts.len() {
            counts.push((item, 0));
        }
        counts[position].1 += 1;
    }
    counts
}
