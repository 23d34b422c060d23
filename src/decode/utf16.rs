//! UTF-16 to UTF-8 without loss. Decoders that follow the standard replace damaged units;
//! this one writes a lone surrogate as its three-byte form and keeps an odd last byte.

use std::io::{self, Read};

/// A header as another program appends it to a file that PowerShell began. No UTF-16 has these bytes.
const NARROW_HEADER: &[u8] = b"(most recent call last)";

pub struct Transcoder<R> {
    source: R,
    big_endian: bool,
    at_start: bool,
    /// Input that does not make a whole character yet.
    raw: Vec<u8>,
    ready: io::Cursor<Vec<u8>>,
    /// The last bytes that were read, in which a narrow header may start.
    recent: Vec<u8>,
    /// Reported at the end, so that the rest is still read.
    has_narrow_header: bool,
}

impl<R: Read> Transcoder<R> {
    pub fn new(source: R, big_endian: bool) -> Self {
        let (raw, ready, recent) = Default::default();
        Self { source, big_endian, at_start: true, raw, ready, recent, has_narrow_header: false }
    }

    fn look_for_narrow_header(&mut self, block: &[u8]) {
        self.recent.extend_from_slice(block);
        self.has_narrow_header |= crate::text::has(&self.recent, NARROW_HEADER);
        self.recent.drain(..self.recent.len().saturating_sub(NARROW_HEADER.len()));
    }

    fn transcode(&mut self, ended: bool) -> Vec<u8> {
        let unit = if self.big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
        let mut units: Vec<u16> = self.raw.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        units.pop_if(|last| !ended && (0xd800..0xdc00).contains(last));
        self.raw.drain(..units.len() * 2);

        let mut out = Vec::with_capacity(units.len());
        for decoded in char::decode_utf16(units) {
            match decoded.map_err(|error| error.unpaired_surrogate()) {
                Ok('\u{feff}') if self.at_start => {}
                Ok(c) => out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
                Err(lone) => out.extend([0xed, 0x80 | (lone >> 6 & 0x3f) as u8, 0x80 | (lone & 0x3f) as u8]),
            }
            self.at_start = false;
        }
        if ended {
            out.append(&mut self.raw);
        }
        out
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let mut ended = false;
        while !ended && self.ready.position() == self.ready.get_ref().len() as u64 {
            let mut block = [0; 1 << 15];
            let count = self.source.read(&mut block)?;
            self.raw.extend_from_slice(&block[..count]);
            self.look_for_narrow_header(&block[..count]);
            ended = count == 0;
            self.ready = io::Cursor::new(self.transcode(ended));
        }
        match self.ready.read(into)? {
            0 if ended && self.has_narrow_header => {
                Err(io::Error::other("text in another encoding after UTF-16 text, which tbfmt cannot read"))
            }
            count => Ok(count),
        }
    }
}
