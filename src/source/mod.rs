//! Decides whose code each frame is, and supplies its lines.
//!
//! A [`Stage`] does all that needs settings or the disk, and writes what it finds into the frames. Renderers,
//! `summary` and `diff` then ask the functions here, which read only the document.

mod checkout;
mod context;
mod edits;
#[cfg(test)]
mod examples;
mod files;
pub mod lexer;
mod ownership;
mod paths;
mod pattern;
mod place;
mod project;
pub mod secrets;
mod stage;

/// The lists in `python/tbfmt/_rules`, which the hook goes by too.
mod rules {
    include!(concat!(env!("OUT_DIR"), "/rules.rs"));
}

use crate::model::Frame;

pub use ownership::{is_own, is_own_anywhere, owner_name, share_ownership};
pub use paths::{Home, SEPARATORS, command_name, file_name, package, portable_name};
pub use pattern::Pattern;
pub use place::{marked, origin, overflowed, place, syntax_frame};
pub use stage::{Config, Needs, Stage};

/// The function of a frame that stands for a line of a Django template.
pub const DJANGO_TEMPLATE: &str = "Django template";

/// The first line of a frame's statement, which is all that Pythons before 3.13 show.
pub fn statement(frame: &Frame) -> &str {
    crate::text::first_line(frame.excerpt.source.as_deref().unwrap_or_default()).trim()
}
