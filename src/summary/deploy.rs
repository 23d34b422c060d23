//! `--deploy`: whether an error's rate changed at a given time.
//!
//! If the rate did not change, each occurrence falls after the deploy with a chance equal to that
//! part's share of the time. So the count after it is binomial, and the exact test says how surprising it is.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::entry::Entry;
use super::seen::{TimeRange, iso};

/// The level of the test for `UP` and `GONE`.
const LEVEL: f64 = 0.01;
/// `UP` takes so many occurrences since the deploy, at so many times the earlier rate.
const UP_COUNT: u64 = 5;
const UP_FACTOR: f64 = 2.0;
/// The rise that ordinary changes in traffic may explain. The test must rule it out.
const ALLOWED_FACTOR: f64 = 1.5;
/// An error that was never seen before is `NEW` from this count on, or sooner if it passes the test at this level.
/// The time before must be long enough to have had one at that rate, or a short log would make every error new.
const NEW_COUNT: u64 = 3;
const NEW_LEVEL: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Change {
    New,
    Up,
    Gone,
}

/// An error's counts on each side of a deploy. The deploy's own instant counts as after it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Comparison {
    #[serde(with = "iso")]
    pub time: Timestamp,
    pub before: u64,
    pub after: u64,
    #[serde(default, skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub change: Option<Change>,
    /// For `UP`: the rate after, over the rate before.
    #[serde(default, skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub factor: Option<u64>,
}

impl Comparison {
    pub fn at(time: Timestamp) -> Self {
        Self { time, before: 0, after: 0, change: None, factor: None }
    }

    pub fn add(&mut self, time: Timestamp, count: u64) {
        let side = if time < self.time { &mut self.before } else { &mut self.after };
        *side = side.saturating_add(count);
    }

    pub fn merge(&mut self, other: Self) {
        self.before = self.before.saturating_add(other.before);
        self.after = self.after.saturating_add(other.after);
    }

    /// For a line that was stored without this deploy. The second value says whether a count had to be estimated.
    pub(super) fn of_stored(entry: &Entry, time: Timestamp) -> (Self, bool) {
        let mut comparison = Self::at(time);
        let Some(ends) = entry.times() else { return (comparison, false) };
        if ends.to < time || ends.from >= time {
            comparison.add(ends.from, if entry.trend.is_empty() { entry.count } else { entry.trend.total() });
            return (comparison, false);
        }
        let (second, width) = (time.as_second(), entry.trend.seconds());
        let start = second - second.rem_euclid(width);
        let earlier = entry.trend.count_before(start);
        let shared = if start == second { 0 } else { entry.trend.count_before(start + width) - earlier };
        // The bucket that holds the deploy is divided by time, unless that gives the time before
        // far more than the earlier buckets lead one to expect.
        let (from, to) = (start.max(ends.from.as_second()), (start + width).min(ends.to.as_second() + 1));
        let mut part = shared as f64 * (second - from) as f64 / (to - from).max(1) as f64;
        if earlier > 0 {
            let expected = earlier as f64 * (second - start) as f64 / (start - ends.from.as_second()).max(1) as f64;
            part = part.min(expected + 2.0 * expected.sqrt());
        }
        // Its first occurrence is known to be before the deploy, and its last after it.
        let total = entry.trend.total();
        comparison.before = earlier.saturating_add(part.round() as u64).min(total.saturating_sub(1)).max(1);
        comparison.after = total.saturating_sub(comparison.before).max(1);
        (comparison, shared > 0 || entry.trend.is_empty())
    }
}

/// A deploy, and the time around it that the input covers.
#[derive(Debug, Clone, Copy)]
pub struct Deploy {
    pub time: Timestamp,
    pub covered: TimeRange,
}

impl Deploy {
    /// There must be some time on each side to compare.
    pub fn within(time: Timestamp, covered: TimeRange) -> Option<Self> {
        (covered.from < time && time <= covered.to).then_some(Self { time, covered })
    }

    fn seconds_before(self) -> i64 {
        (self.time.as_second() - self.covered.from.as_second()).max(1)
    }

    fn seconds_after(self) -> i64 {
        (self.covered.to.as_second() - self.time.as_second()).max(1)
    }

