//! tar: for each entry a block that describes it, then its bytes, padded to a whole block.

use std::io::{self, BufRead, BufReader, Read};

use super::archive::{self, Archive};
use super::{Container, Stream};

const BLOCK: usize = 512;

pub const CONTAINER: Container = Container {
    offset: 257,
    signatures: &[b"ustar\0", b"ustar  \0"],
    open: |source, nesting| archive::concatenated(Tar { source, left: 0, padding: 0 }, nesting),
};

struct Tar<'a> {
    source: BufReader<Stream<'a>>,
    left: u64,
    padding: u64,
}

impl Archive for Tar<'_> {
    fn next_file(&mut self) -> io::Result<Option<String>> {
        loop {
            archive::skip(&mut self.source, std::mem::take(&mut self.left))?;
            archive::skip(&mut self.source, std::mem::take(&mut self.padding))?;
            if self.source.fill_buf()?.is_empty() {
                return Ok(None);
            }
            let mut header = [0; BLOCK];
            archive::fill(&mut self.source, &mut header)?;
            if header == [0; BLOCK] {
                continue;
            }
            self.left = size(&header[124..136]).ok_or_else(|| io::Error::other("a tar header is damaged"))?;
            self.padding = self.left.wrapping_neg() % BLOCK as u64;
            let is_regular = matches!(header[156], 0 | b'0' | b'7');
            if is_regular {
                return Ok(Some(String::from_utf8_lossy(&header[..100]).trim_end_matches('\0').to_owned()));
            }
        }
    }
}

/// Octal, or from 8 GiB on, base 256.
fn size(field: &[u8]) -> Option<u64> {
    match field {
        [0x80, 0, 0, 0, bytes @ ..] => Some(u64::from_be_bytes(bytes.try_into().ok()?)),
        _ => u64::from_str_radix(str::from_utf8(field).ok()?.trim_matches([' ', '\0']), 8).ok(),
    }
}

impl Read for Tar<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        archive::read_counted(&mut self.source, &mut self.left, into)
    }
}
