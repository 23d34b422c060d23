//! Counts over time, in a bounded number of buckets.
//!
//! Buckets start at multiples of their width, and each width divides the next. So any two trends
//! add up exactly, and to the same result in whatever order their tracebacks are counted.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::deploy::Deploy;

/// Buckets that are not empty. With more, they are widened.
const BUCKETS: usize = 240;
const MINUTE: i64 = 60;
const HOUR: i64 = 3600;
pub const DAY: i64 = 86_400;

/// The widths that a bucket may have, in seconds.
fn widths() -> impl Iterator<Item = i64> {
    let short = [1, 5, 10, 30, MINUTE, 5 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR];
    short.into_iter().chain((0..24).map(|doublings| DAY << doublings))
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Trend {
    seconds: i64,
    /// Each start, in seconds since 1970, with its count; in order.
    buckets: Vec<(i64, u64)>,
}

impl Default for Trend {
    fn default() -> Self {
        Self { seconds: 1, buckets: Vec::new() }
    }
}

impl Trend {
    pub fn is_empty(&self) -> bool {
        self.buckets.is_empty()
    }

    /// Whether a stored trend is one that could have been written.
    pub fn is_valid(&self) -> bool {
        let is_start = |start: i64| start % self.seconds == 0 && Timestamp::from_second(start).is_ok();
        widths().any(|width| width == self.seconds)
            && self.buckets.len() <= BUCKETS
            && self.buckets.iter().all(|&(start, _)| is_start(start))
            && self.buckets.is_sorted_by(|a, b| a.0 < b.0)
    }

    pub fn size(&self) -> usize {
        self.buckets.capacity() * size_of::<(i64, u64)>()
    }

    pub fn total(&self) -> u64 {
        self.buckets.iter().fold(0, |sum, bucket| sum.saturating_add(bucket.1))
    }

    /// The width of a bucket.
    pub fn seconds(&self) -> i64 {
        self.seconds
    }

    /// The count in the buckets that start before `second`.
    pub fn count_before(&self, second: i64) -> u64 {
        self.buckets.iter().take_while(|bucket| bucket.0 < second).fold(0, |sum, bucket| sum.saturating_add(bucket.1))
    }

    pub fn add(&mut self, second: i64, count: u64) {
        if let Some((start, known)) = self.buckets.last_mut()
            && (*start..*start + self.seconds).contains(&second)
        {
            *known = known.saturating_add(count);
            return;
        }
        let start = second - second.rem_euclid(self.seconds);
        match self.buckets.binary_search_by_key(&start, |bucket| bucket.0) {
            Ok(at) => self.buckets[at].1 = self.buckets[at].1.saturating_add(count),
            Err(at) => self.buckets.insert(at, (start, count)),
        }
        while self.buckets.len() > BUCKETS {
            self.widen(widths().find(|&width| width > self.seconds).unwrap_or(2 * self.seconds));
        }
    }

    pub fn merge(&mut self, other: &Self) {
        if other.seconds > self.seconds && !other.is_empty() {
            self.widen(other.seconds);
        }
        other.buckets.iter().for_each(|&(start, count)| self.add(start, count));
    }

    fn widen(&mut self, seconds: i64) {
        self.seconds = seconds;
        self.buckets.iter_mut().for_each(|(start, _)| *start -= start.rem_euclid(seconds));
        self.buckets.dedup_by(|later, earlier| {
            let is_same = later.0 == earlier.0;
            earlier.1 = earlier.1.saturating_add(if is_same { later.1 } else { 0 });
            is_same
        });
    }

    /// The first and the last start. One wrong date would squeeze everything else into a single
    /// column, so a fiftieth of the tracebacks at each end may be left out if they lie far from the rest.
    pub fn without_strays(&self) -> Option<(i64, i64)> {
        fn edge<'b>(buckets: impl Iterator<Item = &'b (i64, u64)>, mut spare: u64) -> Option<i64> {
            for &(start, count) in buckets {
                let Some(left) = spare.checked_sub(count) else { return Some(start) };
                spare = left;
            }
            None
        }
        let spare = self.total() / 50;
        let (first, last) = (edge(self.buckets.iter(), spare)?, edge(self.buckets.iter().rev(), spare)?);
        let reach = (25 * (last - first)).max(30 * DAY);
        let mut near =
            self.buckets.iter().map(|bucket| bucket.0).filter(|start| (first - reach..=last + reach).contains(start));
        near.clone().next().zip(near.next_back())
    }

    /// Keeps the buckets for whose start and end `is_wanted` holds.
    pub fn retain(&mut self, mut is_wanted: impl FnMut(i64, i64) -> bool) {
        self.buckets.retain(|&(start, _)| is_wanted(start, start + self.seconds));
    }
}

