//! From a file or pipe to a stream of bytes in which ASCII is ASCII.
//!
//! Gzip and UTF-16 are undone here, for the whole stream. Any other encoding is applied only to
//! the lines of a traceback ([`Charset`]), so that the rest of a log is copied byte for byte.

mod charset;
mod feed;
mod utf16;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

pub use charset::Charset;
pub use feed::{Fed, Feed};

/// A named file or standard input, not yet read.
pub struct Input {
    reader: Box<dyn Read + Send>,
    /// The size, if it is a regular file. Anything else may pause at any time.
    pub size: Option<u64>,
}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> io::Result<Self> {
        if is_stdin(path) {
            return Ok(match stdin_file() {
                Some(file) => Self::of(file),
                None => Self { reader: Box::new(io::stdin()), size: None },
            });
        }
        File::open(path).map(Self::of)
    }

    fn of(file: File) -> Self {
        let size = file.metadata().ok().filter(|meta| meta.is_file()).map(|meta| meta.len());
        Self { reader: Box::new(file), size }
    }

    /// The bytes as they are stored.
    pub fn into_raw(self) -> Box<dyn Read + Send> {
        self.reader
    }

    /// A feed that reports when a pipe goes quiet.
    pub fn into_live_feed(self, charset: Charset) -> Feed<'static> {
        let reader = decoded(self.reader, charset);
        if self.size.is_some() { Feed::blocking(reader) } else { Feed::live(reader) }
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The name of an input in messages.
pub fn display_name(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

#[cfg(unix)]
fn stdin_file() -> Option<File> {
    use std::os::fd::AsFd;
    io::stdin().as_fd().try_clone_to_owned().ok().map(File::from)
}

#[cfg(not(unix))]
fn stdin_file() -> Option<File> {
    None
}

const GZIP: &[u8] = b"\x1f\x8b\x08";
/// Enough to recognise UTF-16 that has no byte-order mark.
pub const SNIFFED_BYTES: usize = 16;

/// Whether a stream that starts with `head` is read as it is stored.
pub fn is_plain(head: &[u8], charset: Charset) -> bool {
    !head.starts_with(GZIP) && utf16_order(head, charset).is_none()
}

fn utf16_order(head: &[u8], charset: Charset) -> Option<&'static Encoding> {
    let is_utf16 = |encoding: &&Encoding| [UTF_16LE, UTF_16BE].contains(encoding);
    let ascii_at = |low: usize| {
        let is_ascii = |unit: &[u8]| unit[1 - low] == 0 && matches!(unit[low], b' '..=b'~' | b'\t'..=b'\r');
        head.len() >= SNIFFED_BYTES && head[..SNIFFED_BYTES].chunks(2).all(is_ascii)
    };
    match (Encoding::for_bom(head), charset.named()) {
        (Some((marked, _)), _) => Some(marked).filter(is_utf16),
        (None, Some(named)) => Some(named).filter(is_utf16),
        (None, None) if ascii_at(0) => Some(UTF_16LE),
        (None, None) => ascii_at(1).then_some(UTF_16BE),
    }
}

type Stream<'a> = Box<dyn Read + Send + 'a>;

/// `reader` with gzip and UTF-16 undone. Nothing is read before the result is.
pub fn decoded<'a>(reader: impl Read + Send + 'a, charset: Charset) -> Stream<'a> {
    Box::new(Sniffing { stream: Box::new(reader), charset: Some(charset) })
}

/// A whole small file, such as a config file, as text.
pub fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    decoded(File::open(path)?, Charset::default()).take(16 << 20).read_to_end(&mut bytes)?;
    Ok(Charset::default().decode(&bytes).trim_start_matches('\u{feff}').to_owned())
}

struct Sniffing<'a> {
    stream: Stream<'a>,
    /// Taken once the stream's kind is known.
    charset: Option<Charset>,
}

impl Read for Sniffing<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if let Some(charset) = self.charset.take() {
            let (mut head, mut stream) = peek(std::mem::replace(&mut self.stream, Box::new(io::empty())))?;
            if head.starts_with(GZIP) {
                let unzipped = flate2::bufread::MultiGzDecoder::new(BufReader::with_capacity(1 << 16, stream));
                (head, stream) = peek(Box::new(unzipped))?;
            }
            self.stream = match utf16_order(&head, charset) {
                Some(order) => Box::new(utf16::Transcoder::new(stream, order == UTF_16BE)),
                None => stream,
            };
        }
        self.stream.read(into)
    }
}

/// The first bytes of a stream, and the whole stream again. It waits for more than the first
/// read only while those bytes could still start something other than plain text.
fn peek(stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut stream = BufReader::with_capacity(SNIFFED_BYTES, stream);
    let mut head = Vec::new();
    while head.len() < SNIFFED_BYTES {
        let more = stream.fill_buf()?;
        let count = more.len();
        head.extend_from_slice(more);
        stream.consume(count);
        let undecided = head.len() < 2 || GZIP.starts_with(&head) || head[..2].contains(&0);
        if count == 0 || head == b"\n" || !undecided {
            break;
        }
    }
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(stream.into_inner()))))
}

/// Parses a TOML file's text. An error names the file and the line, and is worded by `reword`.
pub fn parse_toml<T: serde::de::DeserializeOwned>(
    path: &Path,
    text: &str,
    reword: impl Fn(&str) -> String,
) -> crate::error::Result<T> {
    toml::from_str(text).map_err(|error| {
        let before = text.as_bytes().get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
        let line = 1 + memchr::memchr_iter(b'\n', before).count();
        crate::error::Fault::setting(format!("{}:{line}", path.display()), reword(error.message()))
    })
}
