//! Times in logs: where a line has one, and which instant it names.

pub mod instant;
mod spot;

pub use spot::{DAYS, MONTHS, find_timestamp, has_shape, timestamp};
