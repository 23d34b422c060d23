//! Standard output without line buffering.

use std::io::{self, BufWriter, Write};
use std::time::Duration;

const BUFFER: usize = 256 << 10;

pub type Output = BufWriter<Patient>;

pub fn stdout() -> Output {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return BufWriter::with_capacity(BUFFER, Patient(Box::new(std::fs::File::from(descriptor))));
    }
    BufWriter::with_capacity(BUFFER, Patient(Box::new(io::stdout())))
}

/// Another program may have left a shared pipe or terminal non-blocking.
pub struct Patient(Box<dyn Write + Send>);

impl Write for Patient {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.0.write(bytes) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => std::thread::sleep(Duration::from_millis(2)),
                result => return result,
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Whether `path` is the regular file that output goes to, which would be read without end.
#[cfg(unix)]
pub fn is_output(path: &std::path::Path) -> bool {
    let input = if crate::decode::is_stdin(path) { rustix::fs::fstat(io::stdin()) } else { rustix::fs::stat(path) };
    let (Ok(input), Ok(output)) = (input, rustix::fs::fstat(io::stdout())) else { return false };
    let is_file = rustix::fs::FileType::from_raw_mode(input.st_mode).is_file();
    is_file && input.st_size > 0 && (input.st_dev, input.st_ino) == (output.st_dev, output.st_ino)
}

#[cfg(not(unix))]
pub fn is_output(_: &std::path::Path) -> bool {
    false
}
