//! Any bytes, read as a log.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| tbfmt_fuzz::exercise(input));
