//! Zstandard. A file may be several frames, some of which hold only metadata.

use std::io::{self, BufRead, BufReader, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::{Container, Stream};
use crate::limits;

pub const CONTAINER: Container = Container {
    offset: 0,
    signatures: &[b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"],
    open: |source, _| {
        let mut decoder = FrameDecoder::new();
        decoder.set_max_window_size(limits::DECOMPRESSOR_BYTES as u64);
        Box::new(Frames { source, decoder })
    },
};

struct Frames<'a> {
    source: BufReader<Stream<'a>>,
    decoder: FrameDecoder,
}

impl Frames<'_> {
    fn next_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.source) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                super::archive::skip(&mut self.source, length.into())
            }
            other => other.map_err(io::Error::other),
        }
    }
}

impl Read for Frames<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.decoder.can_collect() == 0 {
            if !self.decoder.is_finished() {
                let one = BlockDecodingStrategy::UptoBlocks(1);
                self.decoder.decode_blocks(&mut self.source, one).map_err(io::Error::other)?;
                continue;
            }
            let stored = self.decoder.get_checksum_from_data();
            if stored.is_some() && stored != self.decoder.get_calculated_checksum() {
                return Err(io::Error::other("a zstd frame does not match its checksum"));
            }
            if self.source.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.next_frame()?;
        }
        self.decoder.read(into)
    }
}
