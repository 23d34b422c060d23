//! Which tracebacks a summary counts.

use jiff::Timestamp;

use super::entry::{Entry, Seen};
use crate::policy::Pattern;
use crate::text::counted;

#[derive(Default)]
pub struct Scope<'a> {
    pub hide: &'a [Pattern],
    pub period: Period,
}

/// `since` is part of it and `until` is not, so that periods which meet count nothing twice.
#[derive(Debug, Clone, Copy, Default)]
pub struct Period {
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
}

/// What a period left out, and what it could not decide.
#[derive(Debug, Clone, Copy, Default)]
pub struct Omissions {
    pub outside: u64,
    /// Tracebacks that were left out for want of a time.
    pub untimed: u64,
    /// A stored bucket that is only partly in the period was counted whole.
    pub rounded: bool,
}

impl Omissions {
    pub fn add(&mut self, other: Self) {
        self.untimed = self.untimed.saturating_add(other.untimed);
        self.outside = self.outside.saturating_add(other.outside);
        self.rounded |= other.rounded;
    }

    /// What makes the counts less than sure.
    pub fn sentences(self) -> Vec<String> {
        let untimed =
            (self.untimed > 0).then(|| format!("Left out: {} with no usable time", counted(self.untimed, "traceback")));
        let rounded = "Counts from stored summaries include whole buckets that are only partly in the period";
        untimed.into_iter().chain(self.rounded.then(|| rounded.to_owned())).collect()
    }
}

impl Period {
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
            entry.messages.narrow(entry.count);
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
