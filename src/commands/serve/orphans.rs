//! Whether Linux will tidy up after a server that is nobody's child.
//!
//! An orphan is adopted by the first process, or by an ancestor that has asked for orphans. An init system
//! reaps it when it ends. A container's first process often does not, and each orphan then stays as a zombie.

use std::ffi::CStr;
use std::fs;

/// What `ps` calls a server, even once it is a zombie.
pub const SERVER_NAME: &CStr = c"tbfmt-server";
/// The search among a process's children, newest first, stops after this many that are not dead servers.
const OTHERS: usize = 8;

/// Whether this process, and so the command that it is about to become, would adopt its own orphans.
pub fn are_adopted_here() -> bool {
    std::process::id() == 1 || rustix::process::child_subreaper().is_ok_and(|reaper| reaper.is_some())
}

/// Whether the first process runs the same Python as the parent, and so may take any child for one of its workers.
pub fn are_adopted_by_program() -> bool {
    let executable = |id: u32| fs::read_link(format!("/proc/{id}/exe")).ok();
    executable(1).is_some_and(|first| Some(first) == executable(std::os::unix::process::parent_id()))
}

/// The parent, its parent and so on, up to the first process.
pub fn ancestors() -> impl Iterator<Item = u32> {
    let parent = |id: &u32| status(*id)?.rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok();
    std::iter::successors(Some(std::os::unix::process::parent_id()), parent).take_while(|id| *id > 1).chain([1])
}

/// Whether the process `adopter` has left at least `count` servers as zombies.
pub fn have_piled_up(adopter: u32, count: usize) -> bool {
    let listed = fs::read_to_string(format!("/proc/{adopter}/task/{adopter}/children")).unwrap_or_default();
    let children: Vec<u32> = listed.split_whitespace().filter_map(|child| child.parse().ok()).collect();
    let zombie = format!("({}) Z ", SERVER_NAME.to_string_lossy());
    let (mut dead, mut others) = (0, 0);
    for child in children.iter().rev().filter(|_| children.len() >= count) {
        if status(*child).is_some_and(|status| status.contains(&zombie)) {
            dead += 1;
        } else {
            others += 1;
        }
        if dead == count || others == OTHERS {
            break;
        }
    }
    dead == count
}

/// `ID (NAME) STATE PARENT …`, as proc(5) describes.
fn status(id: u32) -> Option<String> {
    fs::read(format!("/proc/{id}/stat")).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}
