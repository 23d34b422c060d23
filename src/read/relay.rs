//! Reads and parses on a second thread, while the caller's renders and writes.

use std::ops::Range;
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};

use super::{Find, Sink, read};
use crate::decode::{Charset, Input, display_name};
use crate::error::{Fault, Problem, Result};

/// Input that one batch covers. A few batches are all that is ever in between the threads.
const BATCH: usize = 256 << 10;

enum Event {
    Text(Range<usize>),
    Kept(Range<usize>),
    Found(Box<Find>),
    Problem(u64, Problem),
    Flush,
    End(Option<Fault>),
}

#[derive(Default)]
struct Batch {
    bytes: Vec<u8>,
    events: Vec<Event>,
}

/// Gives `sink` what [`read`] would. If the sink fails, this returns without waiting for more input.
pub fn read_ahead(path: &Path, input: Input, charset: Charset, sink: &mut dyn Sink) -> Result<()> {
    if input.size.is_some_and(|size| size < BATCH as u64) {
        return read(path, input.into_live_feed(charset), charset, sink);
    }
    let ((full, batches), (used, spare)) = (sync_channel(2), channel());
    let mut relay = Relay { batch: Batch::default(), covered: 0, full, spare, shows_text: sink.shows_text() };
    let own_path = path.to_owned();
    let work = move || {
        let result = read(&own_path, input.into_live_feed(charset), charset, &mut relay);
        let _ = relay.add(Event::End(result.err()), BATCH);
    };
    let failed = |error| Fault::file(display_name(path), error);
    std::thread::Builder::new().stack_size(8 << 20).spawn(work).map_err(failed)?;
    for mut batch in batches {
        let Batch { bytes, events } = &mut batch;
        for event in events {
            match event {
                Event::Text(range) => sink.text(&bytes[range.clone()])?,
                Event::Kept(range) => sink.kept(&bytes[range.clone()])?,
                Event::Found(find) => sink.found(find)?,
                Event::Problem(line, problem) => sink.problem(*line, problem.clone())?,
                Event::Flush => sink.flush()?,
                Event::End(fault) => return fault.take().map_or(Ok(()), Err),
            }
        }
        let _ = used.send(batch);
    }
    Err(failed(std::io::Error::other("reading stopped before the end")))
}

struct Relay {
    batch: Batch,
    covered: usize,
    full: SyncSender<Batch>,
    spare: Receiver<Batch>,
    shows_text: bool,
}

impl Relay {
    fn add(&mut self, event: Event, size: usize) -> Result<()> {
        self.batch.events.push(event);
        self.covered += size;
        if self.covered < BATCH {
            return Ok(());
        }
        self.covered = 0;
        let mut next = self.spare.try_recv().unwrap_or_default();
        next.bytes.clear();
        next.events.clear();
        let batch = std::mem::replace(&mut self.batch, next);
        self.full.send(batch).map_err(|_| Fault::Output(std::io::ErrorKind::BrokenPipe.into()))
    }

    fn add_bytes(&mut self, bytes: &[u8], event: fn(Range<usize>) -> Event) -> Result<()> {
        let start = self.batch.bytes.len();
        self.batch.bytes.extend_from_slice(bytes);
        self.add(event(start..start + bytes.len()), bytes.len())
    }
}

impl Sink for Relay {
    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        self.add_bytes(bytes, Event::Text)
    }

    fn kept(&mut self, bytes: &[u8]) -> Result<()> {
        self.add_bytes(bytes, Event::Kept)
    }

    fn found(&mut self, find: &mut Find) -> Result<()> {
        // A document takes several times the memory of its text, and a batch should stay in cache.
        let size = 4 * find.span.len();
        self.add(Event::Found(Box::new(find.take())), size)
    }

    fn problem(&mut self, line: u64, problem: Problem) -> Result<()> {
        self.add(Event::Problem(line, problem), 0)
    }

    fn flush(&mut self) -> Result<()> {
        self.add(Event::Flush, BATCH)
    }

    fn shows_text(&self) -> bool {
        self.shows_text
    }
}
