//! Text that equals Python's own.

mod hints;
mod source;
