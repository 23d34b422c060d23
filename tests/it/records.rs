//! Log records, their times, and damaged containers.
