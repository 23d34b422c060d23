//! The one reader of source files.

use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use crate::decode::Charset;
use crate::text::without_bom;

const LARGEST_FILE: u64 = 2 << 20;
const CACHED_BYTES: usize = 8 << 20;

/// The lines of a file.
#[derive(Default)]
pub struct Text {
    text: String,
    /// Where each line ends, before its line break.
    ends: Vec<usize>,
    /// It is a template, or anything else that is not written like Python.
    pub is_markup: bool,
}

impl Text {
    pub fn new(mut text: String) -> Self {
        // Python ends a line at a lone carriage return too.
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        let unended = (!text.is_empty() && !text.ends_with('\n')).then_some(text.len());
        Self { ends: memchr::memchr_iter(b'\n', text.as_bytes()).chain(unended).collect(), text, is_markup: false }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The index of the line that has this number, if the file is that long.
    pub fn index(&self, number: i64) -> Option<usize> {
        usize::try_from(number).ok()?.checked_sub(1).filter(|&index| index < self.len())
    }

    pub fn line(&self, index: usize) -> &str {
        self.lines(index, index)
    }

    /// The lines from `first` to `last`, as one text.
    pub fn lines(&self, first: usize, last: usize) -> &str {
        &self.text[first.checked_sub(1).map_or(0, |before| self.ends[before] + 1)..self.ends[last]]
    }

    /// The indexes of the lines that have `part`, once for each time.
    pub fn lines_with<'t>(&'t self, part: &'t str) -> impl Iterator<Item = usize> + 't {
        memchr::memmem::find_iter(self.text.as_bytes(), part).map(|at| self.ends.partition_point(|&end| end < at))
    }
}

/// Files that have been read, for as long as they stay the same.
#[derive(Default)]
pub struct Files {
    cached: HashMap<PathBuf, (Version, Option<Arc<Text>>)>,
    bytes: usize,
}

/// A file's size and the time of its last change.
type Version = (u64, Option<SystemTime>);

impl Files {
    /// The file as it is now.
    pub fn read(&mut self, path: &Path) -> Option<Arc<Text>> {
        let meta = ordinary(path)?;
        let version = (meta.len(), meta.modified().ok());
        if let Some((_, text)) = self.cached.get(path).filter(|(known, _)| *known == version) {
            return text.clone();
        }
        if self.bytes > CACHED_BYTES {
            *self = Self::default();
        }
        let text = (meta.len() <= LARGEST_FILE).then(|| load(path)).flatten().map(Arc::new);
        self.bytes += 200 + text.as_ref().map_or(0, |text| text.text.len() + size_of::<usize>() * text.len());
        self.cached.insert(path.to_owned(), (version, text.clone()));
        text
    }
}

/// What the system says of `path`, if it is a plain file with something in it.
///
/// Even opening a device or a FIFO can block or act, and looking at a network path connects to its host.
/// Files in /proc have no size.
pub fn ordinary(path: &Path) -> Option<Metadata> {
    let is_remote = matches!(path.as_os_str().as_encoded_bytes(), [b'\\' | b'/', b'\\' | b'/', ..]);
    (!is_remote).then(|| path.metadata().ok())?.filter(|meta| meta.is_file() && meta.len() > 0)
}

fn load(path: &Path) -> Option<Text> {
    let mut bytes = Vec::new();
    File::open(path).ok()?.take(LARGEST_FILE).read_to_end(&mut bytes).ok()?;
    let bytes = without_bom(&bytes);
    // Text in an encoding that is not known is not shown in the wrong letters.
    let charset = match declared_encoding(bytes).filter(|_| !bytes.is_ascii()) {
        Some(name) => name.parse().ok()?,
        None => Charset::default(),
    };
    let is_markup =
        path.extension().and_then(|it| it.to_str()).is_some_and(|it| !it.starts_with("py") && !it.starts_with("px"));
    Some(Text { is_markup, ..Text::new(charset.decode(bytes).into_owned()) })
}

/// The name in a comment such as `# -*- coding: cp1251 -*-` on one of the first two lines.
fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let mut comments = bytes.split(|&byte| byte == b'\n').take(2).filter(|it| it.trim_ascii_start().starts_with(b"#"));
    comments.find_map(|line| {
        let mut after = memchr::memmem::find_iter(line, "coding").map(|at| &line[at + "coding".len()..]);
        let name = after.find(|rest| matches!(rest, [b':' | b'=', ..]))?[1..].trim_ascii_start();
        let length = name.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte)).count();
        // Emacs adds the kind of line break.
        let name = std::str::from_utf8(&name[..length]).ok()?;
        Some(["-unix", "-dos", "-mac"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(name))
    })
}
