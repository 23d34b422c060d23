//! Lines around a frame's own, from a file on this machine that is evidently the same file.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;

use crate::decode::Charset;
use crate::model::Frame;
use crate::policy::Pattern;
use crate::secrets;
use crate::text::{first_line, indent, is_blank};

const BEFORE: usize = 2;
/// Lines before those in which the name of a secret is looked for.
const LEAD: usize = 4;
const LARGEST_FILE: u64 = 2 << 20;
const CACHED_BYTES: usize = 8 << 20;

#[derive(Default)]
pub struct Files {
    /// Empty for a file that cannot be used.
    files: HashMap<String, Text>,
    bytes: usize,
    /// The names given to `redact`.
    redact: Vec<Pattern>,
}

struct Text {
    lines: Vec<String>,
    /// For each line, how many before it are shown, once that has been worked out.
    shown: Vec<Option<u8>>,
}

impl Files {
    pub fn new(redact: Vec<Pattern>) -> Self {
        Self { redact, ..Self::default() }
    }

    /// The lines just before the frame's, and then its own as the file has it.
    pub fn context(&mut self, frame: &Frame, source: &str) -> Option<&[String]> {
        if !self.files.contains_key(&frame.file) {
            if self.bytes > CACHED_BYTES {
                (self.files, self.bytes) = (HashMap::new(), 0);
            }
            let lines = read(&frame.file).unwrap_or_default();
            self.bytes += 100 + frame.file.len() + lines.iter().map(|line| 48 + line.len()).sum::<usize>();
            self.files.insert(frame.file.clone(), Text { shown: vec![None; lines.len()], lines });
        }
        let text = self.files.get_mut(&frame.file)?;
        let lines = text.lines.get(..usize::try_from(frame.line?).ok()?)?;
        let (own, before) = lines.split_last()?;
        if is_blank(own) || own.trim() != first_line(source).trim() {
            return None;
        }
        let shown = *text.shown[before.len()].get_or_insert_with(|| {
            // A blank line ends the thought, and top-level code has nothing to do with the body above it.
            let belongs = |line: &&String| !is_blank(line) && (indent(own) > 0 || indent(line) == 0);
            let count = before.iter().rev().take(BEFORE).take_while(belongs).count();
            let count = count.min(harmless(before, own, &self.redact));
            (0..=count).rev().find(|count| !starts_midway(&lines[before.len() - count..])).unwrap_or(0) as u8
        });
        Some(&lines[before.len() - usize::from(shown)..])
    }
}

/// Whether the first line is only the end of a block, a statement or a docstring that starts further up.
fn starts_midway(lines: &[String]) -> bool {
    let Some((first, rest)) = lines.split_first() else { return false };
    let text = first.trim();
    text.starts_with([')', ']', '}']) || text == "\"\"\"" || rest.iter().any(|line| indent(line) < indent(first))
}

/// How many of the last `lines` have no secret. Python would not have shown them, so they must not
/// be the ones that put a password in a log.
fn harmless(lines: &[String], own: &str, redact: &[Pattern]) -> usize {
    let source = lines[lines.len().saturating_sub(BEFORE + LEAD)..].join("\n");
    let _ = own;
    secrets::in_source(&source, redact).pop().map_or(BEFORE, |secret| source[secret.range.end..].matches('\n').count())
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