/// The columns that all of a report's trends are drawn in.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub start: i64,
    /// The width of a column.
    pub seconds: i64,
    pub columns: usize,
    /// Tracebacks that are too far from the rest to be drawn.
    pub strays: u64,
    /// The second of the deploy, which is drawn as a line.
    pub deploy: Option<i64>,
}

impl Axis {
    /// At most `most` columns of a round width that hold `whole`; none if one column would.
    /// Around a deploy they hold all the time that was compared, since its quiet parts matter too.
    pub fn of(whole: &Trend, deploy: Option<Deploy>, most: usize) -> Option<Self> {
        let (mut first, mut last) = whole.without_strays()?;
        if let Some(Deploy { covered, .. }) = deploy {
            (first, last) = (first.min(covered.from.as_second()), last.max(covered.to.as_second()));
        }
        let deploy = deploy.map(|deploy| deploy.time.as_second());
        let strays = whole.buckets.iter().filter(|bucket| !(first..=last).contains(&bucket.0));
        let strays = strays.fold(0, |sum: u64, bucket| sum.saturating_add(bucket.1));
        let minutes = [1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 720].map(|minutes| minutes * MINUTE);
        let days = (0..24).flat_map(|doublings| [2, 3].map(|halves| (DAY << doublings) * halves / 2));
        let round = [1, 2, 5, 10, 15, 20, 30].into_iter().chain(minutes).chain(days.filter(|width| width % DAY == 0));
        let with_width = |seconds: i64| {
            let start = first - first.rem_euclid(seconds);
            Self { start, seconds, columns: ((last - start) / seconds + 1) as usize, strays, deploy }
        };
        let axis = round.filter(|width| width % whole.seconds == 0).map(with_width).find(|axis| axis.columns <= most);
        axis.filter(|axis| axis.columns > 1)
    }

    /// The start of a column.
    pub fn at(self, column: usize) -> i64 {
        self.start + column as i64 * self.seconds
    }

    /// Where the deploy is, in columns from the start.
    pub fn deploy_column(self) -> Option<f64> {
        self.deploy.map(|second| (second - self.start) as f64 / self.seconds as f64)
    }

    /// The count in each column, of a trend that is part of the whole.
    pub fn counts(self, trend: &Trend) -> Vec<u64> {
        let mut counts = vec![0_u64; self.columns];
        for &(start, count) in &trend.buckets {
            if let Some(sum) = counts.get_mut((start - self.start).div_euclid(self.seconds) as usize) {
                *sum = sum.saturating_add(count);
            }
        }
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_add_up_to_the_whole_in_any_order() {
        let seconds = || (0..5000).map(|at| 1_772_000_000 + at * at % 700_001);
        let [mut whole, mut few, mut many] = <[Trend; 3]>::default();
        seconds().for_each(|second| whole.add(second, 1));
        seconds().take(9).for_each(|second| few.add(second, 1));
        seconds().skip(9).collect::<Vec<_>>().into_iter().rev().for_each(|second| many.add(second, 1));
        few.merge(&many);
        assert_eq!((few.seconds, &few.buckets), (HOUR, &whole.buckets));
        assert!(whole.is_valid());
        assert_eq!(Axis::of(&whole, None, 40).unwrap().counts(&whole).iter().sum::<u64>(), 5000);
    }
}
