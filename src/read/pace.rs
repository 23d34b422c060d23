//! How long an open pipe is waited for. `docs/filter.md` states these times.

use std::time::Duration;

use crate::unwrap::Wait;

#[derive(Clone, Copy)]
pub struct Pace {
    /// The silence after which text is passed on.
    pub moment: Duration,
    /// The longest that a slow but steady pipe holds a line back.
    pub trickle: Duration,
    brief: Duration,
    patient: Duration,
}

/// Somebody may be watching, so a line that is late is worse than a chain that is in two parts.
pub const WATCHED: Pace = Pace {
    moment: Duration::from_millis(15),
    trickle: Duration::from_millis(60),
    brief: Duration::from_millis(50),
    patient: Duration::from_secs(1),
};

/// The output is for a program or a page, so it should be what a file would give.
pub const UNWATCHED: Pace = Pace {
    moment: Duration::from_millis(500),
    trickle: Duration::from_secs(1),
    brief: Duration::from_millis(500),
    patient: Duration::from_secs(5),
};

/// Writes that are this close together are read as one.
pub const BURST: Duration = Duration::from_millis(2);

impl Pace {
    /// The silence that ends the wait, and how long the wait lasts while other sources' lines keep coming.
    pub fn times(self, wait: Wait) -> (Duration, Duration) {
        match wait {
            Wait::Briefly => (self.brief, 8 * self.brief),
            Wait::Patiently => (self.patient, self.patient),
        }
    }
}
