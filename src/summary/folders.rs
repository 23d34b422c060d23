//! The files to read, with each folder replaced by the logs under it.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::entry::starts_line;
use crate::decode::{Charset, decoded, is_stdin, unreadable};
use crate::error::Fault;

/// Bytes that are looked at to tell text from other data.
const SNIFFED: u64 = 8 << 10;

#[derive(Default)]
pub struct Inputs {
    pub files: Vec<PathBuf>,
    /// Those of `files` that were in a folder, and hold a summary.
    pub summaries: Vec<PathBuf>,
    /// Files in folders that are not text, even once unpacked.
    pub binary: Vec<PathBuf>,
    /// Folders that could not be listed, and links that lead nowhere.
    pub faults: Vec<Fault>,
}

impl Inputs {
    /// A file is read under only one of its names, however many links lead to it. One in a folder is
    /// read only if `is_wanted`.
    pub fn of(paths: Vec<PathBuf>, charset: Charset, is_wanted: impl Fn(&Path) -> bool) -> Self {
        let is_folder = |path: &PathBuf| !is_stdin(path) && path.is_dir();
        let mut inputs = Self::default();
        let named = paths.iter().filter(|path| !is_folder(path) && !is_stdin(path));
        let first_names: HashMap<FileId, PathBuf> =
            named.rev().filter_map(|path| Some((file_id(path)?, path.clone()))).collect();
        let mut seen: HashSet<FileId> = first_names.keys().copied().collect();
        for path in paths {
            if !is_folder(&path) {
                let first_name = file_id(&path).and_then(|id| first_names.get(&id));
                inputs.files.extend(first_name.is_none_or(|first| *first == path).then_some(path));
                continue;
            }
            let is_unseen = |entry: &walkdir::DirEntry| file_id(entry.path()).is_none_or(|id| seen.insert(id));
            for entry in WalkDir::new(&path).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_unseen)
            {
                match entry {
                    // A pipe or a device might never end.
                    Ok(entry) if !entry.file_type().is_file() || !is_wanted(entry.path()) => {}
                    // If it cannot be opened or unpacked, reading it will say so.
                    Ok(entry) => inputs.add(&head(entry.path(), charset).unwrap_or_default(), entry.into_path()),
                    Err(error) => {
                        let name = error.path().unwrap_or(&path).display().to_string();
                        inputs.faults.extend(error.into_io_error().map(|error| Fault::file(name, error)));
                    }
                }
            }
        }
        inputs
    }

    fn add(&mut self, head: &[u8], path: PathBuf) {
        if unreadable(head).is_some() || is_binary(head) {
            return self.binary.push(path);
        }
        self.summaries.extend(starts_line(&String::from_utf8_lossy(head)).then(|| path.clone()));
        self.files.push(path);
    }
}

/// What all the names of one file have in common, hard links included.
#[cfg(unix)]
type FileId = (u64, u64);

#[cfg(unix)]
fn file_id(path: &Path) -> Option<FileId> {
    use std::os::unix::fs::MetadataExt;
    path.metadata().ok().map(|meta| (meta.dev(), meta.ino()))
}

/// The hash of a handle, which stands for its volume and file number. Keeping the handle would keep the file open.
#[cfg(not(unix))]
type FileId = u64;

#[cfg(not(unix))]
fn file_id(path: &Path) -> Option<FileId> {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
    same_file::Handle::from_path(path).ok().map(|handle| BuildHasherDefault::<DefaultHasher>::new().hash_one(handle))
}

/// The first bytes after any zeros, which a log starts with if it was truncated under its writer.
fn head(path: &Path, charset: Charset) -> io::Result<Vec<u8>> {
    let mut input = BufReader::new(decoded(File::open(path)?, charset));
    while let zeros @ 1.. = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
        input.consume(zeros);
    }
    let mut head = Vec::new();
    input.take(SNIFFED).read_to_end(&mut head).map(|_| head)
}

/// A log may have a run of zeros where the power failed. Other data has them all over, or is full of control characters.
fn is_binary(head: &[u8]) -> bool {
    let runs_of_zeros = head.windows(2).filter(|pair| pair[0] != 0 && pair[1] == 0).count();
    let controls = head.iter().filter(|byte| matches!(byte, 1..=6 | 14..=26 | 28..=31)).count();
    runs_of_zeros > 4 || (runs_of_zeros + controls) * 20 > head.len()
}
