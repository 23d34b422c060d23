//! Entries in order, however many there are: what outgrows memory is sorted into temporary files,
//! which are merged when they are read. Equal entries keep the order that they were added in.

use std::cmp::Ordering;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::entry::Entry;
use crate::error::{Fault, Result};
use crate::limits::{self, Limit};

/// Bytes of entries in memory, over all threads.
const BUDGET: usize = 10 << 20;
/// So many files of one size are merged into one, which bounds the files that are open.
const FAN_IN: usize = 48;

static HELD: AtomicUsize = AtomicUsize::new(0);

pub type Order = fn(&Entry, &Entry) -> Ordering;

/// One sorter's part of [`HELD`].
#[derive(Default)]
struct Share(usize);

impl Drop for Share {
    fn drop(&mut self) {
        HELD.fetch_sub(self.0, Relaxed);
    }
}

/// A temporary file of entries in order.
struct SortedFile {
    file: File,
    /// How often its entries have been merged.
    level: u32,
}

pub struct Sorter {
    order: Order,
    /// Not yet in order. Whoever changes one reports it to [`Self::resized`].
    pub held: Vec<Entry>,
    share: Share,
    files: Vec<SortedFile>,
    /// Why no file can be written. Entries then stay in memory, up to a limit.
    refusal: Option<io::Error>,
}

impl Sorter {
    pub fn new(order: Order) -> Self {
        Self { order, held: Vec::new(), share: Share::default(), files: Vec::new(), refusal: None }
    }

    pub fn is_empty(&self) -> bool {
        self.held.is_empty() && self.files.is_empty()
    }

    pub fn has_files(&self) -> bool {
        !self.files.is_empty()
    }

    pub fn push(&mut self, entry: Entry) -> Result<()> {
        let size = entry.size();
        self.held.push(entry);
        self.resized(0, size)
    }

    /// Notes that an entry's size has changed. This may empty `held`.
    pub fn resized(&mut self, before: usize, after: usize) -> Result<()> {
        if before == after {
            return Ok(());
        }
        let change = after.wrapping_sub(before);
        self.share.0 = self.share.0.wrapping_add(change);
        let all = HELD.fetch_add(change, Relaxed).wrapping_add(change);
        if all > BUDGET && self.share.0 > BUDGET / 16 {
            self.spill()?;
        }
        match &self.refusal {
            Some(error) if self.share.0 > limits::SUMMARY_BYTES => {
                Err(Fault::Usage(format!("{}, and cannot write a temporary file: {error}", Limit::SummarySize)))
            }
            _ => Ok(()),
        }
    }

    fn spill(&mut self) -> Result<()> {
        if self.refusal.is_some() {
            return Ok(());
        }
        // Through references, so that `held` is as it was if the file cannot be written.
        let mut sorted: Vec<&Entry> = self.held.iter().collect();
        sorted.sort_by(|a, b| (self.order)(a, b));
        match written(sorted.into_iter().map(Ok)) {
            Ok(file) => self.files.push(SortedFile { file, level: 0 }),
            Err(error) => {
                self.refusal = Some(error);
                return Ok(());
            }
        }
        (self.held, self.share) = Default::default();
        while let Some(from) = self.files.len().checked_sub(FAN_IN)
            && let level = self.files[from].level
            && self.files[from..].iter().all(|file| file.level == level)
        {
            let merged = Merging::of(self.files.drain(from..).map(Queue::from), self.order).and_then(written);
            self.files.push(SortedFile { file: merged.map_err(trouble)?, level: level + 1 });
        }
        Ok(())
    }

    pub fn into_sorted(mut self) -> Result<impl Iterator<Item = Result<Entry>>> {
        // The next sorter needs the room.
        if !self.files.is_empty() && !self.held.is_empty() {
            self.spill()?;
        }
        self.held.sort_by(self.order);
        let queues = self.files.into_iter().map(Queue::from).chain([Queue::Memory(self.held.into_iter())]);
        Ok(Merging::of(queues, self.order).map_err(trouble)?.map(|entry| entry.map_err(trouble)))
    }

