//! The files of an archive as one stream, each decoded and ended with a newline.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Nesting, Stream};
use crate::decode::{SNIFFED_BYTES, nested, unreadable};

/// Reading gives the current file's bytes, and nothing at its end.
pub trait Archive: Read + Send {
    /// Moves on to the next file and returns its name. The current one has been read to its end.
    fn next_file(&mut self) -> io::Result<Option<String>>;
}

pub fn concatenated<'a>(archive: impl Archive + 'a, nesting: Nesting) -> Stream<'a> {
    let archive = Shared(Arc::new(Mutex::new(archive)));
    Box::new(Files { archive, nesting, file: Box::new(io::empty()), ends_line: true, left_out: None })
}

pub fn skip(source: &mut impl Read, bytes: u64) -> io::Result<()> {
    let skipped = io::copy(&mut source.take(bytes), &mut io::sink())?;
    if skipped == bytes { Ok(()) } else { Err(cut_off()) }
}

pub fn fill(source: &mut impl Read, into: &mut [u8]) -> io::Result<()> {
    source
        .read_exact(into)
        .map_err(|error| if error.kind() == io::ErrorKind::UnexpectedEof { cut_off() } else { error })
}

/// Reads from a file that has `left` bytes to go.
pub fn read_counted(source: &mut impl Read, left: &mut u64, into: &mut [u8]) -> io::Result<usize> {
    let count = source.take(*left).read(into)?;
    *left -= count as u64;
    if count == 0 && *left > 0 && !into.is_empty() { Err(cut_off()) } else { Ok(count) }
}

pub fn cut_off() -> io::Error {
    io::Error::other("the archive is cut off")
}

/// A file's decoders own their source, and the archive is needed again after them.
struct Shared<A>(Arc<Mutex<A>>);

impl<A> Shared<A> {
    fn get(&self) -> MutexGuard<'_, A> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<A: Read> Read for Shared<A> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.get().read(into)
    }
}

struct Files<'a, A> {
    archive: Shared<A>,
    nesting: Nesting,
    file: Stream<'a>,
    ends_line: bool,
    /// Reported at the end, so that the other files are still read.
    left_out: Option<io::Error>,
}

impl<'a, A: Archive + 'a> Files<'a, A> {
    fn open(&mut self, name: &str) -> io::Result<Stream<'a>> {
        let mut file = nested(Box::new(Shared(Arc::clone(&self.archive.0))), self.nesting);
        let mut head = Vec::new();
        let named = |error| io::Error::other(format!("{}: {error}", crate::text::visible(name)));
        (&mut file).take(SNIFFED_BYTES as u64).read_to_end(&mut head).map_err(|error| named(error.to_string()))?;
        // macOS adds a file of attributes for each real one.
        if crate::model::location::file_name(name).starts_with("._") {
            return Ok(Box::new(io::empty()));
        }
        if let Some(kind) = unreadable(&head) {
            self.left_out.get_or_insert_with(|| named(format!("{kind}, which tbfmt cannot read")));
            return Ok(Box::new(io::empty()));
        }
        Ok(Box::new(io::Cursor::new(head).chain(file)))
    }
}

impl<'a, A: Archive + 'a> Read for Files<'a, A> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while !into.is_empty() {
            let count = self.file.read(into)?;
            if count > 0 {
                self.ends_line = into[count - 1] == b'\n';
                return Ok(count);
            }
            if !std::mem::replace(&mut self.ends_line, true) {
                into[0] = b'\n';
                return Ok(1);
            }
            io::copy(&mut self.archive, &mut io::sink())?;
            let Some(name) = self.archive.get().next_file()? else { break };
            self.file = self.open(&name)?;
        }
        self.left_out.take().map_or(Ok(0), Err)
    }
}
