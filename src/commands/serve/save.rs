//! `--save`: writes an uncaught error's document to a folder, with the facts about its process.
//!
//! A file's name ends in a hash of its contents. That is how the oldest can be deleted without any risk to a file
//! that tbfmt did not write, or that somebody has edited since.

mod command;
mod packages;
mod statements;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use twox_hash::XxHash3_64;

use crate::error::{Fault, Result};
use crate::model::{Crash, Document};
use crate::policy::{OwnLimits, Policy};
use crate::render::{Look, Renderer, Style, json_line};
use crate::source::{Needs, Stage};

/// Crash files that a folder keeps.
const KEPT: usize = 100;
const START: &str = "crash-";

/// Returns the file's path. `crash` has what only the program knows, and `policy` leaves out nothing but secrets.
pub fn save(mut document: Document, mut crash: Crash, policy: &Policy, folder: &Path) -> Result<PathBuf> {
    Renderer::new(Look { style: Style::Json, ..Look::default() }).prepare(&mut document, policy, OwnLimits::default());
    let mut stage = Stage::new(&policy.source, &policy.redact);
    stage.supply(&mut document, Needs { context: true, ..Needs::default() });
    let redact = stage.names_to_redact(&document);
    command::mask(&mut crash.command, &redact, &mut document);
    statements::mask(&mut document, &redact);
    crash.packages = packages::versions(&document);

    let now = jiff::Timestamp::now();
    let time = now.strftime("%Y-%m-%dT%H:%M:%SZ").to_string();
    (crash.time, document.origin.timestamp) = (Some(time.clone()), Some(time));
    document.crash = Some(Box::new(crash));
    let text = json_line(&document);
    let stem = format!("{START}{}-{}", now.strftime("%Y%m%d-%H%M%S%.6f"), std::process::id());
    let path = folder.join(format!("{stem}{}", ending(text.as_bytes())));
    write(&path, folder, &text).map_err(|error| Fault::file(folder.display().to_string(), error))?;
    delete_oldest(folder, &path);
    Ok(path)
}

fn ending(contents: &[u8]) -> String {
    format!("-{:08x}.json", XxHash3_64::oneshot(contents) as u32)
}

/// Nobody sees half a file, and on Unix only its user can read it.
fn write(path: &Path, folder: &Path, text: &str) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    // The error would name the temporary file, which differs each time.
    let mut file = tempfile::Builder::new().prefix(".crash-").tempfile_in(folder).map_err(|error| error.kind())?;
    file.write_all(text.as_bytes()).map_err(|error| error.kind())?;
    file.persist_noclobber(path).map(drop).map_err(|failure| failure.error)
}

/// Other processes may be doing the same, so a failure here is no news.
fn delete_oldest(folder: &Path, newest: &Path) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    let mut names: Vec<String> = files.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.retain(|name| is_named_as_ours(name) && folder.join(name) != newest);
    names.sort_unstable();
    for name in names.iter().rev().skip(KEPT - 1) {
        let path = folder.join(name);
        if fs::read(&path).is_ok_and(|contents| name.ends_with(&ending(&contents))) {
            let _ = fs::remove_file(path);
        }
    }
}

/// Whether `name` has the form `crash-20260402-100410.250000-31-9f86d081.json`.
fn is_named_as_ours(name: &str) -> bool {
    let fields = name.strip_prefix(START).and_then(|rest| rest.strip_suffix(".json")).unwrap_or_default();
    fields.split('-').count() == 4 && fields.bytes().all(|byte| byte.is_ascii_hexdigit() || b"-.".contains(&byte))
}
