//! Summaries and diffs.