    /// Sets the entry's `change` and `factor`. An error that a baseline knows is not new.
    pub(super) fn judge(self, entry: &mut Entry) {
        let Some(mut comparison) = entry.deploy else { return };
        let Comparison { before, after, .. } = comparison;
        let (time_before, time_after) = (self.seconds_before() as f64, self.seconds_after() as f64);
        // The chance that an occurrence falls after the deploy, if the rate rose by `factor`.
        let share = |factor: f64| factor * time_after / (factor * time_after + time_before);
        let rate = after as f64 / time_after;
        let factor = rate / (before.max(1) as f64 / time_before);
        let is_frequent = after >= NEW_COUNT && after as f64 * time_before >= time_after;
        let is_new = before == 0
            && entry.new != Some(false)
            && after > 0
            && (is_frequent || binomial_tail(after, 0, share(1.0)) < NEW_LEVEL || is_fatal(entry));
        let is_up = after >= UP_COUNT
            && factor >= UP_FACTOR
            && rate >= ALLOWED_FACTOR * self.recent_rate(entry, before)
            && binomial_tail(after, before, share(ALLOWED_FACTOR)) < LEVEL;
        let is_gone = after == 0 && binomial_tail(before, 0, 1.0 - share(1.0)) < LEVEL;
        if is_new {
            comparison.change = Some(Change::New);
        } else if is_up {
            (comparison.change, comparison.factor) = (Some(Change::Up), Some(factor.round() as u64));
        } else if is_gone {
            comparison.change = Some(Change::Gone);
        }
        entry.deploy = Some(comparison);
    }

    /// The rate just before the deploy, over as long a time as has passed since. An error that had
    /// already risen, or that follows the day's traffic, was not raised by the deploy.
    fn recent_rate(self, entry: &Entry, before: u64) -> f64 {
        let start = self.time.as_second() - self.seconds_after();
        let start = start - start.rem_euclid(entry.trend.seconds());
        let seconds = (self.time.as_second() - start).min(self.seconds_before());
        before.saturating_sub(entry.trend.count_before(start)) as f64 / seconds as f64
    }
}

/// Whether a process crashed, hung or was killed. One such event is not noise.
fn is_fatal(entry: &Entry) -> bool {
    entry.document().is_some_and(|example| example.dump.is_some() || example.is_aborted_worker())
}

/// The chance of at least `hits` in `hits + misses` trials that each have the chance `chance`.
/// Where `hits` is no more than would be expected, the answer is simply 1.
fn binomial_tail(hits: u64, misses: u64, chance: f64) -> f64 {
    let (hits, misses) = (hits as f64, misses as f64);
    if hits <= (hits + misses) * chance {
        return 1.0;
    }
    let ways = ln_factorial(hits + misses) - ln_factorial(hits) - ln_factorial(misses);
    let mut term = (ways + hits * chance.ln() + misses * (-chance).ln_1p()).exp();
    let mut sum = term;
    // Each term is a smaller share of the one before it, so a thousand are plenty.
    for more in (0..1000).map(f64::from).take_while(|&more| more < misses) {
        term *= (misses - more) / (hits + more + 1.0) * chance / (1.0 - chance);
        sum += term;
    }
    sum
}

/// By Stirling's series, which is right to four places at 2 and better from there on.
fn ln_factorial(n: f64) -> f64 {
    if n < 2.0 {
        return 0.0;
    }
    n * n.ln() - n + (std::f64::consts::TAU * n).ln() / 2.0 + 1.0 / (12.0 * n) - 1.0 / (360.0 * n.powi(3))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are sums of `math.comb(n, k) * p**k * (1 - p)**(n - k)` in Python.
    #[test]
    fn the_tail_equals_the_exact_sum() {
        for (hits, misses, chance, exact) in [
            (7, 0, 0.5, 7.81250e-03),
            (5, 2, 0.1, 1.76500e-04),
            (40, 10, 0.6, 2.19714e-03),
            (100, 7, 0.6, 3.10892e-15),
            (640, 360, 0.6, 5.18936e-03),
        ] {
            let tail = binomial_tail(hits, misses, chance);
            assert!((tail / exact - 1.0).abs() < 1e-3, "{hits} and {misses}: {tail}");
        }
        assert!(binomial_tail(u64::MAX, u64::MAX / 4, 0.6) < LEVEL);
    }
}
