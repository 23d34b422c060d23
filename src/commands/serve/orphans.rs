//! Whether Linux will tidy up after a server that is nobody's child.
//!
//! An orphan is adopted by the first process, or by an ancestor that has asked for orphans. An init system
//! reaps it when it ends. A container's first process often does not, and each orphan then stays as a zombie.

use std::ffi::CStr;
use std::fs::{self, File};
use std::io::Read;

/// What `ps` calls a server, even once it is a zombie.
pub const SERVER_NAME: &CStr = c"tbfmt-server";
/// How many of an ancestor's newest children may be something other than dead servers.
const OTHERS: usize = 8;
/// Enough of a list of children for the ids of 257.
const SAMPLED_BYTES: u64 = 257 * 8;
/// Ten seconds.
const OLD_TICKS: u64 = 1000;

/// Whether this process, and so the command that it is about to become, would adopt its own orphans.
pub fn are_adopted_here() -> bool {
    std::process::id() == 1 || rustix::process::child_subreaper().is_ok_and(|reaper| reaper.is_some())
}

/// Whether the first process runs the same Python as the parent, and so may take any child for one of its workers.
pub fn are_adopted_by_program() -> bool {
    let executable = |id: u32| fs::read_link(format!("/proc/{id}/exe")).ok();
    executable(1).is_some_and(|first| Some(first) == executable(std::os::unix::process::parent_id()))
}

/// Whether the first process has many zombies, and old ones. Some inits reap only every few seconds.
pub fn pile_up_under_init() -> bool {
    let is_old_zombie = |child: Status| {
        child.is_zombie && Status::of(std::process::id()).is_some_and(|own| child.start + OLD_TICKS < own.start)
    };
    // This runs at every start, so it takes samples, at the 32nd child, the 64th and so on.
    let children = children_of(1, SAMPLED_BYTES);
    (5..=8).filter_map(|power| Status::of(*children.get(1 << power)?)).any(is_old_zombie)
}

/// The parent, its parent and so on, without the first process.
pub fn ancestors() -> impl Iterator<Item = u32> {
    let parent = |id: &u32| Some(Status::of(*id)?.parent);
    std::iter::successors(Some(std::os::unix::process::parent_id()), parent).take_while(|id| *id > 1)
}

/// Whether `ancestor` adopts orphans, and has left at least `count` servers as zombies.
pub fn pile_up_under(ancestor: u32, count: usize) -> bool {
    let children = children_of(ancestor, u64::MAX);
    let newest = children.iter().rev().take(count + OTHERS).filter_map(|child| Status::of(*child));
    children.len() >= count && newest.filter(|child| child.is_zombie && child.is_server).count() >= count
}

/// A process's children, oldest first, as far as `bytes` of their list go.
fn children_of(id: u32, bytes: u64) -> Vec<u32> {
    let mut listed = String::with_capacity(SAMPLED_BYTES as usize);
    let _ =
        File::open(format!("/proc/{id}/task/{id}/children")).map(|file| file.take(bytes).read_to_string(&mut listed));
    listed.split_inclusive(' ').filter_map(|child| child.strip_suffix(' ')?.parse().ok()).collect()
}

/// Some fields of `/proc/ID/stat`, which proc(5) describes.
struct Status {
    is_server: bool,
    is_zombie: bool,
    parent: u32,
    /// In ticks since the system started.
    start: u64,
}

impl Status {
    fn of(id: u32) -> Option<Self> {
        let bytes = fs::read(format!("/proc/{id}/stat")).ok()?;
        let text = String::from_utf8_lossy(&bytes);
        let (name, rest) = text.split_once('(')?.1.rsplit_once(')')?;
        let fields: Vec<&str> = rest.split_whitespace().collect();
        Some(Self {
            is_server: name.as_bytes() == SERVER_NAME.to_bytes(),
            is_zombie: *fields.first()? == "Z",
            parent: fields.get(1)?.parse().ok()?,
            start: fields.get(19)?.parse().ok()?,
        })
    }
}