    /// In order, with each entry added by `merge` to the one before it if they are the same.
    pub fn into_merged<S: Fn(&Entry, &Entry) -> bool, M: Fn(&mut Entry, Entry)>(
        self,
        is_same: S,
        merge: M,
    ) -> Result<impl Iterator<Item = Result<Entry>> + use<S, M>> {
        let mut entries = self.into_sorted()?.peekable();
        Ok(std::iter::from_fn(move || {
            let mut entry = entries.next()?;
            while let Ok(known) = &mut entry
                && let Some(Ok(next)) = entries.next_if(|next| matches!(next, Ok(next) if is_same(known, next)))
            {
                merge(known, next);
            }
            Some(entry)
        }))
    }
}

fn trouble(error: io::Error) -> Fault {
    Fault::file(format!("a temporary file in {}", std::env::temp_dir().display()), error)
}

/// A file without a name, which only this process can read and which goes when it ends.
fn written<E: serde::Serialize>(entries: impl Iterator<Item = io::Result<E>>) -> io::Result<File> {
    let mut out = BufWriter::with_capacity(1 << 16, tempfile::tempfile()?);
    for entry in entries {
        serde_json::to_writer(&mut out, &entry?)?;
        out.write_all(b"\n")?;
    }
    let mut file = out.into_inner()?;
    file.rewind()?;
    Ok(file)
}

/// Entries in order that wait to be merged.
enum Queue {
    File(io::Lines<BufReader<File>>),
    Memory(std::vec::IntoIter<Entry>),
}

impl From<SortedFile> for Queue {
    fn from(sorted: SortedFile) -> Self {
        Self::File(BufReader::with_capacity(1 << 15, sorted.file).lines())
    }
}

impl Queue {
    fn next(&mut self) -> io::Result<Option<Entry>> {
        match self {
            Self::File(lines) => lines.next().map(|line| Ok(Entry::read(&line?)?)).transpose(),
            Self::Memory(entries) => Ok(entries.next()),
        }
    }
}

struct Merging {
    order: Order,
    queues: Vec<Queue>,
    /// The next entry of each queue that has one, the least last.
    heads: Vec<(Box<Entry>, usize)>,
}

impl Merging {
    fn of(queues: impl Iterator<Item = Queue>, order: Order) -> io::Result<Self> {
        let mut merging = Self { order, queues: queues.collect(), heads: Vec::new() };
        (0..merging.queues.len()).try_for_each(|queue| merging.advance(queue))?;
        Ok(merging)
    }

    fn advance(&mut self, queue: usize) -> io::Result<()> {
        if let Some(entry) = self.queues[queue].next()? {
            let at = self.heads.partition_point(|head| (self.order)(&head.0, &entry).then(head.1.cmp(&queue)).is_gt());
            self.heads.insert(at, (Box::new(entry), queue));
        }
        Ok(())
    }
}

impl Iterator for Merging {
    type Item = io::Result<Entry>;

    fn next(&mut self) -> Option<Self::Item> {
        let (entry, queue) = self.heads.pop()?;
        Some(self.advance(queue).map(|()| *entry))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_come_back_from_many_files_in_order_and_equal_ones_as_they_went_in() {
        let mut sorter = Sorter::new(|a, b| a.fingerprint.cmp(&b.fingerprint));
        let mut all: Vec<(String, u64)> = (0..500).map(|count| ((count * 7 % 11).to_string(), count)).collect();
        for (fingerprint, count) in &all {
            let line = format!(r#"{{"fingerprint":"{fingerprint}","count":{count},"type":null}}"#);
            sorter.push(Entry::read(&line).unwrap()).unwrap();
            if count % 4 == 0 {
                sorter.spill().unwrap();
            }
        }
        assert_eq!(sorter.files.len(), 2 + 125 % FAN_IN);
        let sorted = sorter.into_sorted().unwrap().map(Result::unwrap).map(|entry| (entry.fingerprint, entry.count));
        all.sort();
        assert_eq!(sorted.collect::<Vec<_>>(), all);
    }
}
