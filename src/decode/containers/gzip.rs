//! gzip, whose members may have zeros after them: `tar` fills its last block so.

use std::io::{self, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::{Container, Stream, skip_zeros};

pub const CONTAINER: Container = Container {
    offset: 0,
    signatures: &[b"\x1f\x8b\x08"],
    open: |source, _| Box::new(Members(Some(GzDecoder::new(source)))),
};

/// The member being read; none after the last.
struct Members<'a>(Option<GzDecoder<BufReader<Stream<'a>>>>);

impl Read for Members<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(into)?;
            if count > 0 || into.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}
