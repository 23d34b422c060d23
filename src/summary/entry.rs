//! One distinct error, which is one line of `summary --style json`.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use super::fingerprint::{self, CURRENT, Fingerprint, OLD};
use super::gist;
use super::memo::{Identity, with_hidden};
use super::messages::Messages;
use super::trend::Trend;
use crate::error::Problem;
use crate::model::location::own_statement;
use crate::model::{Document, Frame, Origin};
use crate::parse::json::own;
use crate::policy::Pattern;
use crate::render::short::frame_place;
use crate::text::clip_bytes;
use crate::time::instant::{instant, local};

/// The `v1` fingerprints that are kept of one error, which has one for each way it was reached.
const OLD_NAMES: usize = 64;
const PLACES: usize = 8;

/// Whether `json` starts as a summary's line does.
pub fn starts_line(json: &str) -> bool {
    clip_bytes(json, 28).replace(' ', "").strip_prefix("{\"fingerprint\":\"").and_then(version).is_some()
}

/// The `v2` of `v2:…`.
fn version(fingerprint: &str) -> Option<&str> {
    let (version, _) = fingerprint.split_once(':')?;
    version.strip_prefix('v')?.parse::<u32>().ok().map(|_| version)
}

/// Where and when an error was seen.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Seen {
    #[serde(flatten)]
    pub origin: Origin,
    /// It is stored, since a timestamp without a zone or a year reads otherwise on another host or day.
    #[serde(default, skip_serializing_if = "Option::is_none", with = "iso")]
    pub time: Option<Timestamp>,
}

impl Seen {
    /// For an occurrence of which only the bucket is known.
    pub fn about(time: Timestamp) -> Self {
        let timestamp = Some(format!("about {}", local(time).strftime("%Y-%m-%d %H:%M:%S")));
        Self { origin: Origin { timestamp, ..Origin::default() }, time: Some(time) }
    }

    /// Dated places go by their times, and beat undated ones, which go by the order of the input.
    fn is_after(&self, next: Option<Timestamp>) -> bool {
        next.is_some_and(|next| self.time.is_none_or(|first| next < first))
    }

    fn set(&mut self, origin: &Origin, time: Option<Timestamp>) {
        // Field by field, so that the strings are reused.
        self.origin.file.clone_from(&origin.file);
        self.origin.prefix.clone_from(&origin.prefix);
        self.origin.timestamp.clone_from(&origin.timestamp);
        (self.origin.line, self.time) = (origin.line, time);
    }

    fn is_known(&self) -> bool {
        self.origin != Origin::default()
    }
}

/// Fields are only ever added.
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    pub fingerprint: String,
    pub count: u64,
    #[serde(rename = "type")]
    pub name: Option<String>,
    /// This, `frame` and `example` come from the first occurrence.
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<Frame>,
    #[serde(default)]
    pub first: Seen,
    #[serde(default)]
    pub last: Seen,
    /// Set only against a baseline.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub new: Option<bool>,
    /// What parts it from the other errors of its type and place.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub differs: Option<String>,
    /// Each place that `frame` could have named, in order. One fingerprint may cover several.
    #[serde(default, skip_serializing_if = "is_only_place")]
    pub places: Vec<String>,
    #[serde(default, skip_serializing_if = "Messages::is_empty")]
    pub messages: Messages,
    #[serde(default, skip_serializing_if = "Trend::is_empty")]
    pub trend: Trend,
    /// The same tracebacks' `v1` fingerprints, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty", with = "old_names")]
    pub v1: Vec<u64>,
    /// A document. As text it takes a fraction of the memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub example: Option<Box<RawValue>>,
}

fn is_only_place(places: &[String]) -> bool {
    places.len() < 2
}

impl Entry {
    /// One that has counted nothing yet.
    pub fn new(fingerprint: Fingerprint) -> Self {
        Self {
            fingerprint: fingerprint::spelled(CURRENT, fingerprint.v2),
            count: 0,
            name: None,
            message: None,
            frame: None,
            first: Seen::default(),
            last: Seen::default(),
            new: None,
            differs: None,
            places: Vec::new(),
            messages: Messages::default(),
            trend: Trend::default(),
            v1: Vec::new(),
            example: None,
        }
    }

    /// Reads a line that an earlier summary wrote.
    pub fn stored(line: &Value) -> Result<Self, Problem> {
        let mut entry = Self::read(&line.to_string()).map_err(|error| Problem::Summary(error.to_string()))?;
        if let Some(version) =
            version(&entry.fingerprint).filter(|_| !entry.fingerprint.starts_with(OLD) && entry.is_old())
        {
            return Err(Problem::Summary(format!("its fingerprints are {version}, which a newer tbfmt wrote")));
        }
        if !entry.trend.is_valid() {
            return Err(Problem::Summary("its trend has buckets that tbfmt does not write".to_owned()));
        }
        entry.v1.sort_unstable();
        (entry.new, entry.differs) = (None, None);
        Ok(entry)
    }

