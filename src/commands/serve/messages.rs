//! The program's messages on stdin. Each is `LENGTH\n` and that many bytes.

use std::io::{self, BufRead, BufReader, Read, Stdin};
use std::time::Duration;

/// After this long without a message the process ends. The program starts another when it needs one.
const IDLE: Duration = Duration::from_secs(10);
/// Larger than the buffer inside `Stdin`, which is therefore passed by.
const BUFFER: usize = 64 << 10;

pub struct Messages(BufReader<Stdin>);

impl Messages {
    pub fn on_stdin() -> Self {
        Self(BufReader::with_capacity(BUFFER, io::stdin()))
    }

    /// `None` once the program has gone or fallen silent.
    pub fn next(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut length = String::new();
        if (self.0.buffer().is_empty() && !self.comes_soon()) || self.0.read_line(&mut length)? == 0 {
            return Ok(None);
        }
        let length: u64 = length.trim().parse().map_err(io::Error::other)?;
        let mut bytes = Vec::with_capacity(length.min(1 << 20) as usize);
        self.0.by_ref().take(length).read_to_end(&mut bytes)?;
        Ok(Some(bytes))
    }

    #[cfg(unix)]
    fn comes_soon(&mut self) -> bool {
        use rustix::event::{PollFd, PollFlags, poll};
        poll(&mut [PollFd::new(self.0.get_ref(), PollFlags::IN)], IDLE.try_into().ok().as_ref()) != Ok(0)
    }

    /// A read from a pipe cannot time out on Windows, so another thread ends the process instead.
    #[cfg(windows)]
    fn comes_soon(&mut self) -> bool {
        use std::sync::{LazyLock, mpsc};
        static WATCHDOG: LazyLock<mpsc::Sender<()>> = LazyLock::new(|| {
            let (sender, events) = mpsc::channel();
            // Events come in pairs: a wait has begun, and it has ended.
            std::thread::spawn(move || {
                while events.recv().is_ok() && events.recv_timeout(IDLE).is_ok() {}
                std::process::exit(0)
            });
            sender
        });
        let _ = WATCHDOG.send(());
        let has_come = self.0.fill_buf().is_ok();
        let _ = WATCHDOG.send(());
        has_come
    }
}
