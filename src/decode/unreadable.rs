//! Input that may well hold tracebacks, in a form that is not read. It must not pass for clean.

const SIGNATURES: [(&[u8], &str); 15] = [
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
    (b"Rar!\x1a\x07", "a RAR archive"),
    (b"\x04\x22\x4d\x18", "lz4-compressed"),
    (b"LZIP\x01", "lzip-compressed"),
    (b"\x5d\x00\x00", "lzma-compressed"),
    (b"\x1f\x9d", "a .Z file"),
    (b"\xff\x06\x00\x00sNaPpY", "Snappy-compressed"),
    (b"LPKSHHRH", "a binary journal (export it with `journalctl --file`)"),
    (b"ElfFile\0", "a Windows event log"),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"PAR1\x15", "a Parquet file"),
    (b"%PDF-", "a PDF file"),
    (b"\x89PNG\r\n", "a picture"),
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
];

/// What a decoded stream that starts with `head` is, if it is not text.
pub fn unreadable(head: &[u8]) -> Option<&'static str> {
    let head = &head[..head.len().min(super::SNIFFED_BYTES)];
    let known = SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature));
    // A tenth of compressed or encrypted bytes are controls that no terminal output has.
    // NUL is not counted: rotation leaves runs of it in good logs.
    let controls = head.iter().filter(|byte| matches!(byte, 1..=6 | 0x10..=0x1a | 0x1c..=0x1f)).count();
    let is_binary = controls >= 8 && controls * 25 > head.len() && str::from_utf8(head).is_err();
    known.map(|(_, kind)| *kind).or(is_binary.then_some("binary data"))
}
