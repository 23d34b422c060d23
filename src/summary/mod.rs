//! Distinct errors and their counts.
//!
//! [`Reading`] counts tracebacks into a tally of entries, one for each fingerprint. A [`Listing`] puts
//! those in order, and [`report`] writes it. Entries that outgrow memory wait in temporary files.

mod baseline;
mod entry;
mod fingerprint;
mod folders;
mod gist;
mod ids;
mod likeness;
mod listing;
mod memo;
mod messages;
mod reading;
mod report;
mod scope;
mod sorter;
mod tally;
mod trend;

pub use baseline::Baseline;
pub use folders::Inputs;
pub use listing::Listing;
pub use reading::Reading;
pub use report::report;
pub use scope::{Period, Scope};
