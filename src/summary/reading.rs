//! Reading on every core, with the result of reading in order.
//!
//! Files are read side by side, and a large one in parts. A part starts blind, perhaps in the
//! middle of a traceback, so it overlaps the part before it. Its counts are used only if both saw
//! the same tracebacks in the second half of the overlap; otherwise the file is read in one pass.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::counter::Counter;
use super::progress::Progress;
use super::scope::Scope;
use super::tally::Tally;
use crate::decode::{self, Charset, Feed, Input, decoded, display_name};
use crate::error::{Fault, Result};
use crate::read::{Stretch, read, read_stretch};

/// How a large file is split.
#[derive(Clone, Copy)]
struct Split {
    most_parts: usize,
    smallest_part: usize,
    overlap: usize,
}

#[derive(Clone, Copy)]
pub struct Reading<'a, 'p> {
    pub charset: Charset,
    pub scope: &'a Scope<'a>,
    pub progress: &'p Arc<Progress>,
}

fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` on all of `items` at once, or in turn where no thread can be had.
fn side_by_side<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let Some((last, others)) = items.split_last() else { return Vec::new() };
    let work = &work;
    std::thread::scope(|scope| {
        let start = |item| std::thread::Builder::new().spawn_scoped(scope, move || work(item)).map_err(|_| item);
        let threads: Vec<_> = others.iter().map(start).collect();
        let last = work(last);
        let finish = |thread: std::result::Result<std::thread::ScopedJoinHandle<R>, &T>| match thread {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(item) => work(item),
        };
        threads.into_iter().map(finish).chain([last]).collect()
    })
}

impl<'a> Reading<'a, '_> {
    pub fn files(self, paths: &[PathBuf]) -> (Tally<'a>, Vec<Fault>) {
        let (mut total, mut faults) = (Tally::new(self.scope), Vec::new());
        for batch in paths.chunks(2 * cores()) {
            for (tally, result) in side_by_side(batch, |path| self.file(path)) {
                total.merge(tally, 0);
                faults.extend(result.err());
            }
        }
        (total, faults)
    }

    fn counted<R>(&self, reader: R) -> Counted<R> {
        Counted { reader, progress: Arc::clone(self.progress) }
    }

    fn file(self, path: &Path) -> (Tally<'a>, Result<()>) {
        let split = Split { most_parts: cores(), smallest_part: 8 << 20, overlap: 1 << 20 };
        self.in_parts(path, split).map_or_else(|| self.in_one_pass(path), |tally| (tally, Ok(())))
    }

    fn in_one_pass(self, path: &Path) -> (Tally<'a>, Result<()>) {
        let mut counter = Counter::new(path, self.scope, 0..usize::MAX, 0);
        let input = Input::open(path).map_err(|error| Fault::file(display_name(path), error));
        let feed = input.map(|input| {
            // Otherwise a pipe is waited for as long as it takes, so that no count depends on timing.
            let is_watched = self.progress.shows_rows && input.size.is_none();
            let reader = decoded(self.counted(input.into_raw()), self.charset);
            counter.watcher = is_watched.then_some(&**self.progress);
            if is_watched { Feed::live(reader) } else { Feed::blocking(reader) }
        });
        let result = feed.and_then(|feed| read(path, feed, self.charset, &mut counter));
        let incomplete = counter.incomplete.take();
        (counter.into_tally(), result.and(incomplete.map_or(Ok(()), Err)))
    }

    fn in_parts(self, path: &Path, split: Split) -> Option<Tally<'a>> {
        let starts = part_starts(path, self.charset, split)?;
        let stretches: Vec<Stretch> = (0..starts.len())
            .map(|at| {
                let mark = starts.get(at + 1).copied().unwrap_or(usize::MAX);
                Stretch { start: starts[at], stop: mark.saturating_add(split.overlap), mark }
            })
            .collect();
        let parts = side_by_side(&stretches, |&stretch| {
            let mut file = File::open(path).ok()?;
            file.seek(SeekFrom::Start(stretch.start as u64)).ok()?;
            let own_start = if stretch.start == 0 { 0 } else { stretch.start + split.overlap };
            let mut counter = Counter::new(path, self.scope, own_start..stretch.stop, split.overlap);
            let line =
                read_stretch(path, Feed::blocking(self.counted(file)), self.charset, stretch, &mut counter).ok()?;
            Some((counter, line))
        });
        let (mut total, mut lines_before, mut expected) = (Tally::new(self.scope), 0, Vec::new());
        for part in parts {
            let (mut counter, line) =
                part.filter(|(counter, _)| !counter.needs_one_pass && counter.before == expected)?;
            expected = std::mem::take(&mut counter.after);
            total.merge(counter.into_tally(), lines_before);
            lines_before += line.saturating_sub(1);
        }
        Some(total)
    }
}

/// The line starts at which to split a large, plain file.
fn part_starts(path: &Path, charset: Charset, split: Split) -> Option<Vec<usize>> {
    let size = path.metadata().ok().filter(|meta| meta.is_file() && !decode::is_stdin(path))?.len() as usize;
    let count = Some(split.most_parts.min(size / split.smallest_part)).filter(|&count| count > 1)?;
    let mut file = BufReader::new(File::open(path).ok()?);
    decode::is_plain(file.fill_buf().ok()?, charset).then_some(())?;
    let line_start = |part: usize| {
        let at = size / count * part;
        file.seek(SeekFrom::Start(at as u64)).ok()?;
        let skipped = file.by_ref().take(split.overlap as u64).skip_until(b'\n').ok()?;
        (skipped < split.overlap).then_some(at + skipped)
    };
    [Some(0)].into_iter().chain((1..count).map(line_start)).collect()
}

/// A reader that reports its progress.
struct Counted<R> {
    reader: R,
    progress: Arc<Progress>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(into)?;
        self.progress.add_bytes(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Listing;
    use super::*;
    use crate::policy::Policy;

    const SPLIT: Split = Split { most_parts: 3, smallest_part: 1000, overlap: 4000 };

    fn error(at: usize, frames: usize) -> String {
        let frames = format!("  File \"a.py\", line 1, in view{}\n", at % 7).repeat(frames);
        format!("INFO request {at}\nTraceback (most recent call last):\n{frames}KeyError: {at}\n")
    }

    /// What the parts give, if they agree, and what one pass does.
    fn both_ways(log: &str) -> (Option<Vec<String>>, Vec<String>) {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), log).unwrap();
        let policy = Policy::default();
        let scope = Scope::all(&policy);
        let reading = Reading { charset: Charset::default(), scope: &scope, progress: &Arc::default() };
        let lines = |tally| {
            let rows = Listing::of(tally, None).unwrap().rows.map(Result::unwrap);
            rows.map(|entry| serde_json::to_string(&entry).unwrap()).collect()
        };
        (reading.in_parts(file.path(), SPLIT).map(lines), lines(reading.in_one_pass(file.path()).0))
    }

    #[test]
    fn parts_that_agree_give_the_counts_and_places_of_one_pass() {
        let (parts, whole) = both_ways(&(0..900).map(|at| error(at, 2)).collect::<String>());
        assert_eq!(whole.len(), 7);
        assert_eq!(parts, Some(whole));
    }

    #[test]
    fn a_large_file_is_read_in_parts_wherever_there_are_cores_for_them() {
        let log = (error(1, 2) + &format!("INFO {}\n", "x".repeat(1000)).repeat(100)).repeat(170);
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), &log).unwrap();
        let (progress, policy) = (Arc::<Progress>::default(), Policy::default());
        let reading = Reading { charset: Charset::default(), scope: &Scope::all(&policy), progress: &progress };
        let (tally, _) = reading.files(&[file.path().to_owned()]);
        assert_eq!(Listing::of(tally, None).unwrap().totals.tracebacks, 170);
        // Parts read their overlap twice. Had they been given up, all would have been read again.
        let again = progress.bytes() as usize - log.len();
        let has_cores = std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
        assert!((again > 0) == has_cores && again < log.len() / 2, "{again}");
    }

    #[test]
    fn work_runs_side_by_side_and_its_results_keep_their_order() {
        let (started, all_here) = (std::sync::Mutex::new(0), std::sync::Condvar::new());
        let meet = |&item: &u8| {
            let mut count = started.lock().unwrap();
            *count += 1;
            all_here.notify_all();
            let patience = std::time::Duration::from_secs(10);
            (item, *all_here.wait_timeout_while(count, patience, |count| *count < 3).unwrap().0)
        };
        assert_eq!(side_by_side(&[7, 8, 9], meet), [(7, 3), (8, 3), (9, 3)]);
    }

    #[test]
    fn a_traceback_longer_than_the_overlap_makes_the_parts_disagree() {
        let (parts, whole) = both_ways(&[error(0, 2), error(1, 2000), error(2, 2)].concat());
        assert_eq!((parts, whole.len()), (None, 3));
    }
}
