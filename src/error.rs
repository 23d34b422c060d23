//! Everything that can go wrong, worded for the user.

use std::io;

use crate::limits::Limit;

/// Why a piece of input could not be interpreted.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error(transparent)]
    Limit(#[from] Limit),
    #[error("not a valid tbfmt document: {0}")]
    Document(String),
    #[error("not a valid tbfmt summary: {0}")]
    Summary(String),
    #[error("{0}, which tbfmt cannot read")]
    Unreadable(&'static str),
}

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{name}: {source}")]
    File { name: String, source: io::Error },
    #[error("cannot write the output: {0}")]
    Output(io::Error),
    #[error("{name}:{line}: {problem}")]
    Input { name: String, line: u64, problem: Problem },
    /// `place` is a file and line, a variable or a flag.
    #[error("{place}: {reason}")]
    Setting { place: String, reason: String },
    /// The command makes no sense with these arguments or inputs.
    #[error("{0}")]
    Usage(String),
}

impl Fault {
    pub fn file(name: impl std::fmt::Display, source: io::Error) -> Self {
        let name = name.to_string();
        // Windows' shells leave wildcards to the program, which keeps a pattern that matches nothing as it is.
        let is_pattern = cfg!(windows) && source.kind() == io::ErrorKind::InvalidFilename && name.contains(['*', '?']);
        Self::File { name, source: if is_pattern { io::Error::other("no file matches this pattern") } else { source } }
    }

    pub fn input(path: &std::path::Path, line: u64, problem: impl Into<Problem>) -> Self {
        Self::Input { name: crate::input_name::display_name(path), line, problem: problem.into() }
    }

    pub fn setting(place: impl std::fmt::Display, reason: impl std::fmt::Display) -> Self {
        Self::Setting { place: place.to_string(), reason: reason.to_string() }
    }

    /// Whoever read our output has gone, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe)
    }
}

pub type Result<T> = std::result::Result<T, Fault>;
