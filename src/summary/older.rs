//! Adds lines that were stored with an older fingerprint to the errors that they stand for today.
//!
//! A line that stands for several errors keeps its own row, since nothing says how its count divides among them.

use std::cmp::Ordering;
use std::collections::HashMap;

use super::entry::Entry;
use super::fingerprint::{Memo, number};
use super::listing::Rows;
use super::sorter::Sorter;
use crate::error::Result;

/// `entries` has one entry for each fingerprint, those of older versions first.
pub fn merged(entries: Rows, memo: &mut Memo) -> Result<Rows> {
    let mut entries = entries.peekable();
    if !entries.peek().is_some_and(|first| first.as_ref().is_ok_and(Entry::is_old)) {
        return Ok(Box::new(entries));
    }
    let (mut claims, mut unsorted) = (Claims::default(), Sorter::new(|_, _| Ordering::Equal));
    for entry in entries {
        let entry = entry?;
        claims.note(&entry, memo);
        unsorted.push(entry)?;
    }
    // The order is stable, so an older line comes first. It was most likely counted first too.
    let mut sorter = Sorter::new(|a, b| a.fingerprint.cmp(&b.fingerprint));
    for entry in unsorted.into_sorted()? {
        let mut entry = entry?;
        if let Some(heir) = claims.heir(&entry.fingerprint) {
            entry.rename(heir.to_owned());
        }
        sorter.push(entry)?;
    }
    Ok(Box::new(sorter.into_merged(
        |a, b| a.fingerprint == b.fingerprint,
        |older, newer| {
            // A `v1` line was stored without its statement.
            if let Some((own, known)) = older.frame.as_mut().zip(newer.frame.as_ref()) {
                own.excerpt.source = own.excerpt.source.take().or_else(|| known.excerpt.source.clone());
            }
            older.merge(newer);
        },
    )?))
}

/// Which newer entries have tracebacks that an older line would have counted.
#[derive(Default)]
struct Claims {
    /// By the number of each older line: the fingerprints of those entries.
    claimants: HashMap<u64, Vec<String>>,
    /// By each later fingerprint of an older line's example: the numbers of such lines.
    by_example: HashMap<u64, Vec<u64>>,
}

impl Claims {
    fn note(&mut self, entry: &Entry, memo: &mut Memo) {
        let own = number(&entry.fingerprint);
        for older in entry.v1.iter().chain(&entry.v2).chain(self.by_example.get(&own).into_iter().flatten()) {
            if let Some(claimants) = self.claimants.get_mut(older)
                && claimants.last() != Some(&entry.fingerprint)
            {
                claimants.push(entry.fingerprint.clone());
            }
        }
        if !entry.is_old() {
            return;
        }
        self.claimants.insert(own, Vec::new());
        if let Some(example) = entry.document() {
            let fingerprint = memo.identity(&example).fingerprint;
            for later in
                entry.fingerprint.starts_with("v1:").then_some(fingerprint.v2).into_iter().chain([fingerprint.v3])
            {
                self.by_example.entry(later).or_default().push(own);
            }
        }
    }

    /// The one entry that an older line goes to. A claimant that itself goes to another counts as that one.
    fn heir(&self, fingerprint: &str) -> Option<&str> {
        let claimants = |older: &str| self.claimants.get(&number(older)).map_or(&[][..], Vec::as_slice);
        let mut heirs = claimants(fingerprint).iter().map(|claimant| match claimants(claimant) {
            [only] => only,
            _ => claimant,
        });
        let first = heirs.next()?;
        heirs.all(|heir| heir == first).then_some(first)
    }
}
