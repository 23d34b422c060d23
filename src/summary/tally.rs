//! Counts by fingerprint. Adding tallies is associative, so parts merge to what one pass gives.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::fingerprint;
use crate::error::Problem;
use crate::limits::{self, Limit};
use crate::model::location::own_frame;
use crate::model::{Document, Frame, Origin};
use crate::policy::{Pattern, mark_hidden};
use crate::time::instant::instant;

/// One distinct error, and one line of `summary --style json`. Fields are only ever added.
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    pub fingerprint: String,
    pub count: u64,
    #[serde(rename = "type")]
    pub name: Option<String>,
    /// These three come from the first occurrence.
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<Frame>,
    #[serde(default)]
    pub first: Origin,
    #[serde(default)]
    pub last: Origin,
    /// Set only against a baseline.
    #[serde(skip_deserializing, skip_serializing_if = "Option::is_none")]
    pub new: Option<bool>,
    /// A document. As text it takes a fraction of the memory.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub example: Option<Box<RawValue>>,
}

impl Entry {
    fn size(&self) -> usize {
        600 + self.message.as_ref().map_or(0, String::len) + self.example.as_ref().map_or(0, |json| json.get().len())
    }
}

fn time(origin: &Origin) -> Option<i128> {
    instant(origin.timestamp.as_deref()?)
}

/// Dated places go by their dates, and beat undated ones, which go by the order of the input.
fn is_earlier(next: &Origin, first: &Origin) -> bool {
    time(next).is_some_and(|next| time(first).is_none_or(|first| next < first))
}

#[derive(Default)]
pub struct Tally {
    entries: HashMap<String, Entry>,
    bytes: usize,
    pub guessed_encoding: bool,
    /// The input had something other than white space outside its tracebacks.
    pub has_text: bool,
}

impl Tally {
    pub fn count(&mut self, fingerprint: String, document: &mut Document, hide: &[Pattern]) -> Result<(), Limit> {
        let origin = std::mem::take(&mut document.origin);
        let (first, last) = (origin.clone(), origin);
        let mut entry = Entry {
            fingerprint,
            count: 1,
            name: None,
            message: None,
            frame: None,
            first,
            last,
            new: None,
            example: None,
        };
        if self.entries.get(&entry.fingerprint).is_none_or(|known| is_earlier(&entry.first, &known.first)) {
            entry.example = serde_json::value::to_raw_value(document).ok();
            document.exceptions.iter_mut().for_each(|exception| mark_hidden(exception, hide));
            let root = document.root();
            (entry.name, entry.frame) = (root.name.clone(), own_frame(document));
            entry.message = Some(root.shown_message().into_owned());
        }
        self.add(entry)
    }

    /// Adds a line that an earlier summary wrote.
    pub fn add_stored(&mut self, line: &serde_json::Value) -> Result<(), Problem> {
        let entry: Entry =
            serde_json::from_str(&line.to_string()).map_err(|error| Problem::Summary(error.to_string()))?;
        let version =
            entry.fingerprint.split_once(':').map(|(version, _)| version).filter(|version| version.starts_with('v'));
        if let Some(version) = version.filter(|_| !entry.fingerprint.starts_with(fingerprint::VERSION)) {
            return Err(Problem::Summary(format!("its fingerprints are {version}, which a newer tbfmt wrote")));
        }
        Ok(self.add(entry)?)
    }

    fn add(&mut self, next: Entry) -> Result<(), Limit> {
        let Some(known) = self.entries.get_mut(&next.fingerprint) else {
            self.bytes += next.size();
            self.entries.insert(next.fingerprint.clone(), next);
            return if self.bytes > limits::SUMMARY_BYTES { Err(Limit::SummarySize) } else { Ok(()) };
        };
        let count = known.count.saturating_add(next.count);
        let last = if time(&next.last) >= time(&known.last) { &next.last } else { &known.last }.clone();
        if is_earlier(&next.first, &known.first) {
            self.bytes = self.bytes + next.size() - known.size();
            *known = next;
        }
        (known.count, known.last) = (count, last);
        Ok(())
    }

    /// Adds what was read after this one. Its line numbers are short by `lines_before`.
    pub fn merge(&mut self, later: Self, lines_before: u64) -> Result<(), Limit> {
        self.guessed_encoding |= later.guessed_encoding;
        self.has_text |= later.has_text;
        later.entries.into_values().try_for_each(|mut entry| {
            for origin in [&mut entry.first, &mut entry.last] {
                origin.line = origin.line.map(|line| line + lines_before);
            }
            self.add(entry)
        })
    }

    /// Most frequent first.
    pub fn into_entries(self) -> Vec<Entry> {
        let mut entries: Vec<Entry> = self.entries.into_values().collect();
        entries.sort_by(|a, b| {
            b.count.cmp(&a.count).then_with(|| (&a.name, &a.fingerprint).cmp(&(&b.name, &b.fingerprint)))
        });
        entries
    }
}
