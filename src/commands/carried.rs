//! The Python files inside the binary, and a private place on disk for them.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Fault, Result};
use crate::settings::Environment;

const PACKAGE: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/package.rs"));
const SITECUSTOMIZE: &str = include_str!("../../python/boot/sitecustomize.py");
pub const STARTER: &str = include_str!("../../python/boot/_tbfmt_hook.py");

/// A folder to put on `PYTHONPATH`: in the user's cache, or failing that among temporary files.
pub fn unpacked(environment: &Environment) -> Result<PathBuf> {
    let unpack = |base: PathBuf| {
        let folder = base.join(concat!("hook-", env!("PACKAGE_HASH")));
        // A separator in the path would split it in two.
        std::env::join_paths([&folder]).map_err(io::Error::other)?;
        make_private(&base)?;
        make_private(&folder)?;
        write_package(&folder.join("_tbfmt_carried"))?;
        write_if_changed(&folder.join("sitecustomize.py"), SITECUSTOMIZE).map(|()| folder)
    };
    let shared = [std::env::temp_dir(), "/tmp".into()].map(|folder| folder.join(format!("tbfmt-{}", user())));
    let known = environment.cache_folder().into_iter().chain(shared).find_map(|base| unpack(base).ok());
    // Somebody else may have taken the usual name.
    let fresh = || unpack(tempfile::Builder::new().prefix("tbfmt-").tempdir()?.keep());
    known.map_or_else(fresh, Ok).map_err(|error| Fault::file("no private folder for the hook's files", error))
}

/// Writes the package as `folder/tbfmt`.
pub fn write_package(folder: &Path) -> io::Result<()> {
    let folder = folder.join("tbfmt");
    // This runs at every start, so a file of the right size is not read.
    let size_of = sizes_in(&folder);
    let is_missing = |(name, text): &&(&str, &str)| size_of(name) != Some(text.len() as u64);
    PACKAGE.iter().filter(is_missing).try_for_each(|(name, text)| write_if_changed(&folder.join(name), text))
}

/// A function from a file's name to its size. Starting from the open folder saves walking its path each time.
#[cfg(unix)]
fn sizes_in(folder: &Path) -> impl Fn(&str) -> Option<u64> {
    let folder = fs::File::open(folder).ok();
    move |name| rustix::fs::statat(folder.as_ref()?, name, rustix::fs::AtFlags::empty()).ok()?.st_size.try_into().ok()
}

#[cfg(not(unix))]
fn sizes_in(folder: &Path) -> impl Fn(&str) -> Option<u64> {
    move |name| Some(fs::metadata(folder.join(name)).ok()?.len())
}

/// Whether `folder/tbfmt` is this release's package.
pub fn is_current(folder: &Path) -> bool {
    PACKAGE.iter().all(|(name, text)| holds(&folder.join("tbfmt").join(name), text))
}

fn holds(path: &Path, text: &str) -> bool {
    fs::read(path).is_ok_and(|stored| stored == text.as_bytes())
}

/// Each file is replaced in one step and with the same text, so runs that race do no harm, and a
/// file that was damaged or cleaned away is mended.
pub fn write_if_changed(path: &Path, text: &str) -> io::Result<()> {
    if holds(path, text) {
        return Ok(());
    }
    path.parent().map_or(Ok(()), |folder| create_folder(folder, 0o755))?;
    super::write_atomically(path, text.as_bytes())
}

#[cfg(unix)]
fn user() -> u32 {
    rustix::process::geteuid().as_raw()
}

#[cfg(unix)]
fn create_folder(folder: &Path, mode: u32) -> io::Result<()> {
    std::os::unix::fs::DirBuilderExt::mode(&mut fs::DirBuilder::new(), mode).recursive(true).create(folder)
}

/// Creates `folder`, and checks that no other user can change it or put another in its place.
#[cfg(unix)]
fn make_private(folder: &Path) -> io::Result<()> {
    use std::os::unix::fs::MetadataExt;
    create_folder(folder, 0o700)?;
    let own = fs::symlink_metadata(folder)?;
    let is_safe_above = |above: &Path| {
        let Ok(meta) = fs::metadata(above) else { return false };
        let others_write = meta.mode() & 0o002 != 0 || (meta.mode() & 0o020 != 0 && meta.gid() != meta.uid());
        [0, user()].contains(&meta.uid()) && (!others_write || meta.mode() & 0o1000 != 0)
    };
    if own.is_dir() && own.uid() == user() && own.mode() & 0o022 == 0 && folder.ancestors().skip(1).all(is_safe_above) {
        return Ok(());
    }
    Err(io::Error::other(format!("another user can write to {}", folder.display())))
}

/// On Windows the cache and temporary folders are the user's own.
#[cfg(not(unix))]
fn user() -> u32 {
    0
}

#[cfg(not(unix))]
fn create_folder(folder: &Path, _: u32) -> io::Result<()> {
    fs::create_dir_all(folder)
}

#[cfg(not(unix))]
fn make_private(folder: &Path) -> io::Result<()> {
    create_folder(folder, 0)
}
