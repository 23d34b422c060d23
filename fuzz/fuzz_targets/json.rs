//! Any bytes on one line, so that mutations stay within a JSON structure.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if input.starts_with(b"{") {
        let line: Vec<u8> = input.iter().map(|&byte| if byte == b'\n' { b' ' } else { byte }).collect();
        tbfmt_fuzz::exercise(&line);
    }
});
