//! Distinct errors and their counts.

mod fingerprint;
mod reading;
mod report;
mod tally;

pub use reading::Reading;
pub use report::report;
