//! Copies of this process that go on without `exec`, for the shared server.
//!
//! Every function here needs the process to have one thread. `tbfmt run` and `tbfmt __serve` start no other.

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `work` in a child, and returns the child's id.
pub fn fork(work: impl FnOnce()) -> io::Result<c_int> {
    // SAFETY: with one thread, no lock can be held in the copy.
    in_child(unsafe { libc::fork() }, work)
}

/// Like [`fork`], but the child sends no signal when it ends, and so `wait` does not see it.
pub fn fork_unseen(work: impl FnOnce()) -> io::Result<c_int> {
    let none: libc::c_long = 0;
    // SAFETY: as for `fork`. The C library keeps the parent's thread id, which matters only to threads.
    in_child(unsafe { libc::syscall(libc::SYS_clone, none, none, none, none, none) } as c_int, work)
}

fn in_child(forked: c_int, work: impl FnOnce()) -> io::Result<c_int> {
    match forked {
        -1 => Err(io::Error::last_os_error()),
        0 => {
            let status = c_int::from(catch_unwind(AssertUnwindSafe(work)).is_err());
            // SAFETY: the child ends here, without running the parent's destructors.
            unsafe { libc::_exit(status) }
        }
        child => Ok(child),
    }
}

/// Waits for a child of either kind, and says whether it succeeded. With -1, false means that none is left.
pub fn wait(child: c_int) -> bool {
    let mut status = 0;
    // SAFETY: `status` outlives the call.
    unsafe { libc::waitpid(child, &mut status, libc::__WALL) > 0 && status == 0 }
}

/// Children then leave no zombies, and a wait for any child lasts until all have ended.
pub fn ignore_children() {
    // SAFETY: this installs no handler.
    unsafe { libc::signal(libc::SIGCHLD, libc::SIG_IGN) };
}

/// Puts `descriptor` in the place of all three standard streams.
pub fn set_streams(descriptor: BorrowedFd) {
    for stream in 0..3 {
        // SAFETY: each stream stays open.
        unsafe { libc::dup2(descriptor.as_raw_fd(), stream) };
    }
}

/// Closes all that the process inherited, but for its standard streams and `kept`.
pub fn close_inherited(kept: [BorrowedFd; 2]) {
    let [one, other] = kept.map(|descriptor| descriptor.as_raw_fd());
    let (low, high) = (one.min(other), one.max(other));
    for (first, last) in [(3, low - 1), (low + 1, high - 1), (high + 1, c_int::MAX)] {
        // SAFETY: the caller owns no descriptor but `kept`.
        if first <= last && unsafe { libc::syscall(libc::SYS_close_range, first, last, 0) } != 0 {
            // Linux before 5.9.
            let names = std::fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
            let open: Vec<c_int> = names.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect();
            for descriptor in open.into_iter().filter(|descriptor| (first..=last).contains(descriptor)) {
                // SAFETY: as above.
                unsafe { libc::close(descriptor) };
            }
        }
    }
}

/// Sets the name that the process keeps even as a zombie.
pub fn set_name(name: &CStr) {
    // SAFETY: the kernel only reads the string.
    unsafe { libc::prctl(libc::PR_SET_NAME, name.as_ptr()) };
}

/// Puts `name` in the place of the process's command line, as far as that has room.
pub fn set_command_line(name: &CStr) {
    unsafe extern "C" {
        /// `argv[0]`, after which the kernel has laid out the other arguments.
        static program_invocation_name: *mut c_char;
    }
    let room: usize = std::env::args_os().map(|word| word.len() + 1).sum();
    // SAFETY: the arguments take `room` writable bytes, of which the last stays zero. Rust has only copies of them.
    unsafe {
        program_invocation_name.write_bytes(0, room);
        program_invocation_name.copy_from(name.as_ptr(), name.count_bytes().min(room.saturating_sub(1)));
    }
}

/// Replaces the process's variables. A name must not be empty, and neither half may hold a zero byte.
pub fn set_variables<'a>(variables: impl Iterator<Item = (&'a OsStr, &'a OsStr)>) {
    // SAFETY: no other thread can be reading them.
    unsafe {
        libc::clearenv();
        variables.for_each(|(name, value)| std::env::set_var(name, value));
    }
}

/// The process and the user at the other end of `connection`.
pub fn peer(connection: &UnixStream) -> Option<libc::ucred> {
    let mut peer = libc::ucred { pid: 0, uid: 0, gid: 0 };
    let (socket, mut size) = (connection.as_raw_fd(), size_of_val(&peer) as libc::socklen_t);
    // SAFETY: `peer` has `size` bytes.
    let status =
        unsafe { libc::getsockopt(socket, libc::SOL_SOCKET, libc::SO_PEERCRED, (&raw mut peer).cast(), &mut size) };
    (status == 0).then_some(peer)
}