    pub fn read(json: &str) -> serde_json::Result<Self> {
        let mut entry: Self = serde_json::from_str(json)?;
        for seen in [&mut entry.first, &mut entry.last] {
            seen.time = seen.time.or_else(|| instant(seen.origin.timestamp.as_deref()?));
        }
        if entry.places.is_empty() {
            entry.places.extend(entry.frame.as_ref().map(frame_place));
        }
        entry.messages.revive();
        Ok(entry)
    }

    /// Whether it comes from a summary with other fingerprints than today's.
    pub fn is_old(&self) -> bool {
        !self.fingerprint.starts_with(CURRENT)
    }

    pub fn document(&self) -> Option<Document> {
        own::read(serde_json::from_str(self.example.as_ref()?.get()).ok()?).ok()
    }

    /// Roughly the bytes held.
    pub fn size(&self) -> usize {
        let texts = [&self.message, &self.first.origin.prefix].map(|text| text.as_ref().map_or(0, String::len));
        let example = self.example.as_ref().map_or(0, |json| json.get().len());
        size_of::<Self>()
            + 600
            + 100 * self.places.len()
            + texts[0]
            + 2 * texts[1]
            + example
            + self.messages.size()
            + self.trend.size()
    }

    /// Counts one traceback. Only an earlier one than any so far is copied.
    pub fn add(
        &mut self,
        document: &Document,
        identity: &Identity,
        time: Option<Timestamp>,
        hide: &[Pattern],
        [line, masked]: &mut [String; 2],
    ) {
        if self.count == 0 || self.first.is_after(time) || !self.first.is_known() {
            self.describe(document, hide);
            self.first.set(&document.origin, time);
        }
        if time >= self.last.time {
            self.last.set(&document.origin, time);
        }
        self.count = self.count.saturating_add(1);
        line.clear();
        gist::write(document, line);
        self.messages.add(line, masked);
        self.add_old_name(identity.fingerprint.v1);
        identity.place.as_deref().inspect(|place| self.add_place(place));
        time.inspect(|time| self.trend.add(time.as_second(), 1));
    }

    fn describe(&mut self, document: &Document, hide: &[Pattern]) {
        let document = Document { origin: Origin::default(), ..document.clone() };
        self.example = serde_json::value::to_raw_value(&document).ok();
        let root = document.root();
        (self.name, self.frame) = (root.name.clone(), own_statement(&with_hidden(&document, hide)));
        self.message = Some(root.shown_message().into_owned());
    }

    fn add_place(&mut self, place: &str) {
        if let Err(at @ ..PLACES) = self.places.binary_search_by(|known| known.as_str().cmp(place)) {
            self.places.insert(at, place.to_owned());
            self.places.truncate(PLACES);
        }
    }

    pub fn add_old_name(&mut self, v1: u64) {
        if let Err(at) = self.v1.binary_search(&v1) {
            self.v1.insert(at, v1);
            self.v1.truncate(OLD_NAMES);
        }
    }

    /// Gives a line that was stored without `messages` the one that it does hold.
    pub fn list_first_message(&mut self) {
        if self.messages.is_empty() {
            let mut line = String::new();
            match (self.document(), &self.message) {
                (Some(example), _) => gist::write(&example, &mut line),
                (None, message) => gist::write_message(message.as_deref().unwrap_or_default(), &mut line),
            }
            self.messages = Messages::from_first(self.message.as_ref().and(Some(&line)), self.count);
        }
    }

    /// Adds what was read after this.
    pub fn merge(&mut self, mut next: Self) {
        self.list_first_message();
        next.list_first_message();
        self.count = self.count.saturating_add(next.count);
        self.messages.merge(next.messages);
        self.trend.merge(&next.trend);
        next.v1.iter().for_each(|&v1| self.add_old_name(v1));
        next.places.iter().for_each(|place| self.add_place(place));
        let is_earlier = self.first.is_after(next.first.time) || !self.first.is_known();
        if (is_earlier && next.example.is_some()) || self.example.is_none() {
            self.name = next.name.or(self.name.take());
            self.message = next.message.or(self.message.take());
            self.frame = next.frame.or(self.frame.take());
            self.example = next.example;
        }
        if is_earlier {
            self.first = next.first;
        }
        if next.last.time >= self.last.time && next.last.is_known() {
            self.last = next.last;
        }
    }
}

mod iso {
    use jiff::Timestamp;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(time: &Option<Timestamp>, serializer: S) -> Result<S::Ok, S::Error> {
        match time {
            Some(time) => serializer.collect_str(time),
            None => serializer.serialize_none(),
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Timestamp>, D::Error> {
        Option::<String>::deserialize(deserializer)?.map(|text| text.parse().map_err(D::Error::custom)).transpose()
    }
}

mod old_names {
    use serde::{Deserialize, Deserializer, Serializer};

    use super::fingerprint::{OLD, number, spelled};

    pub fn serialize<S: Serializer>(hashes: &[u64], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(hashes.iter().map(|&hash| spelled(OLD, hash)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u64>, D::Error> {
        Ok(Vec::<String>::deserialize(deserializer)?.iter().map(|name| number(name)).collect())
    }
}
