//! What every style says, before it is laid out.

use super::times::{self, shown};
use crate::render::short::frame_place;
use crate::summary::deploy::Change;
use crate::summary::entry::Entry;
use crate::summary::listing::Totals;
use crate::summary::messages::Message;
use crate::summary::seen::Seen;
use crate::summary::trend::{Axis, Trend};
use crate::text::{clip, counted, first_line};

/// Characters shown of a message or a statement, and messages shown of an error.
const CHARS: usize = 200;
const MESSAGES: usize = 5;
const PLACES: usize = 2;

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

/// What its tracebacks said. This drops the messages that are not shown.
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

/// Its commonest message, and what is to be said about that.
pub fn commonest(entry: &mut Entry) -> (String, String) {
    match said(entry) {
        Said::Always(message, remark) => (message, remark),
        Said::Variously(mut items) => {
            let commonest = items.swap_remove(0);
            let share = format!(" [{} of {}]", commonest.digits(), entry.count);
            (commonest.message, share)
        }
    }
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

/// `NEW`, `UP 14×` or `GONE`. `times` is the sign of multiplication.
pub fn mark(entry: &Entry, times: &str) -> Option<String> {
    Some(match entry.change()? {
        Change::New => "NEW".to_owned(),
        Change::Up => format!("UP {}{times}", entry.deploy?.factor?),
        Change::Gone => "GONE".to_owned(),
    })
}

pub fn totals(totals: &Totals) -> String {
    if totals.tracebacks == 0 {
        return "No tracebacks".to_owned();
    }
    let rows = counted(totals.errors, if totals.by_place { "place" } else { "distinct error" });
    let new = totals.new.map(|new| format!(", {new} new")).unwrap_or_default();
    let others = totals.deploy.map(|_| format!(", {} up, {} gone", totals.up, totals.gone)).unwrap_or_default();
    format!("{}, {rows}{new}{others}", counted(totals.tracebacks, "traceback"))
}

pub fn legend(axis: Axis) -> String {
    let period = times::between(axis.start, axis.at(axis.columns), times::clock(axis));
    let deploy =
        axis.deploy.map(|second| format!("; the line is the deploy, at {}", times::shown_second(second, "%H:%M:%S")));
    format!("Trends run from {period}, {} a mark{}", times::duration(axis.seconds), deploy.unwrap_or_default())
}

/// Scaled to its own peak. Only a column with nothing in it gets the first mark.
pub fn sparkline(axis: Axis, trend: &Trend, ascii: bool) -> String {
    let marks: Vec<char> = if ascii { "._-=+*#%@" } else { "·▁▂▃▄▅▆▇█" }.chars().collect();
    let counts = axis.counts(trend);
    let peak = u128::from(counts.iter().copied().max().unwrap_or(0).max(1));
    let mut line: Vec<char> =
        counts.iter().map(|&count| marks[(u128::from(count) * 8).div_ceil(peak) as usize]).collect();
    if let Some(column) = axis.deploy_column() {
        // Before the column that holds the deploy, so that nothing to the left of the line came after it.
        line.insert((column as usize).min(line.len()), '|');
    }
    line.into_iter().collect()
}
