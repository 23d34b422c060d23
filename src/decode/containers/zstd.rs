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
        Box::new(Frames { source, decoder, failure: None })
    },
};

struct Frames<'a> {
    source: BufReader<Stream<'a>>,
    decoder: FrameDecoder,
    /// Why the frame ended early. It is reported once the bytes before that point have been read.
    failure: Option<io::Error>,
}

/// An empty last block, and room for a checksum.
const FRAME_END: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

impl Frames<'_> {
    fn next_frame(&mut self) -> io::Result<()> {
        match self.decoder.reset(&mut self.source) {
            Ok(()) => Ok(()),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                super::archive::skip(&mut self.source, length.into())
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => Err(super::too_much_history()),
            Err(FrameDecoderError::DictNotProvided { .. }) => Err(io::Error::other("the zstd data needs a dictionary")),
            Err(_) => Err(self.cut_off_or_damaged()),
        }
    }

    fn next_block(&mut self) -> io::Result<()> {
        if self.decoder.decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1)).is_err() {
            // The decoder holds back megabytes of history until its frame ends, so the frame is ended for it.
            let failure = self.cut_off_or_damaged();
            if self.decoder.decode_blocks(&FRAME_END[..], BlockDecodingStrategy::All).is_err() {
                return Err(failure);
            }
            self.failure = Some(failure);
        }
        Ok(())
    }

    fn cut_off_or_damaged(&mut self) -> io::Error {
        match self.source.fill_buf() {
            Ok([]) => io::ErrorKind::UnexpectedEof.into(),
            Ok(_) => io::Error::other("the zstd data is damaged"),
            Err(error) => error,
        }
    }
}

impl Read for Frames<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.decoder.can_collect() == 0 {
            self.failure.take().map_or(Ok(()), Err)?;
            if !self.decoder.is_finished() {
                self.next_block()?;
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
