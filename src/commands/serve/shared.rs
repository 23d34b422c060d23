//! The server that `tbfmt run` starts on Linux, for every Python that its command starts.
//!
//! It is forked before the command exists, so the program starts no process, gets no SIGCHLD and finds nothing
//! to wait for. It listens on an abstract socket, which leaves no file behind, and answers only its own user.
//! For each connection it forks again, so that each has its own folder and variables, and cannot hold up another.
//! It stops listening when the command ends. A Python that cannot reach it starts a process of its own.

use std::ffi::OsStr;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{PidfdFlags, getegid, geteuid, getpid, pidfd_open, setpgid};

use super::messages::Messages;
use super::orphans;
use crate::commands::system::linux;
use crate::settings::Environment;

/// Where this many servers lie unreaped, no more are started. One is left for each `tbfmt run`.
const ZOMBIES: usize = 32;

/// Starts a server that lasts as long as this process, whatever that becomes, and returns its socket's name.
pub fn start() -> io::Result<String> {
    let is_adopter = orphans::are_adopted_here();
    // Asking every ancestor would slow each start.
    let parent = std::os::unix::process::parent_id();
    if !is_adopter && (orphans::pile_up_under_init() || (parent > 1 && orphans::pile_up_under(parent, ZOMBIES))) {
        return Err(io::Error::other("nothing here reaps orphans"));
    }
    let name = format!("tbfmt-{:016x}", RandomState::new().hash_one(()));
    let listener = UnixListener::bind_addr(&SocketAddr::from_abstract_name(&name)?)?;
    let command = pidfd_open(getpid(), PidfdFlags::empty())?;
    linux::set_name(orphans::SERVER_NAME);
    // Otherwise a search for the program's name, as by `pgrep -f`, would find the server too.
    linux::set_command_line(orphans::SERVER_NAME);
    let server = || listen(listener, command);
    if is_adopter {
        linux::fork_unseen(server)?;
    } else {
        // The child ends at once, so the server is an orphan. If its fork fails, the socket refuses everybody.
        linux::wait(linux::fork_unseen(|| drop(linux::fork(server)))?);
    }
    Ok(name)
}

/// Whether a server of this user's listens on the socket `name`.
pub fn is_listening(name: &str) -> bool {
    let connection = SocketAddr::from_abstract_name(name).and_then(|address| UnixStream::connect_addr(&address));
    connection.is_ok_and(|connection| own_peer(&connection).is_some())
}

fn listen(listener: UnixListener, command: OwnedFd) {
    // In a group of its own, Ctrl-C does not end it before the program has logged its last error.
    let _ = setpgid(None, None);
    // Nobody who reads the command's output, or unmounts its folder, must have to wait for the server.
    linux::set_streams(command.as_fd());
    linux::close_inherited([listener.as_fd(), command.as_fd()]);
    let _ = std::env::set_current_dir("/");
    linux::ignore_children();
    let mut listener = Some(listener);
    while let Some(connection) = listener.as_ref().and_then(|listener| next_connection(listener, &command)) {
        let Some(program) = own_peer(&connection).filter(|program| sees_same_files(*program)) else { continue };
        let _ = linux::fork(|| {
            listener = None;
            linux::set_streams(connection.as_fd());
            let _ = std::env::set_current_dir(format!("/proc/{program}/cwd"));
            converse();
        });
    }
    drop(listener);
    // Its children end with their connections. Waiting for them makes this the only orphan.
    linux::wait(-1);
}

/// `None` once the command has ended.
fn next_connection(listener: &UnixListener, command: &OwnedFd) -> Option<UnixStream> {
    let mut waited_for = [PollFd::new(listener, PollFlags::IN), PollFd::new(command, PollFlags::IN)];
    rustix::io::retry_on_intr(|| poll(&mut waited_for, None)).ok()?;
    waited_for[1].revents().is_empty().then(|| listener.accept().ok()).flatten().map(|(connection, _)| connection)
}

/// The id of the process at the other end, if it has this one's user and group.
fn own_peer(connection: &UnixStream) -> Option<i32> {
    let peer = linux::peer(connection)?;
    ((peer.uid, peer.gid) == (geteuid().as_raw(), getegid().as_raw())).then_some(peer.pid)
}

/// False for a program that is known to have moved into a `chroot` or to other mounts.
fn sees_same_files(program: i32) -> bool {
    let identity = |path: String| std::fs::metadata(path).ok().map(|meta| (meta.dev(), meta.ino()));
    ["root", "ns/mnt"].into_iter().all(|link| {
        identity(format!("/proc/{program}/{link}"))
            .is_none_or(|its| Some(its) == identity(format!("/proc/self/{link}")))
    })
}

/// The first message is the program's variables, as `NAME=VALUE` with a zero byte after each.
fn converse() {
    let mut messages = Messages::on_stdin();
    let Ok(Some(variables)) = messages.next() else { return };
    linux::set_variables(variables.split(|&byte| byte == 0).filter_map(|entry| {
        let at = memchr::memchr(b'=', entry).filter(|at| *at > 0)?;
        Some((OsStr::from_bytes(&entry[..at]), OsStr::from_bytes(&entry[at + 1..])))
    }));
    // A program that gets no reply says so itself.
    let _ = super::answer_each(messages, Environment::of_process());
}
