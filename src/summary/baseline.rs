//! The errors that are already known.

use std::collections::HashSet;

use super::entry::Entry;
use super::fingerprint::{Fingerprint, number};
use super::tally::Tally;
use crate::error::Result;

#[derive(Default)]
pub struct Baseline {
    /// The fingerprints of its lines, and today's for the examples of older lines.
    own: HashSet<u64>,
    /// The `v1` fingerprints of its newer lines. They are too coarse to excuse anything but an older line.
    former: HashSet<u64>,
}

impl Baseline {
    pub fn of(tally: Tally) -> Result<Self> {
        let mut baseline = Self::default();
        for entry in tally.into_entries()? {
            let entry = entry?;
            baseline.own.extend([number(&entry.fingerprint)].into_iter().chain(upgraded(&entry)));
            baseline.former.extend(entry.v1);
        }
        Ok(baseline)
    }

    pub fn is_empty(&self) -> bool {
        self.own.is_empty()
    }

    pub(super) fn has(&self, entry: &Entry) -> bool {
        let own = number(&entry.fingerprint);
        (entry.is_old() && self.former.contains(&own))
            || [own].iter().chain(&entry.v1).chain(&upgraded(entry)).any(|name| self.own.contains(name))
    }
}

/// Today's fingerprint for an older line, as far as its example can tell.
pub fn upgraded(entry: &Entry) -> Option<u64> {
    entry.is_old().then(|| entry.document()).flatten().map(|example| Fingerprint::of(&example).v2)
}
