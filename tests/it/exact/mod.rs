//! Text that equals Python's own.
