//! Reading with a deadline.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, TrySendError, sync_channel};
use std::sync::{Arc, Weak};
use std::time::Duration;

const PIPE_BLOCK: usize = 1 << 16;

pub enum Fed {
    Bytes(usize),
    /// Nothing came in time, but more may.
    Quiet,
    End,
}

pub enum Feed<'a> {
    /// Waits as long as it takes, so that results never depend on timing.
    Blocking(Box<dyn Read + Send + 'a>),
    /// Blocks read by a thread, which works for any decoder on any platform.
    Live { blocks: Receiver<io::Result<Vec<u8>>>, rest: io::Cursor<Vec<u8>>, ender: FeedEnder },
}

/// Ends a live feed from another thread, after the blocks that it has read already.
#[derive(Clone)]
pub struct FeedEnder(Weak<SyncSender<io::Result<Vec<u8>>>>);

impl FeedEnder {
    /// False if too many blocks are waiting, so that it must be tried again.
    pub fn try_end(&self) -> bool {
        self.0.upgrade().is_none_or(|sender| !matches!(sender.try_send(Ok(Vec::new())), Err(TrySendError::Full(_))))
    }
}

impl<'a> Feed<'a> {
    pub fn blocking(reader: impl Read + Send + 'a) -> Self {
        Self::Blocking(Box::new(reader))
    }

    pub fn live(mut reader: impl Read + Send + 'static) -> Self {
        let (sender, blocks) = sync_channel(8);
        let sender = Arc::new(sender);
        let (report, ender) = (Arc::clone(&sender), FeedEnder(Arc::downgrade(&sender)));
        let started = std::thread::Builder::new().spawn(move || {
            let mut block = vec![0; PIPE_BLOCK];
            loop {
                let read = read_some(&mut reader, &mut block).map(|count| block[..count].to_vec());
                let is_last = !matches!(&read, Ok(bytes) if !bytes.is_empty());
                if sender.send(read).is_err() || is_last {
                    break;
                }
            }
        });
        if let Err(error) = started {
            let _ = report.send(Err(error));
        }
        Self::Live { blocks, rest: io::Cursor::default(), ender }
    }

    pub fn ender(&self) -> Option<FeedEnder> {
        match self {
            Self::Live { ender, .. } => Some(ender.clone()),
            Self::Blocking(_) => None,
        }
    }

    pub fn is_live(&self) -> bool {
        matches!(self, Self::Live { .. })
    }

    /// Reads what there is. A live feed waits at most `wait` for it, if that is set.
    pub fn read(&mut self, into: &mut [u8], wait: Option<Duration>) -> io::Result<Fed> {
        let count = match self {
            Self::Blocking(reader) => read_some(reader, into)?,
            Self::Live { blocks, rest, .. } => {
                if rest.position() == rest.get_ref().len() as u64 {
                    match blocks.recv_timeout(wait.unwrap_or(Duration::MAX)) {
                        Ok(block) => *rest = io::Cursor::new(block?),
                        Err(RecvTimeoutError::Timeout) => return Ok(Fed::Quiet),
                        Err(RecvTimeoutError::Disconnected) => return Ok(Fed::End),
                    }
                }
                rest.read(into)?
            }
        };
        Ok(if count == 0 { Fed::End } else { Fed::Bytes(count) })
    }
}

pub fn read_some(reader: &mut impl Read, into: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(into) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            // Another program may have left a shared pipe or terminal non-blocking.
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                std::thread::sleep(Duration::from_millis(5));
            }
            result => return result,
        }
    }
}
