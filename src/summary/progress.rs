//! How far a summary has come, for another thread to show.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::entry::Entry;
use super::listing::Totals;
use super::report;
use super::short_id;
use super::tally::Tally;
use crate::render::Look;

/// The rows that are shown while a pipe is open.
const ROWS: usize = 8;

#[derive(Default)]
pub struct Progress {
    bytes: AtomicU64,
    /// Somebody is watching, so a pipe's top rows are wanted while it is open.
    pub shows_rows: bool,
    top: Mutex<Option<Top>>,
}

struct Top {
    rows: Vec<Entry>,
    totals: Totals,
    /// No entry has gone to a temporary file, so the counts are those of the whole input.
    is_whole: bool,
}

impl Progress {
    pub fn with_rows() -> Self {
        Self { shows_rows: true, ..Self::default() }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }

    pub(super) fn add_bytes(&self, count: usize) {
        self.bytes.fetch_add(count as u64, Relaxed);
    }

    pub(super) fn set_rows(&self, tally: &Tally) {
        let (entries, is_whole) = tally.so_far();
        let totals = Totals {
            tracebacks: entries.iter().fold(0, |sum, entry| sum.saturating_add(entry.count)),
            errors: entries.len() as u64,
            most: entries.first().map_or(0, |entry| entry.count),
            ..Totals::default()
        };
        let mut rows: Vec<Entry> = entries.into_iter().take(ROWS).cloned().collect();
        rows.iter_mut().for_each(|row| row.redact(tally.scope.policy));
        if let Ok(mut top) = self.top.lock() {
            *top = Some(Top { rows, totals, is_whole });
        }
    }

    /// Up to `most` rows and a line of totals, once a pipe has paused.
    pub fn rows(&self, look: &Look, most: usize) -> Option<String> {
        let mut top = self.top.lock().ok()?;
        let Top { rows, totals, is_whole } = top.as_mut()?;
        let rows: String = rows.iter().take(most).map(|row| fitted(row.clone(), totals, look)).collect();
        Some(format!("{rows}{} {}", report::totals(totals), if *is_whole { "so far" } else { "lately" }))
    }
}

/// A row that must fit one line. Its id always does, and its file goes without folders, to leave room for the message.
fn fitted(mut row: Entry, totals: &Totals, look: &Look) -> String {
    let id = format!("  {}", short_id(&row.fingerprint, totals.errors));
    let room = look.width.unwrap_or(usize::MAX).saturating_sub(id.len());
    if let Some(frame) = &mut row.frame {
        frame.file = frame.file.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
    }
    row.places.clear();
    let line = report::brief(row, totals, &Look { width: Some(room), ..look.clone() }, report::Ending::Place);
    format!("{}{id}\n", report::cut(line.trim_end(), room, if look.ascii { "..." } else { "…" }))
}
