//! What differs on Windows.
