//! `--by FIELD`: an error's count, split by one field of the log records that announced it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::messages::Messages;
use crate::text::clip;

/// Characters kept of a value, and the names of fields that are kept to answer a wrong name with.
const VALUE_CHARS: usize = 200;
const NAMES: usize = 40;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FieldCounts {
    pub field: String,
    pub values: Messages,
    /// Tracebacks whose record lacks the field.
    #[serde(default)]
    pub without: u64,
}

impl FieldCounts {
    pub fn new(field: &str) -> Self {
        Self { field: field.to_owned(), values: Messages::verbatim(), without: 0 }
    }

    pub fn add(&mut self, value: Option<&str>, buffer: &mut String) {
        match value {
            Some(value) => self.values.add(clip(value, VALUE_CHARS).0, buffer),
            None => self.without = self.without.saturating_add(1),
        }
    }

    /// Counts of another field say nothing of this one, and are dropped.
    pub fn merge(known: &mut Option<Self>, next: Option<Self>) {
        match (known.as_mut(), next) {
            (Some(known), Some(next)) if known.field == next.field => {
                known.values.merge(next.values);
                known.without = known.without.saturating_add(next.without);
            }
            (None, next) => *known = next,
            _ => {}
        }
    }

    /// How many of an error's `count` tracebacks came from summaries that were stored without this field.
    pub fn not_stored(&self, count: u64) -> u64 {
        count.saturating_sub(self.values.total()).saturating_sub(self.without)
    }
}

/// Whether any record had the field that was asked for, and until one does, the fields that they had instead.
#[derive(Default)]
pub struct FieldSearch {
    pub is_found: bool,
    pub others: BTreeSet<String>,
    /// Some of the input was a summary, which holds no records.
    pub has_stored: bool,
}

impl FieldSearch {
    pub fn note(&mut self, names: impl FnOnce() -> Vec<String>) {
        if !self.is_found && self.others.len() < NAMES {
            self.others.extend(names().iter().take(NAMES).map(|name| clip(name, VALUE_CHARS).0.to_owned()));
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.is_found |= other.is_found;
        self.has_stored |= other.has_stored;
        self.note(|| other.others.into_iter().collect());
    }

    /// Says that `field` was not found, and what was.
    pub fn complaint(&self, field: &str) -> String {
        let names: Vec<&str> = self.others.iter().map(String::as_str).collect();
        let found = match names.is_empty() {
            true => "no traceback has a JSON or logfmt record".to_owned(),
            false => format!("the fields found are {}", names.join(", ")),
        };
        let stored = if self.has_stored { "; a stored summary has only the field that it was made with" } else { "" };
        format!("--by {field}: no record has that field; {found}{stored}. `--by place` groups by failing line")
    }
}
