//! Any bytes, read as a compressed file or an archive.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Text is the other targets' job.
    if str::from_utf8(input).is_err() {
        let _ = tbfmt::parse(input);
    }
});
