//! What every style says, before it is laid out.

use jiff::Timestamp;

use crate::model::CUT_OFF;
use crate::render::short::frame_place;
use crate::summary::entry::{Entry, Seen};
use crate::summary::listing::Totals;
use crate::summary::messages::Message;
use crate::summary::trend::{Axis, DAY};
use crate::text::{clip, counted, first_line};
use crate::time::instant::local;

/// Characters shown of a message or a statement, and messages shown of an error.
const CHARS: usize = 200;
const MESSAGES: usize = 5;
const PLACES: usize = 2;
pub const INCOMPLETE: &str = "Incomplete: ";

pub fn name(entry: &Entry) -> &str {
    entry.name.as_deref().unwrap_or(CUT_OFF)
}

/// The start of `text`, and how much more there is.
fn start_of(text: &str) -> (&str, String) {
    let (shown, _) = clip(first_line(text), CHARS);
    let more = text[shown.len()..].chars().count() as u64;
    (shown, if more > 0 { format!(" ({} more)", counted(more, "character")) } else { String::new() })
}

pub fn statement(entry: &Entry) -> Option<String> {
    let (shown, more) = start_of(entry.frame.as_ref()?.excerpt.source.as_deref()?);
    Some(shown.to_owned() + &more)
}

/// Its places other than that of its first occurrence.
pub fn other_places(entry: &Entry) -> Option<String> {
    let first = entry.frame.as_ref().map(frame_place);
    let others: Vec<&str> =
        entry.places.iter().filter(|place| Some(*place) != first.as_ref()).map(String::as_str).collect();
    let more = if others.len() > PLACES { ", and more" } else { "" };
    (!others.is_empty()).then(|| others[..others.len().min(PLACES)].join(", ") + more)
}

/// A line in the list of an error's messages.
pub struct Item {
    count: u64,
    at_least: bool,
    /// The program's own words, and then ours.
    pub message: String,
    pub remark: String,
}

impl Item {
    /// Its count, with a `+` if there may be more.
    pub fn number(&self, spelled: fn(u64) -> String) -> String {
        spelled(self.count) + if self.at_least { "+" } else { "" }
    }

    pub fn digits(&self) -> String {
        self.number(|count| count.to_string())
    }
}

pub enum Said {
    /// Every traceback had this message; the second part says what was cut from it, or masked.
    Always(String, String),
    Variously(Vec<Item>),
}

pub fn said(entry: &mut Entry) -> Said {
    entry.list_first_message();
    let messages = &mut entry.messages;
    // One line that counts the last message would be no shorter than the message.
    messages.keep(MESSAGES + usize::from(messages.distinct == MESSAGES as u64 + 1));
    let values = |message: &Message| {
        let values: Vec<String> = message.values().iter().map(|(value, count)| format!("{count} × {value}")).collect();
        if values.is_empty() { String::new() } else { format!(" ({})", values.join(", ")) }
    };
    match (&messages.commonest[..], &entry.message) {
        ([only], Some(whole))
            if entry.count == 1
                && only.text.ends_with('…')
                && whole.trim().starts_with(only.text.trim_end_matches([' ', '…'])) =>
        {
            let (shown, more) = start_of(whole.trim());
            return Said::Always(shown.to_owned(), more);
        }
        ([only], _) if messages.unlisted == 0 => return Said::Always(only.text.clone(), values(only)),
        ([], _) if messages.unlisted > 0 && entry.message.is_some() => {
            return Said::Always(String::new(), " (messages are not stored by time)".to_owned());
        }
        ([], _) => return Said::Always(String::new(), String::new()),
        _ => {}
    }
    let listed = messages.commonest.iter().map(|message| Item {
        count: message.count,
        at_least: message.at_least,
        message: message.text.clone(),
        remark: if message.text.is_empty() { "with no message".to_owned() } else { values(message) },
    });
    let remark = match messages.distinct.saturating_sub(messages.commonest.len() as u64) {
        0 => "with messages that were not stored".to_owned(),
        others if messages.at_least => format!("with at least {}", counted(others, "other message")),
        others => format!("with {}", counted(others, "other message")),
    };
    let rest = (messages.unlisted > 0).then(|| Item {
        count: messages.unlisted,
        at_least: false,
        message: String::new(),
        remark,
    });
    Said::Variously(listed.chain(rest).collect())
}

/// The time as the log has it, unless that is a bare number.
pub fn when(seen: &Seen) -> Option<String> {
    let text = seen.origin.timestamp.as_ref()?;
    Some(
        seen.time.filter(|_| !text.contains(':')).map_or_else(|| text.clone(), |time| shown(time, "%Y-%m-%d %H:%M:%S")),
    )
}

pub fn place_in_log(seen: &Seen) -> Option<String> {
    match (&seen.origin.file, seen.origin.line) {
        (Some(file), Some(line)) => Some(format!("{file}:{line}")),
        (file, line) => file.clone().or(line.map(|line| format!("line {line}"))),
    }
}

/// Where it was first and last seen, as far as is known, each with its label.
pub fn sightings(entry: &Entry) -> Vec<(&'static str, &Seen)> {
    let all = if entry.count == 1 {
        vec![("seen", &entry.first)]
    } else {
        vec![("first", &entry.first), ("last", &entry.last)]
    };
    all.into_iter().filter(|(_, seen)| when(seen).or(place_in_log(seen)).is_some()).collect()
}

pub fn sighting(seen: &Seen) -> String {
    when(seen).into_iter().chain(place_in_log(seen)).collect::<Vec<_>>().join("  ")
}

pub fn totals(totals: &Totals) -> String {
    let new = totals.new.map(|new| format!(", {new} new")).unwrap_or_default();
    match totals.tracebacks {
        0 => "No tracebacks".to_owned(),
        all => format!("{}, {}{new}", counted(all, "traceback"), counted(totals.errors, "distinct error")),
    }
}

/// What the counts and the trends leave out.
pub fn caveats(totals: &Totals, axis: Option<Axis>) -> Vec<String> {
    let undrawn = totals.tracebacks.saturating_sub(totals.trend.total());
    let undrawn = (undrawn > 0 && !totals.trend.is_empty())
        .then(|| format!("The trends leave out {} with no usable time", counted(undrawn, "traceback")));
    let outside = Some(totals.omissions.outside).filter(|&outside| outside > 0);
    let outside = outside.map(|outside| format!("Left out: {} outside the period", counted(outside, "traceback")));
    let strays = axis.filter(|axis| axis.strays > 0);
    let strays = strays
        .map(|axis| format!("The trends leave out {} far from the rest in time", counted(axis.strays, "traceback")));
    let unread = totals.unread.iter().map(|fault| format!("{INCOMPLETE}{fault}"));
    unread.chain(outside).chain(totals.omissions.sentences()).chain(undrawn).chain(strays).collect()
}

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

pub fn legend(axis: Axis) -> String {
    format!(
        "Trends run from {}, {} a mark",
        between(axis.start, axis.at(axis.columns), clock(axis)),
        duration(axis.seconds)
    )
}

/// Scaled to its own peak. Only a column with nothing in it gets the first mark.
pub fn sparkline(counts: &[u64], ascii: bool) -> String {
    let marks: Vec<char> = if ascii { "._-=+*#%@" } else { "·▁▂▃▄▅▆▇█" }.chars().collect();
    let peak = u128::from(counts.iter().copied().max().unwrap_or(0).max(1));
    counts.iter().map(|&count| marks[(u128::from(count) * 8).div_ceil(peak) as usize]).collect()
}
