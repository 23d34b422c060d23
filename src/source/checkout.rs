//! Finds the files and the lines of another machine's traceback in a checkout, for `--root`.
//!
//! A logged path is only ever compared with the list of the checkout's files, and never opened. So no path in a
//! log can lead outside the checkout.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use super::files::{Files, Text};
use super::paths::{Home, SEPARATORS, is_cython};
use super::rules::ownership::INSTALL_FOLDERS;
use super::statement;
use crate::model::{Frame, names};
use crate::text::{indent, is_blank};

/// Files and folders that are listed before the rest are passed over.
const MOST_ENTRIES: usize = 500_000;
/// Files of one name, and lines of one text, that are tried.
const MOST_TRIED: usize = 64;

pub struct Checkout {
    root: PathBuf,
    /// The paths from the root, with slashes, by the file's name in lower case.
    by_name: HashMap<String, Vec<String>>,
}

impl Checkout {
    pub fn list(root: &Path) -> Self {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        // Links are not followed, since they may lead out.
        let entries = WalkDir::new(root).into_iter().filter_entry(|entry| !is_foreign_folder(entry));
        for entry in entries.take(MOST_ENTRIES).flatten().filter(|entry| entry.file_type().is_file()) {
            if let Some(path) = path_from(root, entry.path()) {
                by_name.entry(entry.file_name().to_string_lossy().to_lowercase()).or_default().push(path);
            }
        }
        Self { root: root.to_owned(), by_name }
    }

    /// The file that shares the longest end with the frame's path, and where the frame's line is in it now.
    pub fn find(&self, frame: &Frame, files: &mut Files) -> Option<(PathBuf, Option<i64>)> {
        let parts: Vec<&str> = frame.file.rsplit(SEPARATORS).filter(|part| !["", "."].contains(part)).collect();
        // Windows ignores case, and some versions of Python print paths in lower case there.
        let ignores_case = frame.file.contains('\\');
        let same =
            |(ours, theirs): &(&str, &&str)| ours == *theirs || (ignores_case && ours.eq_ignore_ascii_case(theirs));
        let shared = |path: &str| path.rsplit('/').zip(&parts).take_while(same).count();
        let needed = match Home::of(frame) {
            Home::Loose => None,
            // Cython's path is from the top of the checkout, or is only the file's name.
            Home::Installed { path, .. } => Some(path.split(SEPARATORS).count()),
            Home::Standard { .. } | Home::Launcher | Home::Generated => return None,
        };
        let mut paths: Vec<&String> = self.by_name.get(&parts.first()?.to_lowercase())?.iter().collect();
        paths.retain(|path| match needed {
            Some(count) => shared(path) >= count && (is_cython(path) || !self.is_vendored(path, count)),
            None => shared(path) > 0,
        });
        let longest = paths.iter().map(|path| shared(path)).max()?;
        paths.retain(|path| shared(path) == longest);
        paths.sort_by_key(|path| (path.len(), *path));
        let mut line_in = |path: &str| line_now(&*files.read(&self.root.join(path))?, frame);
        let found = paths.iter().take(MOST_TRIED).find_map(|path| Some((*path, Some(line_in(path)?))));
        // A name that many projects use is no match by itself.
        let is_sure = needed.is_some()
            || longest > 1
            || !paths[0].contains('/')
            || paths.len() == 1 && self.defines(paths[0], frame, files);
        let (path, line) = found.or(is_sure.then_some((paths[0], None)))?;
        Some((self.root.join(path).components().collect(), line))
    }

    /// Whether the last `count` parts of `path` are inside a package, and so are not what is installed by that name.
    fn is_vendored(&self, path: &str, count: usize) -> bool {
        let above = Path::new(path).ancestors().nth(count).filter(|above| !above.as_os_str().is_empty());
        above.is_some_and(|above| !above.ends_with("src") && self.root.join(above).join("__init__.py").exists())
    }

    /// Whether the file at `path` has the frame's function.
    fn defines(&self, path: &str, frame: &Frame, files: &mut Files) -> bool {
        let text = files.read(&self.root.join(path));
        text.zip(function_of(frame)).is_some_and(|(text, function)| has_function(&text, function))
    }
}

/// `path` from `root`, with slashes.
pub fn path_from(root: &Path, path: &Path) -> Option<String> {
    let parts: Option<Vec<&str>> = path.strip_prefix(root).ok()?.iter().map(|part| part.to_str()).collect();
    parts.filter(|parts| !parts.contains(&"..")).map(|parts| parts.join("/"))
}

/// Whether a folder holds what was installed or built, or a tool's own files.
fn is_foreign_folder(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    let is_marked = || ["pyvenv.cfg", "CACHEDIR.TAG", "conda-meta"].iter().any(|mark| entry.path().join(mark).exists());
    entry.depth() > 0
        && entry.file_type().is_dir()
        && ((name.starts_with('.') && name != ".github")
            || ["node_modules", "__pycache__"].contains(&&*name)
            || INSTALL_FOLDERS.contains(&&*name)
            || (name.starts_with("lib") && entry.path().parent().is_some_and(|parent| parent.ends_with("build")))
            || is_marked())
}

/// The number that the frame's line has in `text`. Of several such lines, the nearest in the same function.
fn line_now(text: &Text, frame: &Frame) -> Option<i64> {
    let (logged, wanted) = (frame.line?, statement(frame));
    if wanted.is_empty() {
        return text.index(logged).map(|_| logged);
    }
    let number = |index: usize| index as i64 + 1;
    let mut alike: Vec<usize> = text.lines_with(wanted).filter(|&index| text.line(index).trim() == wanted).collect();
    alike.sort_by_key(|&index| number(index).abs_diff(logged));
    let found = match function_of(frame).filter(|function| has_function(text, function)) {
        Some(function) => alike.iter().take(MOST_TRIED).find(|&&index| is_inside(text, index, function)),
        None if function_of(frame).is_none() => alike.first(),
        // The function has another name now, so only a line that is like no other, or has not moved, can be told.
        None => alike.first().filter(|&&index| alike.len() == 1 || number(index) == logged),
    };
    found.copied().map(number)
}

/// The name that follows `def` or `class` for this frame, if it has one.
fn function_of(frame: &Frame) -> Option<&str> {
    let name = names::bare(frame.function_name());
    (frame.file.ends_with(".py") && name.chars().all(|c| c.is_alphanumeric() || c == '_')).then_some(name)
}

fn opens(line: &str, function: &str) -> bool {
    let line = line.trim_start().trim_start_matches("async ");
    let name = line.strip_prefix("def ").or_else(|| line.strip_prefix("class "));
    name.and_then(|name| name.trim_start().strip_prefix(function))
        .is_some_and(|it| it.starts_with(['(', '[', ':', ' ']))
}

fn has_function(text: &Text, function: &str) -> bool {
    !function.is_empty() && text.lines_with(function).any(|index| opens(text.line(index), function))
}

/// Whether a line belongs to `function`, or is its first line or one of its decorators.
fn is_inside(text: &Text, index: usize, function: &str) -> bool {
    let own = text.line(index);
    let is_header =
        |line: &str| ["def ", "async def ", "class "].iter().any(|word| line.trim_start().starts_with(word));
    // Only headers are looked at, since a string or a long signature may have lines at any indentation.
    let mut depth = indent(own);
    let mut above = (0..index).rev().map(|index| text.line(index)).filter(|line| !is_blank(line) && is_header(line));
    opens(own, function)
        || own.trim_start().starts_with('@')
        || above.any(|header| {
            let is_outer = indent(header) < depth;
            depth = depth.min(indent(header));
            is_outer && opens(header, function)
        })
}
