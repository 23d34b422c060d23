//! xz. The crate's reader would drop what it had decoded when its input ends early, so this drives its decoder.

use std::io::{self, BufRead, BufReader, Read};

use lzma_rust2::{Action, Status, XzStream};

use super::{Container, Stream};
use crate::limits;

/// The most that one call decodes, and so the most that is lost where the data is damaged.
const STEP: usize = 16 << 10;
const FOOTER_END: &[u8] = b"YZ";

pub const CONTAINER: Container = Container {
    offset: 0,
    signatures: &[b"\xfd7zXZ\0"],
    open: |source, _| {
        let kibibytes = (limits::DECOMPRESSOR_BYTES >> 10) as u32 + 1024;
        Box::new(Xz { source, decoder: XzStream::new_mem_limit(true, kibibytes) })
    },
};

struct Xz<'a> {
    source: BufReader<Stream<'a>>,
    decoder: XzStream,
}

impl Read for Xz<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let room = into.len().min(STEP);
        let mut action = Action::Run;
        loop {
            let input = self.source.fill_buf()?;
            // A call that fails gives nothing, so whatever follows a stream waits for a call of its own.
            let input = memchr::memmem::find(input, FOOTER_END).map_or(input, |at| &input[..at + FOOTER_END.len()]);
            let has_ended = input.is_empty();
            let step = self.decoder.process(input, &mut into[..room], action).map_err(|error| match error.kind() {
                _ if has_ended => io::ErrorKind::UnexpectedEof.into(),
                io::ErrorKind::OutOfMemory => super::too_much_history(),
                _ => io::Error::other("the xz data is damaged"),
            })?;
            self.source.consume(step.bytes_consumed);
            if step.bytes_produced > 0 || step.status == Status::StreamEnd || room == 0 {
                return Ok(step.bytes_produced);
            }
            match (has_ended, action) {
                (true, Action::Run) => action = Action::Finish,
                (true, Action::Finish) => return Err(io::ErrorKind::UnexpectedEof.into()),
                (false, _) => {}
            }
        }
    }
}
