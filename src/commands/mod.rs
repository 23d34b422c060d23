//! One module a command. These own the terminal, the files and the exit status.

mod carried;
pub mod diff;
pub mod filter;
pub mod hook;
mod output;
pub mod program;
mod progress;
pub mod run;
pub mod serve;
pub mod summary;
mod system;
mod termination;
mod wildcards;

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use crate::error::{Fault, Result};
use crate::settings::Destination;
use crate::text::visible;

pub const DIFFERENT: u8 = 1;
pub const TROUBLE: u8 = 2;

/// The warning for a traceback whose encoding nobody has named.
fn guessed_encoding() -> String {
    let guess = String::from(crate::decode::Charset::guess()).replace("windows", "Windows");
    format!("a traceback is not UTF-8 and was read as {guess}; name its encoding with --encoding")
}

/// Tells the user on stderr. A message may quote their input, so it is made inert.
pub fn complain(message: &dyn std::fmt::Display) {
    let text: String = message.to_string().lines().map(|line| visible(line) + "\n").collect();
    let _ = std::io::stderr().write_all(format!("tbfmt: {text}").as_bytes());
}

pub fn print(bytes: &[u8]) -> Result<()> {
    let mut out = output::stdout();
    out.write_all(bytes).and_then(|()| out.flush()).map_err(Fault::Output)
}

/// Prints a report whose status still holds if nobody reads it to the end.
fn report(text: &str, status: u8) -> Result<u8> {
    print(text.as_bytes()).or_else(|fault| if fault.is_closed_pipe() { Ok(()) } else { Err(fault) }).map(|()| status)
}

fn destination() -> Destination {
    let terminal = std::io::stdout().is_terminal();
    let size = terminal.then(|| terminal_size::terminal_size_of(std::io::stdout())).flatten();
    let ignores_escapes = terminal && !output::understands_escapes();
    Destination { terminal, columns: size.map(|(width, _)| width.0.into()), ignores_escapes, ..Destination::default() }
}

/// The inputs that the arguments name: stdin if there are none, and on Windows what their wildcards match.
fn or_stdin(files: Vec<PathBuf>) -> Vec<PathBuf> {
    match files.is_empty() {
        true => vec!["-".into()],
        false if cfg!(windows) => files.into_iter().flat_map(wildcards::expand).collect(),
        false => files,
    }
}

/// Ctrl-C reaches a whole pipeline, and the producer answers it with a last traceback. So the
/// first one is left to the producer, whose exit ends the input; a second one ends this process.
fn outlive_first_interrupt() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    #[cfg(windows)]
    ONCE.call_once(system::windows::outlive_first_interrupt);
    #[cfg(unix)]
    ONCE.call_once(|| {
        use signal_hook::{consts::SIGINT, flag};
        let seen = std::sync::Arc::default();
        let _ = flag::register_conditional_default(SIGINT, std::sync::Arc::clone(&seen));
        let _ = flag::register(SIGINT, seen);
    });
}

/// Replaces a file's contents in one step, so that no reader sees half of it.
fn write_atomically(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let path = &std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let builder = &mut tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644));
    let mut file = builder.tempfile_in(folder)?;
    file.write_all(bytes)?;
    match std::fs::metadata(path) {
        Ok(old) if old.is_file() => file.as_file().set_permissions(old.permissions())?,
        Ok(_) => return Err(std::io::Error::other("not a regular file")),
        Err(_) => {}
    }
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
