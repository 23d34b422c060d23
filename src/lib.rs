//! Read, render and compare Python tracebacks.
//!
//! ```
//! let log = "\
//! web | Traceback (most recent call last):
//! web |   File \"app.py\", line 3, in <module>
//! web |     load()
//! web | KeyError: 'user'
//! ";
//! let tracebacks = tbfmt::parse(log)?;
//! assert_eq!(tracebacks[0].type_name(), Some("KeyError"));
//! assert_eq!(tracebacks[0].render(tbfmt::Style::Short), "KeyError: 'user' (app.py:3 in <module>)\n");
//!
//! tbfmt::assert_traceback_eq!(log, "Traceback (most recent call last):\n  ...\nKeyError: ...");
//! # Ok::<(), tbfmt::Error>(())
//! ```
//!
//! Nothing here reads settings or variables. For the facts in a traceback, render it as
//! [`Style::Json`], whose format is stable.
//!
//! The default feature `cli` builds the `tbfmt` command. Set `default-features = false` to leave out its dependencies.

// Only system calls that have no safe wrapper, and the vector search in `read::sieve`, are exempt.
#![deny(unsafe_code)]
#![warn(missing_docs)]
// The stages have parts that only the command uses. A build with it finds what nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod commands;
mod decode;
mod diff;
mod error;
mod input_name;
mod limits;
mod model;
mod parse;
mod policy;
mod read;
mod render;
#[cfg(feature = "cli")]
mod settings;
mod sign;
mod source;
#[cfg(feature = "cli")]
mod summary;
mod text;
mod time;
mod unwrap;

pub use api::{Difference, Document, Error, diff, parse};
/// The binary's entry point; not for other callers.
#[doc(hidden)]
#[cfg(feature = "cli")]
pub use cli::main;
pub use diff::Match;
pub use render::Style;
