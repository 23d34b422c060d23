//! Reads two sides in step, so that only a few of their tracebacks are in memory at once.

use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::{Builder, Scope};

use super::Rules;
use super::side::{Section, Side};
use crate::error::{Fault, Result};

/// Roughly the bytes that the documents of one batch take, and what one frame or exception adds to that.
const BATCH_BYTES: usize = 8 << 20;
const PART_BYTES: usize = 600;
/// How much a side's reader hands over at once. Waking a thread for each section would take longer than reading it.
const CHUNK_BYTES: usize = BATCH_BYTES / 16;

/// The same stretch of both sides. Each has the same number of sections, unless one side has run out.
pub struct Batch {
    pub sections: [Vec<Section>; 2],
    /// More follows on either side.
    pub is_cut: bool,
}

/// The first thing that `examine` finds in a batch. Inputs of an ordinary size are one batch.
pub fn find<T>(sides: [&Side; 2], rules: &Rules, mut examine: impl FnMut(Batch) -> Option<T>) -> Result<Option<T>> {
    std::thread::scope(|scope| {
        let (old, new) = (reader(scope, sides[0], rules)?, reader(scope, sides[1], rules)?);
        let mut readers = [old, new].map(|reader| reader.into_iter().flatten().peekable());
        loop {
            let (mut batch, mut bytes) = (Batch { sections: Default::default(), is_cut: true }, 0);
            while batch.is_cut && bytes < BATCH_BYTES {
                for (reader, sections) in readers.iter_mut().zip(&mut batch.sections) {
                    sections.extend(reader.next().inspect(|section| bytes += size(section)));
                }
                batch.is_cut = readers.iter_mut().any(|reader| reader.peek().is_some());
            }
            let is_last = !batch.is_cut;
            match examine(batch) {
                None if !is_last => {}
                found => return Ok(found),
            }
        }
    })
}

/// The reader pushes what it finds, so to be pulled from it needs a thread. That ends when the receiver is dropped.
fn reader<'s>(scope: &'s Scope<'s, '_>, side: &'s Side, rules: &'s Rules) -> Result<Receiver<Vec<Section>>> {
    let (sender, receiver) = sync_channel(0);
    let read = move || {
        let (mut chunk, mut bytes) = (Vec::new(), 0);
        side.each_section(rules, |section| {
            bytes += size(&section);
            chunk.push(section);
            if bytes < CHUNK_BYTES {
                return true;
            }
            bytes = 0;
            sender.send(std::mem::take(&mut chunk)).is_ok()
        });
        // Nobody is waiting for it if a difference has been found.
        let _ = sender.send(chunk);
    };
    Builder::new().spawn_scoped(scope, read).map(|_| receiver).map_err(|error| Fault::file(&side.name, error))
}

fn size(section: &Section) -> usize {
    let documents = section.document.iter();
    let parts: usize = documents.clone().flat_map(|document| document.stacks()).map(|frames| 2 + frames.len()).sum();
    let messages = documents.flat_map(|document| &document.exceptions).flat_map(|exception| &exception.message);
    section.text.len() + PART_BYTES * parts + messages.map(String::len).sum::<usize>()
}
