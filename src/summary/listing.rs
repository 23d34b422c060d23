//! From a tally to the rows of a report, and what is true of them all.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use jiff::Timestamp;

use super::baseline::{Baseline, upgraded};
use super::entry::Entry;
use super::scope::{Omissions, Period};
use super::sorter::Sorter;
use super::tally::Tally;
use super::trend::Trend;
use super::{fingerprint, likeness};
use crate::error::{Fault, Result};
use crate::limits::{self, Limit};

/// Errors that look alike are told apart so many at a time.
const COMPARED: usize = 64;
const MENTIONED: usize = 5;

pub type Rows = Box<dyn Iterator<Item = Result<Entry>>>;

/// Enough of an error to point to its row.
pub struct Mention {
    pub fingerprint: String,
    pub name: Option<String>,
    pub function: Option<String>,
    /// What parts it from errors of the same type and function.
    pub detail: Option<String>,
    pub count: u64,
}

impl Mention {
    pub(super) fn of(entry: &Entry) -> Self {
        let function = entry.frame.as_ref().and_then(|frame| frame.function.clone());
        let place = entry.frame.as_ref().map(|frame| {
            let line = frame.line.map(|line| format!(":{line}")).unwrap_or_default();
            format!("{}{line}", fingerprint::v2::place(frame).0)
        });
        let detail = entry.differs.clone().or(place);
        Self { fingerprint: entry.fingerprint.clone(), name: entry.name.clone(), function, detail, count: entry.count }
    }
}

#[derive(Default)]
pub struct Totals {
    pub tracebacks: u64,
    pub errors: u64,
    /// Set only against a baseline.
    pub new: Option<u64>,
    /// The count of the most frequent error.
    pub most: u64,
    pub trend: Trend,
    /// The first and the last time seen.
    pub span: Option<(Timestamp, Timestamp)>,
    /// The most frequent new errors, in order.
    pub newest: Vec<Mention>,
    /// The files that were given, and what kept any from being read.
    pub files: Vec<String>,
    pub unread: Vec<String>,
    pub period: Period,
    pub omissions: Omissions,
}

impl Totals {
    fn add(&mut self, entry: &Entry) {
        self.tracebacks = self.tracebacks.saturating_add(entry.count);
        self.errors += 1;
        self.new = self.new.map(|new| new + u64::from(entry.new == Some(true)));
        if entry.new == Some(true) {
            let is_above = |new: &Mention| {
                (Reverse(new.count), &new.name, &new.fingerprint)
                    < (Reverse(entry.count), &entry.name, &entry.fingerprint)
            };
            self.newest.insert(self.newest.partition_point(is_above), Mention::of(entry));
            self.newest.truncate(MENTIONED);
        }
        self.most = self.most.max(entry.count);
        self.trend.merge(&entry.trend);
        for time in entry.first.time.into_iter().chain(entry.last.time) {
            self.span = Some(self.span.map_or((time, time), |(first, last)| (first.min(time), last.max(time))));
        }
    }
}

pub struct Listing {
    pub totals: Totals,
    /// Most frequent first.
    pub(super) rows: Rows,
}

impl Listing {
    pub fn of(tally: Tally, period: Period, baseline: Option<&Baseline>) -> Result<Self> {
        let mut totals = Totals { new: baseline.map(|_| 0), period, omissions: tally.omissions, ..Totals::default() };
        let mut by_look = Sorter::new(|a, b| likeness::order(a, b).then_with(|| by_count(a, b)));
        for entry in with_old_merged(Box::new(tally.into_entries()?))? {
            let mut entry = entry?;
            entry.new = baseline.map(|baseline| !baseline.has(&entry));
            by_look.push(entry)?;
        }
        let (mut rows, mut alike, mut is_part) = (Sorter::new(by_count), Vec::new(), false);
        let mut entries = by_look.into_sorted()?.peekable();
        while let Some(entry) = entries.next().transpose()? {
            let goes_on = matches!(entries.peek(), Some(Ok(next)) if likeness::order(&entry, next).is_eq());
            alike.push(entry);
            if !goes_on || alike.len() == COMPARED {
                likeness::tell_apart(&mut alike, is_part || goes_on);
                alike.drain(..).inspect(|entry| totals.add(entry)).try_for_each(|entry| rows.push(entry))?;
                is_part = goes_on;
            }
        }
        Ok(Self { totals, rows: Box::new(rows.into_sorted()?) })
    }
}

fn by_count(a: &Entry, b: &Entry) -> std::cmp::Ordering {
    b.count.cmp(&a.count).then_with(|| (&a.name, &a.fingerprint).cmp(&(&b.name, &b.fingerprint)))
}

/// Adds each `v1` line to the error that it stands for. One that stands for several keeps its own
/// row, since nothing says how its count divides among them.
fn with_old_merged(entries: Rows) -> Result<Rows> {
    let (mut entries, mut old, mut bytes) = (entries.peekable(), BTreeMap::new(), 0);
    while let Some(Ok(entry)) = entries.next_if(|entry| entry.as_ref().is_ok_and(Entry::is_old)) {
        bytes += entry.size();
        if bytes > limits::SUMMARY_BYTES {
            return Err(Fault::Usage(Limit::SummarySize.to_string()));
        }
        old.insert(fingerprint::number(&entry.fingerprint), entry);
    }
    if old.is_empty() {
        return Ok(Box::new(entries));
    }
    let mut by_example = HashMap::<u64, Vec<u64>>::new();
    for (&v1, entry) in &old {
        upgraded(entry).inspect(|&v2| by_example.entry(v2).or_default().push(v1));
    }
    let claims = move |entry: &Entry| {
        let mut names = entry.v1.clone();
        names.extend(by_example.get(&fingerprint::number(&entry.fingerprint)).into_iter().flatten());
        names.sort_unstable();
        names.dedup();
        names
    };
    let (mut claimants, mut all) = (HashMap::<u64, usize>::new(), Sorter::new(|_, _| std::cmp::Ordering::Equal));
    for entry in entries {
        let entry = entry?;
        for v1 in claims(&entry).into_iter().filter(|v1| old.contains_key(v1)) {
            *claimants.entry(v1).or_default() += 1;
        }
        all.push(entry)?;
    }
    let (mut adopted, apart): (BTreeMap<_, _>, _) = old.into_iter().partition(|(v1, _)| claimants.get(v1) == Some(&1));
    let mut adopt = move |mut entry: Entry| {
        for (v1, older) in claims(&entry).iter().filter_map(|v1| adopted.remove_entry(v1)) {
            // It was most likely counted first.
            let newer = std::mem::replace(&mut entry, older);
            entry.fingerprint.clone_from(&newer.fingerprint);
            entry.add_old_name(v1);
            // It was stored without its statement.
            if let Some((own, known)) = entry.frame.as_mut().zip(newer.frame.as_ref()) {
                own.excerpt.source = own.excerpt.source.take().or_else(|| known.excerpt.source.clone());
            }
            entry.merge(newer);
        }
        entry
    };
    Ok(Box::new(apart.into_values().map(Ok).chain(all.into_sorted()?.map(move |entry| entry.map(&mut adopt)))))
}
