//! Distinct errors and their counts.
//!
//! [`Reading`] counts tracebacks into a tally of entries, one for each fingerprint. A [`Listing`] puts
//! those in order, and [`report`] writes it. Entries that outgrow memory wait in temporary files.

mod baseline;
mod by_field;
mod by_place;
mod counter;
mod coverage;
mod deploy;
mod entry;
mod fingerprint;
mod folders;
pub mod gist;
mod ids;
mod likeness;
mod listing;
mod messages;
mod older;
mod progress;
mod reading;
pub mod report;
mod scope;
mod seen;
mod short_id;
mod sorter;
mod tally;
mod trend;

pub use baseline::Baseline;
pub use by_place::place_number;
pub use entry::{number_of, record_of};
pub use fingerprint::{LATEST, Memo, spelled};
pub use folders::Inputs;
pub use listing::Listing;
pub use progress::Progress;
pub use reading::Reading;
pub use scope::{Omissions, Period, Scope};
pub use short_id::{ErrorId, short_id};
