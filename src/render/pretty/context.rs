//! Lines around a frame's own, from a file on this machine that is evidently the same file.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;

use crate::decode::Charset;
use crate::model::Frame;
use crate::secrets::may_hold_secret;
use crate::text::{first_line, indent, is_blank};

const BEFORE: usize = 2;
const LARGEST_FILE: u64 = 2 << 20;
const CACHED_BYTES: usize = 8 << 20;

#[derive(Default)]
pub struct Files {
    /// Empty for a file that cannot be used.
    lines: HashMap<String, Vec<String>>,
    bytes: usize,
}

impl Files {
    /// The lines just before the frame's, and then its own as the file has it.
    pub fn context(&mut self, frame: &Frame, source: &str) -> Option<&[String]> {
        if !self.lines.contains_key(&frame.file) {
            if self.bytes > CACHED_BYTES {
                *self = Self::default();
            }
            let lines = read(&frame.file).unwrap_or_default();
            self.bytes += 100 + frame.file.len() + lines.iter().map(|line| 48 + line.len()).sum::<usize>();
            self.lines.insert(frame.file.clone(), lines);
        }
        let lines = self.lines.get(&frame.file)?.get(..usize::try_from(frame.line?).ok()?)?;
        let (own, before) = lines.split_last()?;
        if is_blank(own) || own.trim() != first_line(source).trim() {
            return None;
        }
        // A blank line ends the thought, and top-level code has nothing to do with the body above it.
        let belongs =
            |line: &&String| !is_blank(line) && (indent(own) > 0 || indent(line) == 0) && !may_hold_secret(line);
        Some(&lines[before.len() - before.iter().rev().take(BEFORE).take_while(belongs).count()..])
    }
}

fn read(path: &str) -> Option<Vec<String>> {
    // Even opening a device or a FIFO can block or act, so look first. Files in /proc have no size.
    let is_ordinary = |meta: std::fs::Metadata| meta.is_file() && (1..=LARGEST_FILE).contains(&meta.len());
    if path.starts_with("\\\\") || !is_ordinary(std::fs::metadata(path).ok()?) {
        return None;
    }
    let mut bytes = Vec::new();
    File::open(path).ok()?.take(LARGEST_FILE).read_to_end(&mut bytes).ok()?;
    Some(Charset::default().decode(&bytes).trim_start_matches('\u{feff}').lines().map(str::to_owned).collect())
}
