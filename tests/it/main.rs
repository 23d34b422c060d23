//! Tests of the built binary and the public API. They are one crate so that they link once.

mod common;
mod diff;
mod filter;
mod hook;
mod hook_facts;
mod hook_failures;
mod hook_setup;
mod invariants;
mod limits;
mod logs;
mod oracle;
mod pipe;
mod properties;
mod recorded;
mod settings;
mod styles;
mod summary;
