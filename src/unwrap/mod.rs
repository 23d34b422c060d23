//! From the lines of a log to the lines that Python wrote.
//!
//! A [`Window`] holds the stretch of input around the place being read. A [`Cursor`] walks it and
//! yields the lines of one [`Source`], without their wrapping, stepping over everybody else's.
//! Parsers use only the cursor, so each of them reads every kind of log.

mod cursor;
pub mod escapes;
pub mod prefix;
pub mod record;
mod source;
mod split_records;
mod window;

pub use cursor::{Cursor, Margin, Margins, Taken};
pub use source::{Envelope, Line, Source, TAG_END};
pub use split_records::Whole;
pub use window::{Claim, Span, Wait, Window};
