//! Times and lengths of time, as a report spells them.

use jiff::Timestamp;

use crate::summary::seen::TimeRange;
use crate::summary::trend::{Axis, DAY};
use crate::text::counted;
use crate::time::instant::local;

/// In the local zone.
pub fn shown(time: Timestamp, format: &str) -> String {
    local(time).strftime(format).to_string()
}

pub fn shown_second(second: i64, format: &str) -> String {
    Timestamp::from_second(second).map(|time| shown(time, format)).unwrap_or_default()
}

/// `5 minutes`
pub fn duration(seconds: i64) -> String {
    let units = [(DAY, "day"), (3600, "hour"), (60, "minute")];
    let (size, unit) = units.into_iter().find(|(size, _)| seconds % size == 0).unwrap_or((1, "second"));
    counted((seconds / size) as u64, unit)
}

/// How to write the time of day of a column.
pub fn clock(axis: Axis) -> &'static str {
    if axis.seconds % 60 == 0 { "%H:%M" } else { "%H:%M:%S" }
}

/// `2026-03-01 09:00 to 10:30 UTC`, with both zones if the clocks changed in between.
pub fn between(first: i64, last: i64, clock: &str) -> String {
    let [day, last_day] = [first, last].map(|second| shown_second(second, "%Y-%m-%d "));
    let last_day = if last_day == day { "" } else { &last_day };
    let [zone, last_zone] = [first, last].map(|second| shown_second(second, " %Z"));
    let zone = if zone == last_zone { "" } else { &zone };
    format!("{day}{}{zone} to {last_day}{}{last_zone}", shown_second(first, clock), shown_second(last, clock))
}

/// `2026-03-01 09:00:00 UTC`
pub fn moment(time: Timestamp) -> String {
    shown(time, "%Y-%m-%d %H:%M:%S %Z")
}

pub fn range(range: TimeRange) -> String {
    between(range.from.as_second(), range.to.as_second(), "%H:%M:%S")
}
