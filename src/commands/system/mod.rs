//! Safe forms of the system calls for processes and consoles that the standard library and `rustix` lack.

#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
pub mod linux;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
pub mod windows;

#[cfg(unix)]
pub use unix::{is_ignored, replace_process};
#[cfg(windows)]
pub use windows::replace_process;
