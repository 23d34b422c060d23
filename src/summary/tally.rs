//! Counts by fingerprint. Adding tallies is associative, so parts merge to what one pass gives.

use std::collections::HashMap;

use super::entry::Entry;
use super::fingerprint;
use super::memo::Memo;
use super::scope::{Omissions, Scope};
use super::sorter::Sorter;
use crate::error::{Fault, Problem, Result};
use crate::model::Document;
use crate::time::instant::instant;

pub struct Tally {
    entries: Sorter,
    /// Where each fingerprint is among the entries in memory. One that has gone to a file starts afresh.
    places: HashMap<u64, usize>,
    memo: Memo,
    buffers: [String; 2],
    /// Once entries could not be stored, no more are counted and none are given out.
    failure: Option<Fault>,
    pub omissions: Omissions,
    pub guessed_encoding: bool,
    /// The input had something other than white space outside its tracebacks.
    pub has_text: bool,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            // Older versions come first.
            entries: Sorter::new(|a, b| (!a.is_old(), &a.fingerprint).cmp(&(!b.is_old(), &b.fingerprint))),
            places: HashMap::new(),
            memo: Memo::default(),
            buffers: Default::default(),
            failure: None,
            omissions: Omissions::default(),
            guessed_encoding: false,
            has_text: false,
        }
    }
}

impl Tally {
    pub fn count(&mut self, document: &Document, scope: &Scope) {
        let time = document.origin.timestamp.as_deref().and_then(instant);
        if !scope.period.is_all_time() && !time.is_some_and(|time| scope.period.holds(time)) {
            return self.omissions.add(Omissions {
                outside: time.is_some().into(),
                untimed: time.is_none().into(),
                rounded: false,
            });
        }
        if self.failure.is_some() {
            return;
        }
        let identity = self.memo.identity(document, scope.hide);
        let held = &mut self.entries.held;
        let at = *self.places.entry(identity.fingerprint.v2).or_insert(held.len());
        let before = held.get(at).map_or(0, Entry::size);
        if at == held.len() {
            held.push(Entry::new(identity.fingerprint));
        }
        held[at].add(document, &identity, time, scope.hide, &mut self.buffers);
        self.changed(at, before);
    }

    /// Adds a line that an earlier summary wrote.
    pub fn add_stored(&mut self, line: &serde_json::Value, scope: &Scope) -> std::result::Result<(), Problem> {
        let mut entry = Entry::stored(line)?;
        if !scope.period.is_all_time() {
            let (stored, omissions) = (entry.count, scope.period.narrow(&mut entry));
            let outside = stored.saturating_sub(entry.count).saturating_sub(omissions.untimed);
            self.omissions.add(Omissions { outside, ..omissions });
            if entry.count == 0 {
                return Ok(());
            }
        }
        if !entry.is_old() {
            entry.list_first_message();
        }
        self.add(entry);
        Ok(())
    }

    fn add(&mut self, next: Entry) {
        if self.failure.is_some() {
            return;
        }
        let held = &mut self.entries.held;
        let at = *self.places.entry(fingerprint::number(&next.fingerprint)).or_insert(held.len());
        let before = held.get(at).map_or(0, Entry::size);
        match held.get_mut(at) {
            Some(known) => known.merge(next),
            None => held.push(next),
        }
        self.changed(at, before);
    }

    fn changed(&mut self, at: usize, size_before: usize) {
        self.failure = self.entries.resized(size_before, self.entries.held[at].size()).err();
        if self.entries.held.is_empty() {
            self.places.clear();
        }
    }

    /// Adds what was read after this one. Its line numbers are short by `lines_before`.
    pub fn merge(&mut self, later: Self, lines_before: u64) {
        self.guessed_encoding |= later.guessed_encoding;
        self.has_text |= later.has_text;
        self.omissions.add(later.omissions);
        if self.entries.is_empty() && self.failure.is_none() && lines_before == 0 {
            (self.entries, self.places, self.failure) = (later.entries, later.places, later.failure);
            return;
        }
        let added = later.into_entries().and_then(|mut entries| {
            entries.try_for_each(|entry| {
                let mut entry = entry?;
                for seen in [&mut entry.first, &mut entry.last] {
                    seen.origin.line = seen.origin.line.map(|line| line.saturating_add(lines_before));
                }
                self.add(entry);
                Ok(())
            })
        });
        self.failure = self.failure.take().or(added.err());
    }

    /// One for each fingerprint, those of older versions first.
    pub(super) fn into_entries(self) -> Result<impl Iterator<Item = Result<Entry>>> {
        self.failure.map_or(Ok(()), Err)?;
        let mut entries = self.entries.into_sorted()?.peekable();
        Ok(std::iter::from_fn(move || {
            let mut entry = entries.next()?;
            while let Ok(known) = &mut entry
                && let Some(Ok(next)) =
                    entries.next_if(|next| matches!(next, Ok(next) if next.fingerprint == known.fingerprint))
            {
                known.merge(next);
            }
            Some(entry)
        }))
    }
}
