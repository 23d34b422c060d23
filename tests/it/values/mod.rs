//! Clues, values and redaction.
