//! The page's pictures. Bars are SVG, stretched to any width; labels are HTML, so they keep their size.

use std::fmt::Write;

use super::times::{clock, duration, shown_second};
use crate::summary::trend::{Axis, DAY};
use crate::text::counted;
use crate::time::instant::local;

/// The units of a picture: each column is so wide, and the whole so high.
const COLUMN: usize = 10;
const HEIGHT: f64 = 100.0;
/// The most labels on the time axis. A narrow page shows every other one.
const TICKS: i64 = 8;

/// `12,345`
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

fn svg(axis: Axis, label: &str, shapes: &str) -> String {
    let width = axis.columns * COLUMN;
    let line = |column: f64| format!(r#"<path class="deploy" d="M{:.1} 0v{HEIGHT}"/>"#, column * COLUMN as f64);
    let deploy = axis.deploy_column().map(line).unwrap_or_default();
    format!(
        r#"<svg viewBox="0 0 {width} {HEIGHT}" preserveAspectRatio="none" role="img" aria-label="{label}">{shapes}{deploy}</svg>"#
    )
}

/// A bar for each count, standing on `floors`, which it raises. None is lower than `least`, so that one error shows.
fn bars(class: &str, counts: &[u64], top: u64, least: f64, floors: &mut [f64]) -> String {
    let mut path = String::new();
    for (column, (&count, floor)) in counts.iter().zip(floors).enumerate().filter(|(_, (count, _))| **count > 0) {
        let height = (HEIGHT * count as f64 / top as f64).max(if *floor > 0.0 { 0.0 } else { least });
        let _ = write!(path, "M{} {:.1}h8v-{height:.1}h-8z", column * COLUMN + 1, HEIGHT - *floor);
        *floor += height;
    }
    format!(r#"<path class="{class}" d="{path}"/>"#)
}

/// One error's counts, scaled to their own peak, unless that would make one traceback look like a burst.
pub fn trend(axis: Axis, class: &str, counts: &[u64]) -> String {
    let (column, count) = peak(counts);
    let label = format!("At most {} in {}, at {}", grouped(count), duration(axis.seconds), moment(axis, column));
    let bars = bars(class, counts, count.max(3), 8.0, &mut vec![0.0; axis.columns]);
    svg(axis, &label, &format!("<title>{label}</title>{bars}"))
}

/// The first of the highest columns, and its count.
pub fn peak(counts: &[u64]) -> (usize, u64) {
    counts.iter().copied().enumerate().rev().max_by_key(|&(_, count)| count).unwrap_or_default()
}

/// When a column starts, with the day if the axis has several.
pub fn moment(axis: Axis, column: usize) -> String {
    let is_one_day = shown_second(axis.start, "%F") == shown_second(axis.at(axis.columns) - 1, "%F");
    let day = if is_one_day { "" } else { "%b %-d, " };
    shown_second(axis.at(column), &format!("{day}{}", clock(axis)))
}

/// All errors, stacked: each of `series` is a class and its counts, and the rest of `all` goes on top.
pub fn stacked(axis: Axis, all: &[u64], series: &[(String, Vec<u64>)]) -> String {
    let top = round_top(peak(all).1);
    let (mut floors, mut rest, mut shapes) = (vec![0.0; axis.columns], all.to_vec(), String::new());
    for (class, counts) in series {
        shapes += &bars(class, counts, top, 1.0, &mut floors);
        rest.iter_mut().zip(counts).for_each(|(rest, count)| *rest = rest.saturating_sub(*count));
    }
    shapes += &bars("rest", &rest, top, 1.0, &mut floors);
    for (column, &count) in all.iter().enumerate() {
        let (x, tip) = (column * COLUMN, format!("{}: {}", moment(axis, column), counted(count, "traceback")));
        let _ = write!(shapes, r#"<rect x="{x}" width="{COLUMN}" height="{HEIGHT}"><title>{tip}</title></rect>"#);
    }
    let scale: String = [top, top / 2, 0].map(|count| format!("<span>{}</span>", grouped(count))).concat();
    let picture = svg(axis, "Tracebacks over time", &shapes);
    let label = |(second, column): (i64, f64)| {
        let (left, time) = (100.0 * column / axis.columns as f64, shown_second(second, clock(axis)));
        format!(r#"<div class="flag"><span style="left:{left:.2}%">Deploy at {time}</span></div>"#)
    };
    let flag = axis.deploy.zip(axis.deploy_column()).map(label).unwrap_or_default();
    format!(
        r#"<div class="plot">{flag}<div class="scale">{scale}</div>{picture}<div class="ticks">{}</div></div>"#,
        ticks(axis)
    )
}

/// A round number, at least `peak`, whose half is round too.
fn round_top(peak: u64) -> u64 {
    let round = (0..18).flat_map(|power| [2, 4, 6, 8, 10, 12, 16].map(|digits| digits * 10_u64.pow(power)));
    round.into_iter().find(|&top| top >= peak).unwrap_or(peak)
}

/// Labels at round local times.
fn ticks(axis: Axis) -> String {
    let span = axis.seconds * axis.columns as i64;
    let short = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];
    let mut steps = short.into_iter().chain([DAY, 2 * DAY]).chain((0..24).map(|doublings| (7 * DAY) << doublings));
    let step = steps.find(|step| span / step < TICKS).unwrap_or(span);
    let offset = jiff::Timestamp::from_second(axis.start).map_or(0, |start| local(start).offset().seconds().into());
    let first = axis.start + (-axis.start - offset).rem_euclid(step);
    let label = |second: i64| {
        let format = match step {
            _ if span > 300 * DAY => "%b %-d, %Y",
            _ if (second + offset) % DAY == 0 && span > 3600 => "%b %-d",
            60.. => "%H:%M",
            _ => "%H:%M:%S",
        };
        let left = 100.0 * (second - axis.start) as f64 / span as f64;
        // By one offset, so that a change to summer time does not make midnight the day before.
        let text = jiff::Timestamp::from_second(second + offset).map(|time| time.strftime(format).to_string());
        // Counted from midnight, so that a narrow page keeps the dates.
        let class = if (second + offset).div_euclid(step) % 2 == 0 { "" } else { r#" class="minor""# };
        format!(r#"<span{class} style="left:{left:.2}%">{}</span>"#, text.unwrap_or_default())
    };
    (first..=axis.start + span).step_by(step as usize).map(label).collect()
}
