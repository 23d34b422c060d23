//! Decides whose code each frame is, and supplies its lines.

pub mod lexer;
