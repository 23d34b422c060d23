//! Compressed files and archives, known by their first bytes and undone as a stream.

mod archive;
mod gzip;
mod tar;
mod xz;
mod zip;
mod zstd;

use std::io::{self, BufRead, BufReader};

use super::{Charset, Stream};
use crate::limits;

pub struct Container {
    /// What a stream of this kind has at `offset`.
    offset: usize,
    signatures: &'static [&'static [u8]],
    pub open: fn(BufReader<Stream<'_>>, Nesting) -> Stream<'_>,
}

/// What is needed to decode the files inside a container.
#[derive(Clone, Copy)]
pub struct Nesting {
    pub charset: Charset,
    pub depth: usize,
}

const CONTAINERS: [Container; 6] =
    [gzip::CONTAINER, BZIP2, xz::CONTAINER, zstd::CONTAINER, zip::CONTAINER, tar::CONTAINER];

/// `BZh` alone could be text, so this is the mark of the first block, or of the end, after it.
const BZIP2: Container = Container {
    offset: 4,
    signatures: &[b"1AY&SY", b"\x17\x72\x45\x38\x50\x90"],
    open: |stream, _| Box::new(bzip2::bufread::MultiBzDecoder::new(stream)),
};

pub fn recognise(head: &[u8]) -> Option<&'static Container> {
    CONTAINERS.iter().find(|container| {
        let rest = head.get(container.offset..).unwrap_or_default();
        container.signatures.iter().any(|signature| rest.starts_with(signature))
    })
}

/// Whether more bytes could still make `head` the start of a container.
pub fn is_undecided(head: &[u8]) -> bool {
    let at_start = CONTAINERS.iter().filter(|container| container.offset == 0);
    at_start.flat_map(|container| container.signatures).any(|mark| mark.len() > head.len() && mark.starts_with(head))
        || (head.len() < 10 && head.iter().zip(b"BZh").all(|(a, b)| a == b))
        || crate::text::has(head, [0; 3])
}

/// Skips a run of zeros. False if nothing follows it.
fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

fn too_much_history() -> io::Error {
    io::Error::other(format!("decompressing it needs over {} MiB of memory", limits::DECOMPRESSOR_BYTES >> 20))
}
