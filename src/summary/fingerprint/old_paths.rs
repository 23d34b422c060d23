//! Which files `v1` and `v2` take for a library's. Their values are stored, so this never changes.

use std::sync::LazyLock;

use memchr::memmem::Finder;

use crate::model::Frame;
use crate::source::{SEPARATORS, portable_name};

/// A file that belongs to Python or to an installed package.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Library<'a> {
    /// The path below the folder it is installed in, such as `json/decoder.py`.
    pub path: &'a str,
    pub standard: bool,
}

impl<'a> Library<'a> {
    pub fn of(frame: &'a Frame) -> Option<Self> {
        Self::at(&frame.file).or_else(|| {
            // Cython names the file relative to the source tree and the function in full.
            [".pyx", ".pxi", ".pxd"].iter().find(|end| frame.file.ends_with(**end))?;
            let package = frame.file.split_once(SEPARATORS)?.0;
            let qualified = frame.function.as_deref()?.strip_prefix(package)?.starts_with('.');
            qualified.then_some(Self { path: &frame.file, standard: false })
        })
    }

    fn at(file: &'a str) -> Option<Self> {
        if let Some(module) = file.strip_prefix("<frozen ") {
            return Some(Self { path: module.trim_end_matches('>'), standard: true });
        }
        static PACKAGES: LazyLock<Finder> = LazyLock::new(|| Finder::new("-packages"));
        static OTHERS: LazyLock<[Finder; 2]> = LazyLock::new(|| [Finder::new("ib"), Finder::new(".egg")]);
        // Every frame is asked, so the two usual answers come before the walk through the folders.
        if let Some(at) = PACKAGES.find_iter(file.as_bytes()).last()
            && let Some(path) = file[at + "-packages".len()..].strip_prefix(SEPARATORS)
            && matches!(file[..at].rsplit(SEPARATORS).next(), Some("site" | "dist"))
            && OTHERS[1].find(path.as_bytes()).is_none()
        {
            return Some(Self { path, standard: false });
        }
        OTHERS.iter().find_map(|finder| finder.find(file.as_bytes()))?;
        let (mut found, mut parent, mut start) = (None, "", 0);
        for end in memchr::memchr2_iter(b'/', b'\\', file.as_bytes()) {
            let (folder, path) = (&file[start..end], &file[end + 1..]);
            if matches!(folder, "site-packages" | "dist-packages") || folder.ends_with(".egg") {
                found = Some(Self { path, standard: false });
            } else if found.is_none() && holds_standard_library(parent, folder) {
                found = Some(Self { path, standard: true });
            }
            (parent, start) = (folder, end + 1);
        }
        found
    }
}

fn holds_standard_library(parent: &str, folder: &str) -> bool {
    let versioned = |stem| {
        let version = folder.strip_prefix(stem);
        version.is_some_and(|version: &str| version.starts_with(|c: char| c.is_ascii_digit()))
    };
    match parent {
        "lib" | "lib64" => versioned("python") || versioned("pypy"),
        "lib-python" => true,
        // Windows has `Lib` directly below the installation, whatever that is called.
        _ => folder == "Lib" || folder == "lib_pypy" || (folder == "lib" && is_windows_python(parent)),
    }
}

fn is_windows_python(folder: &str) -> bool {
    let folder = folder.to_ascii_lowercase();
    let version = ["python", "anaconda", "miniconda"].iter().find_map(|stem| folder.strip_prefix(stem));
    version.is_some_and(|version| version.starts_with(['2', '3']))
}

/// A name for the frame's file that depends on neither the machine nor the Python version.
pub fn portable(frame: &Frame) -> String {
    match Library::of(frame) {
        Some(library) if frame.file.starts_with('<') => format!("{}.py", library.path.replace('.', "/")),
        Some(library) => library.path.replace('\\', "/"),
        None => portable_name(&frame.file),
    }
}
