//! Where and when an error was seen.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::model::Origin;
use crate::time::instant::local;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Seen {
    #[serde(flatten)]
    pub origin: Origin,
    /// It is stored, since a timestamp without a zone or a year reads otherwise on another host or day.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "optional_iso")]
    pub time: Option<Timestamp>,
}

impl Seen {
    /// For an occurrence of which only the bucket is known.
    pub fn about(time: Timestamp) -> Self {
        let timestamp = Some(format!("about {}", local(time).strftime("%Y-%m-%d %H:%M:%S")));
        Self { origin: Origin { timestamp, ..Origin::default() }, time: Some(time) }
    }

    /// Whether an occurrence at `next`, later in the input, takes this one's place as the first.
    /// Dated places go by their times, and beat undated ones, which go by the order of the input.
    pub fn is_after(&self, next: Option<Timestamp>) -> bool {
        next.is_some_and(|next| self.time.is_none_or(|first| next < first)) || !self.is_known()
    }

    /// Copies the place and the time, but not the log record.
    pub fn set(&mut self, origin: &Origin, time: Option<Timestamp>) {
        // Field by field, so that the strings are reused.
        self.origin.file.clone_from(&origin.file);
        self.origin.prefix.clone_from(&origin.prefix);
        self.origin.timestamp.clone_from(&origin.timestamp);
        (self.origin.line, self.time) = (origin.line, time);
    }

    pub fn is_known(&self) -> bool {
        self.origin != Origin::default()
    }
}

/// The earliest and the latest of some times.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TimeRange {
    #[serde(with = "iso")]
    pub from: Timestamp,
    #[serde(with = "iso")]
    pub to: Timestamp,
}

impl TimeRange {
    pub fn at(time: Timestamp) -> Self {
        Self { from: time, to: time }
    }

    /// The shortest range that holds both.
    pub fn union(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        a.zip(b).map(|(a, b)| Self { from: a.from.min(b.from), to: a.to.max(b.to) }).or(a).or(b)
    }

    pub fn of(times: impl IntoIterator<Item = Timestamp>) -> Option<Self> {
        times.into_iter().fold(None, |range, time| Self::union(range, Some(Self::at(time))))
    }
}

/// A time in JSON, as ISO text in UTC.
pub mod iso {
    use jiff::Timestamp;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(time: &Timestamp, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(time)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Timestamp, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(D::Error::custom)
    }
}

mod optional_iso {
    use jiff::Timestamp;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Serialize, Deserialize)]
    struct Iso(#[serde(with = "super::iso")] Timestamp);

    pub fn serialize<S: Serializer>(time: &Option<Timestamp>, serializer: S) -> Result<S::Ok, S::Error> {
        time.map(Iso).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Timestamp>, D::Error> {
        Ok(Option::<Iso>::deserialize(deserializer)?.map(|iso| iso.0))
    }
}
