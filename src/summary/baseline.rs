//! The errors that are already known.
//!
//! A line may have an older kind of fingerprint, or one that was made with other `--own` settings. Its example
//! then says which error it would be today.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashSet};

use super::entry::Entry;
use super::fingerprint::{Fingerprint, Memo, number};
use super::tally::Tally;
use crate::error::Result;

pub struct Baseline {
    /// The fingerprints of its lines, and what the examples of outdated lines give today.
    known: HashSet<u64>,
    /// The older fingerprints that its lines carry. They count other things, so they excuse only an older line.
    carried: HashSet<u64>,
    /// The globs of this run's `--own`, and those of the first line that was made with others.
    own: Vec<String>,
    other_own: Option<Vec<String>>,
    memo: RefCell<Memo>,
}

impl Baseline {
    pub fn of(tally: Tally) -> Result<Self> {
        let policy = tally.scope.policy;
        let own: BTreeSet<String> = policy.source.own.iter().cloned().map(String::from).collect();
        let (own, memo) = (Vec::from_iter(own), RefCell::new(Memo::new(policy)));
        let mut baseline = Self { known: HashSet::new(), carried: HashSet::new(), own, other_own: None, memo };
        for entry in tally.into_entries()? {
            let entry = entry?;
            let today = baseline.today(&entry);
            baseline.known.extend(today.into_iter().chain([number(&entry.fingerprint)]));
            baseline.carried.extend(entry.v1.iter().chain(&entry.v2));
            if !entry.is_old() && entry.own != baseline.own {
                // Without an example there is only `v2`, which no setting changes.
                baseline.known.extend(entry.v2.iter().filter(|_| entry.example.is_none()));
                baseline.other_own.get_or_insert(entry.own);
            }
        }
        Ok(baseline)
    }

    pub fn is_empty(&self) -> bool {
        self.known.is_empty()
    }

    /// What to tell the user if the baseline was made with other settings than this run has.
    pub fn warning(&self) -> Option<String> {
        let flags = |globs: &[String]| match globs {
            [] => "no --own".to_owned(),
            globs => format!("--own {}", globs.join(" --own ")),
        };
        Some(format!(
            "the baseline was made with {}, and this run has {}; each of its errors is judged by one example, \
             so a known error may be reported as new. Make the baseline again with the same settings",
            flags(self.other_own.as_ref()?),
            flags(&self.own),
        ))
    }

    pub(super) fn has(&self, entry: &Entry) -> bool {
        let own = number(&entry.fingerprint);
        (entry.is_old() && self.carried.contains(&own))
            || [own].iter().chain(&entry.v1).chain(&entry.v2).any(|name| self.known.contains(name))
            || self.today(entry).iter().any(|name| self.known.contains(name))
    }

    /// The later fingerprints of an outdated line, as far as its example can tell. None for a line of today's.
    fn today(&self, entry: &Entry) -> Vec<u64> {
        let is_outdated = entry.is_old() || entry.own != self.own;
        let Some(example) = is_outdated.then(|| entry.document()).flatten() else { return Vec::new() };
        let Fingerprint { v2, v3, .. } = self.memo.borrow_mut().identity(&example).fingerprint;
        if entry.fingerprint.starts_with("v1:") { vec![v2, v3] } else { vec![v3] }
    }
}
