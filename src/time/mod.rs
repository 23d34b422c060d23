//! Times in logs: where a line has one, and which instant it names.

pub mod instant;
mod spot;
mod zones;

pub use spot::{DAYS, MONTHS, find, find_timestamp, has_shape, leading};

/// The seconds from one timestamp of a log to another. Where they name no instant, their times of
/// day are taken to be less than half a day apart.
pub fn seconds_between(from: &str, to: &str) -> Option<f64> {
    const DAY: f64 = 86_400.0;
    if from == to {
        return Some(0.0);
    }
    if let Some((from, to)) = instant::instant(from).zip(instant::instant(to)) {
        return Some((to.as_nanosecond() - from.as_nanosecond()) as f64 / 1e9);
    }
    let of_day = |time: &str| {
        let at = spot::clock(time.as_bytes())?;
        let clock = time[at..].split(|c: char| !c.is_ascii_digit() && !":.,".contains(c)).next()?.replace(',', ".");
        clock.split(':').take(3).try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f64>().ok()?))
    };
    Some((of_day(to)? - of_day(from)? + DAY / 2.0).rem_euclid(DAY) - DAY / 2.0)
}

#[test]
fn times_are_apart_by_their_dates_or_else_by_their_clocks() {
    assert_eq!(seconds_between("2026-03-01T10:00:00Z", "2026-03-02T10:00:00.5Z"), Some(86_400.5));
    assert_eq!(seconds_between("1772359200000", "1772359199000"), Some(-1.0));
    assert_eq!(seconds_between("23:59:59,5", "00:00:01"), Some(1.5));
}
