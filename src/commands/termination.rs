//! Ending the filter on a signal without losing the lines that it holds.
//!
//! The signal ends the input, so that all that has been read is written. The process then dies of
//! that signal, as it would have at once.

use crate::decode::Feed;

#[cfg(unix)]
pub use unix::{die_if_signalled, is_signalled};

/// Lets a signal end `feed`, if that is a pipe. Ctrl-C and `Ctrl-\` reach a whole pipeline, and the
/// producer answers with a last traceback or its stacks, so the first one passes if `is_in_pipeline`.
pub fn watch(feed: &Feed, is_in_pipeline: bool) {
    #[cfg(unix)]
    feed.ender().into_iter().for_each(|ender| unix::watch(ender, is_in_pipeline));
    #[cfg(not(unix))]
    if feed.is_live() && is_in_pipeline {
        super::outlive_first_interrupt();
    }
}

#[cfg(not(unix))]
pub fn is_signalled() -> bool {
    false
}

#[cfg(not(unix))]
pub fn die_if_signalled() {}

#[cfg(unix)]
mod unix {
    use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
    use std::sync::{Mutex, Once, PoisonError, mpsc};
    use std::time::{Duration, Instant};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;

    use crate::commands::system::is_ignored;
    use crate::decode::FeedEnder;

    /// How long the output may take after the signal, should nobody be reading it.
    const GRACE: Duration = Duration::from_secs(2);

    static INPUT: Mutex<Option<FeedEnder>> = Mutex::new(None);
    static PASSES_INTERRUPT: AtomicBool = AtomicBool::new(false);
    static PASSES_QUIT: AtomicBool = AtomicBool::new(false);
    static RECEIVED: AtomicI32 = AtomicI32::new(0);

    pub fn watch(ender: FeedEnder, is_in_pipeline: bool) {
        static STARTED: Once = Once::new();
        *INPUT.lock().unwrap_or_else(PoisonError::into_inner) = Some(ender);
        PASSES_INTERRUPT.store(is_in_pipeline, Ordering::SeqCst);
        PASSES_QUIT.store(is_in_pipeline, Ordering::SeqCst);
        STARTED.call_once(|| {
            // Handlers are installed only once there is a thread to act on them.
            let (sender, receiver) = mpsc::channel();
            if std::thread::Builder::new().spawn(move || receiver.recv().map(await_signal)).is_ok() {
                // One that is ignored, as under `nohup`, stays so.
                let wanted = [SIGTERM, SIGHUP, SIGINT, SIGQUIT].into_iter().filter(|&signal| !is_ignored(signal));
                let _ = Signals::new(wanted).map(|signals| sender.send(signals));
            }
        });
    }

    /// Each key has its own first time, since `Ctrl-\` is pressed when Ctrl-C has done nothing.
    fn passes(signal: i32) -> bool {
        let flag = if signal == SIGINT { &PASSES_INTERRUPT } else { &PASSES_QUIT };
        flag.swap(false, Ordering::SeqCst)
    }

    fn await_signal(mut signals: Signals) {
        let is_final = |signal: &i32| ![SIGINT, SIGQUIT].contains(signal) || !passes(*signal);
        let Some(signal) = signals.forever().find(is_final) else { return };
        RECEIVED.store(signal, Ordering::SeqCst);
        let (deadline, mut has_ended) = (Instant::now() + GRACE, false);
        while Instant::now() < deadline {
            has_ended = has_ended || INPUT.lock().is_ok_and(|input| input.as_ref().is_none_or(FeedEnder::try_end));
            std::thread::sleep(Duration::from_millis(10));
        }
        die_if_signalled();
    }

    pub fn is_signalled() -> bool {
        RECEIVED.load(Ordering::SeqCst) != 0
    }

    pub fn die_if_signalled() {
        if is_signalled() {
            let _ = signal_hook::low_level::emulate_default_handler(RECEIVED.load(Ordering::SeqCst));
        }
    }
}
