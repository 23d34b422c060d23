//! Which of a record's fields says when its event happened.

use super::json_text::has_word;

/// A time in a field.
#[derive(Clone, Copy)]
pub struct Stamp<'a> {
    pub time: &'a str,
    meaning: Meaning,
    /// The objects around the field.
    pub depth: isize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Meaning {
    Event,
    /// It may be the event's time, or that of something that the record is about.
    Unsure,
    /// When a collector got the record.
    Arrival,
}

fn meaning(key: &[u8]) -> Option<Meaning> {
    const ARRIVALS: [&str; 6] = ["receiv", "observ", "ingest", "index", "__realtime", "read_"];
    Some(match key {
        b"ts"
        | b"t"
        | b"@t"
        | b"asctime"
        | b"datetime"
        | b"_time"
        | b"timeUnixNano"
        | b"time_unix_nano"
        | b"@timestamp"
        | b"tsNs"
        | b"_SOURCE_REALTIME_TIMESTAMP" => Meaning::Event,
        _ if key.eq_ignore_ascii_case(b"time") || key.eq_ignore_ascii_case(b"timestamp") => Meaning::Event,
        b"date" | b"created" | b"dateCreated" | b"created_at" => Meaning::Unsure,
        _ if key.len() < 9 || !has_word(key, &["timestamp", "unixnano", "unix_nano"]) => return None,
        _ if has_word(key, &["monotonic", "boottime"]) => return None,
        _ if has_word(key, &ARRIVALS) => Meaning::Arrival,
        _ => Meaning::Unsure,
    })
}

impl<'a> Stamp<'a> {
    /// `None` unless the key names a time, and the value holds one.
    pub fn of(key: &[u8], value: &'a [u8], depth: isize) -> Option<Self> {
        let meaning = meaning(key)?;
        Some(Self { time: crate::time::find(str::from_utf8(value).ok()?)?, meaning, depth })
    }

    /// The least is the record's time: the outermost, but a time of arrival only if there is no other.
    pub fn rank(&self) -> impl Ord + use<> {
        (self.meaning == Meaning::Arrival, self.depth, self.meaning)
    }
}
