//! The document: the facts about one traceback, whoever printed or captured it.
//!
//! These types are also the JSON format (`docs/format.md`), so fields are only ever added.

mod clue;
mod crash;
mod dump;
mod exception;
mod frame;
pub mod hints;
pub mod names;
mod origin;
mod source;
pub mod tree;
mod version;

use serde::{Deserialize, Serialize};

pub use clue::*;
pub use crash::Crash;
pub use dump::*;
pub use exception::*;
pub use frame::*;
pub use hints::Wording;
pub use origin::*;
pub use source::*;
pub use version::{Printer, Version};

pub const FORMAT_VERSION: u32 = 1;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Document {
    pub tbfmt: u32,
    /// Never empty. Index 0 was raised last.
    pub exceptions: Vec<Exception>,
    /// Set if this is not a traceback, but a dump of threads, a logged stack or a death.
    #[serde(default, skip_serializing_if = "is_default")]
    pub dump: Option<Box<Dump>>,
    /// The threads and tasks other than the one whose frames `exceptions[0]` has.
    #[serde(default, skip_serializing_if = "is_default")]
    pub threads: Vec<Thread>,
    /// Set in a crash file.
    #[serde(default, skip_serializing_if = "is_default")]
    pub crash: Option<Box<Crash>>,
    /// The names that `tbfmt.options` blocks around any of its errors gave to `redact`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub redact: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub producer: Producer,
    #[serde(default, skip_serializing_if = "is_default")]
    pub origin: Origin,
}

impl Document {
    pub fn new(exceptions: Vec<Exception>) -> Self {
        Self {
            tbfmt: FORMAT_VERSION,
            exceptions,
            dump: None,
            threads: Vec::new(),
            crash: None,
            redact: Vec::new(),
            producer: Producer::default(),
            origin: Origin::default(),
        }
    }

    /// Makes a document of exceptions in the order they were read, `root` being the one raised last.
    pub fn rooted(mut exceptions: Vec<Exception>, root: usize) -> Self {
        // Rotating then reversing puts the root first and its causes after it, newest first.
        let count = exceptions.len();
        exceptions.rotate_left((root + 1) % count);
        exceptions.reverse();
        for exception in &mut exceptions {
            exception.links_mut().for_each(|link| *link = (root + count - *link) % count);
        }
        Self::new(exceptions)
    }

    pub fn produced_by(mut self, name: &str) -> Self {
        self.producer.name = Some(name.to_owned());
        self
    }

    pub fn root(&self) -> &Exception {
        &self.exceptions[0]
    }

    /// Drops the exceptions that the root no longer leads to.
    pub fn prune(&mut self) {
        let mut new_index = vec![None; self.exceptions.len()];
        new_index[0] = Some(0);
        let mut order = vec![0];
        let mut next = 0;
        while let Some(&index) = order.get(next) {
            next += 1;
            for link in self.exceptions[index].links_mut() {
                let old = *link;
                *link = *new_index[old].get_or_insert_with(|| {
                    order.push(old);
                    order.len() - 1
                });
            }
        }
        self.exceptions = order.iter().map(|&old| std::mem::take(&mut self.exceptions[old])).collect();
    }
}

/// What wrote the traceback, as far as is known.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Producer {
    /// `pypy`, `pytest`, `ipython`, `sentry` and so on; unset for CPython.
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub python: Option<Version>,
    /// The Z of Python X.Y.Z. It is apart because readers of `python` expect X.Y.
    #[serde(skip_serializing_if = "is_default")]
    pub patch: Option<u8>,
    #[serde(skip_serializing_if = "is_default")]
    pub printer: Option<Printer>,
    /// Captured from the exception object, so nothing has been cut or spelled by a printer yet.
    #[serde(skip_serializing_if = "is_default")]
    pub live: bool,
}
