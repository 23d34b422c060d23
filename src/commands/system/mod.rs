//! System calls for which neither the standard library nor `rustix` has a safe form.
//!
//! This is the only module that may use `unsafe`. It wraps calls and decides nothing.

#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
pub mod linux;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
pub mod windows;

#[cfg(unix)]
pub use unix::replace_process;
#[cfg(windows)]
pub use windows::replace_process;
