//! Which tracebacks a summary counts, and how it divides them.

use jiff::Timestamp;

use super::entry::Entry;
use super::seen::{Seen, TimeRange};
use crate::error::{Fault, Result};
use crate::policy::Policy;

#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub policy: &'a Policy,
    pub period: Period,
    pub deploy: Option<Timestamp>,
    pub by_place: bool,
    pub by_field: Option<&'a str>,
    /// Find out when each log starts and ends. A deploy needs that, and so may whoever reads a stored summary.
    pub needs_log_times: bool,
}

impl<'a> Scope<'a> {
    /// Every traceback, by its fingerprint.
    pub fn all(policy: &'a Policy) -> Self {
        Self {
            policy,
            period: Period::default(),
            deploy: None,
            by_place: false,
            by_field: None,
            needs_log_times: false,
        }
    }
}

/// `since` is part of it and `until` is not, so that periods which meet count nothing twice.
#[derive(Debug, Clone, Copy, Default)]
pub struct Period {
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

/// What a period left out, and what stored lines left in doubt.
#[derive(Debug, Clone, Copy, Default)]
pub struct Omissions {
    pub outside: u64,
    /// When those tracebacks were.
    pub outside_times: Option<TimeRange>,
    /// Tracebacks that were left out for want of a time.
    pub untimed: u64,
    /// A stored bucket that is only partly in the period was counted whole.
    pub rounded: bool,
    /// A stored bucket that holds the deploy was divided by an estimate.
    pub estimated: bool,
}

impl Omissions {
    pub fn add(&mut self, other: Self) {
        self.untimed = self.untimed.saturating_add(other.untimed);
        self.outside = self.outside.saturating_add(other.outside);
        self.rounded |= other.rounded;
        self.estimated |= other.estimated;
        self.outside_times = TimeRange::union(self.outside_times, other.outside_times);
    }
}

impl Period {
    pub fn new(since: Option<Timestamp>, until: Option<Timestamp>) -> Result<Self> {
        match since.zip(until) {
            Some((since, until)) if since >= until => {
                Err(Fault::Usage("--since must be earlier than --until".to_owned()))
            }
            _ => Ok(Self { since, until }),
        }
    }

    /// Whether a traceback at `time` is counted. If not, it is added to `omissions`.
    pub fn admits(self, time: Option<Timestamp>, omissions: &mut Omissions) -> bool {
        match time {
            _ if self.is_all_time() => return true,
            Some(time) if self.holds(time) => return true,
            Some(time) => omissions.add(Omissions {
                outside: 1,
                outside_times: Some(TimeRange::at(time)),
                ..Omissions::default()
            }),
            None => omissions.untimed += 1,
        }
        false
    }

    /// The part of `range` that is in this period.
    pub(super) fn clamp(self, range: TimeRange) -> Option<TimeRange> {
        let from = self.since.map_or(range.from, |since| since.max(range.from));
        let to = self.until.map_or(range.to, |until| until.min(range.to));
        (from <= to).then_some(TimeRange { from, to })
    }

    pub fn is_all_time(self) -> bool {
        self.since.is_none() && self.until.is_none()
    }

    pub fn holds(self, time: Timestamp) -> bool {
        self.overlaps(time, time)
    }

    fn overlaps(self, first: Timestamp, last: Timestamp) -> bool {
        self.since.is_none_or(|since| since <= last) && self.until.is_none_or(|until| first < until)
    }

    /// The whole second in it that is nearest to `time`.
    fn nearest(self, time: Timestamp) -> Timestamp {
        let latest = self.until.map_or(i64::MAX, |until| until.as_second() - 1);
        let time = Timestamp::from_second(time.as_second().min(latest)).unwrap_or(time);
        self.since.map_or(time, |since| since.max(time))
    }

    /// Cuts a stored entry down to this period.
    pub(super) fn narrow(self, entry: &mut Entry) -> Omissions {
        let (mut omissions, stored) = (Omissions::default(), entry.count);
        let holds = |seen: &Seen| seen.time.is_some_and(|time| self.holds(time));
        let ends = entry.first.time.zip(entry.last.time);
        if entry.trend.is_empty() {
            // An older summary has only its two ends to go by.
            if !holds(&entry.first) || !holds(&entry.last) {
                omissions.untimed =
                    if ends.is_none_or(|(first, last)| self.overlaps(first, last)) { stored } else { 0 };
                entry.count = 0;
            }
            return omissions;
        }
        omissions.untimed = stored.saturating_sub(entry.trend.total());
        let mut kept = None;
        entry.trend.retain(|start, end| {
            let start = Timestamp::from_second(start).unwrap_or(Timestamp::MIN);
            let end = Timestamp::new(end, -1).unwrap_or(Timestamp::MAX);
            // Where the entry's own ends fall in a bucket, they say more than its edges.
            let narrowed =
                |time: Option<Timestamp>, edge| time.filter(|time| (start..=end).contains(time)).unwrap_or(edge);
            let (first, last) = (narrowed(entry.first.time, start), narrowed(entry.last.time, end));
            omissions.rounded |= self.overlaps(first, last) && !(self.holds(first) && self.holds(last));
            if self.overlaps(first, last) {
                kept = Some(kept.map_or((first, last), |(earliest, latest)| (first.min(earliest), last.max(latest))));
            }
            self.overlaps(first, last)
        });
        entry.count = entry.trend.total();
        if entry.count != stored {
            entry.narrow_from(stored);
        }
        // Left unknown, an end would lose to another host's, however much later the error began there.
        if let Some((first, last)) = kept {
            for (seen, time) in [(&mut entry.first, first), (&mut entry.last, last)] {
                if !holds(seen) {
                    *seen = Seen::about(self.nearest(time));
                }
            }
        }
        omissions
    }
}
