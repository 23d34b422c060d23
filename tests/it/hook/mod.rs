//! The hook, on each interpreter found.

mod api;
mod failures;
mod logged;
mod neighbours;
mod process;
mod setup;

const ALL: (u32, u32) = (2, 7);
const PY3: (u32, u32) = (3, 6);
