//! Becoming another program without a trace of Rust's runtime.
//!
//! Before `main`, Rust ignores SIGPIPE and opens `/dev/null` for each standard stream that is closed. Before
//! `exec`, it sets SIGPIPE to its default. A command must instead get what tbfmt itself was given.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::OnceLock;

/// What this process was started with.
struct Inherited {
    ignores_sigpipe: bool,
    is_closed: [bool; 3],
}

static INHERITED: OnceLock<Inherited> = OnceLock::new();

/// The loader calls this before Rust's runtime starts.
#[used]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
static RECORD_INHERITED: extern "C" fn() = record_inherited;

extern "C" fn record_inherited() {
    // SAFETY: the call only reads the process's state.
    let is_closed = [0, 1, 2].map(|stream| unsafe { libc::fcntl(stream, libc::F_GETFD) } == -1);
    INHERITED.get_or_init(|| Inherited { ignores_sigpipe: is_ignored(libc::SIGPIPE), is_closed });
}

pub fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills that in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Runs `command` in place of this process. It returns only if that fails.
pub fn replace_process(command: &mut Command) -> io::Error {
    let restore = || {
        let Some(inherited) = INHERITED.get() else { return Ok(()) };
        if inherited.ignores_sigpipe {
            // SAFETY: this installs no handler.
            unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
        }
        for (stream, _) in (0..).zip(inherited.is_closed).filter(|(_, is_closed)| *is_closed) {
            // SAFETY: the stream stays open until `exec` has succeeded.
            unsafe { libc::fcntl(stream, libc::F_SETFD, libc::FD_CLOEXEC) };
        }
        Ok(())
    };
    // SAFETY: `exec` does not fork, so `restore` runs in an ordinary process.
    unsafe { command.pre_exec(restore) }.exec()
}
