//! Clues, values and redaction.

mod clues;
