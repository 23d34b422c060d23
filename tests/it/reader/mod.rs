//! Reading logs.

pub mod generate;
mod rules;
mod samples;
