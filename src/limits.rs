//! The sizes past which input is not interpreted. `docs/limits.md` states them for users.

/// Bytes in one line.
pub const LINE_BYTES: usize = 16 << 20;
/// Bytes of input from a traceback's first line to its last.
pub const TRACEBACK_BYTES: usize = 32 << 20;
/// Frames and exceptions in one traceback, added together.
pub const TRACEBACK_PARTS: usize = 500_000;
/// Groups inside groups.
pub const GROUP_DEPTH: usize = 100;
/// Rough size of a document's text once each shared member is written out at every use.
pub const EXPANDED_BYTES: usize = 96 << 20;
/// Bytes of repeated frames written out for a Python that does not fold them. The rest stay folded.
pub const UNFOLDED_BYTES: usize = 64 << 20;
/// Lines of other sources between two lines of one traceback.
pub const INTERLEAVED_LINES: usize = 20_000;
/// Bytes of other sources' lines between an error and the sentence that links it to the next.
pub const SEQUEL_BYTES: usize = 2 << 20;
/// Lines of other sources that may be examined in all, beyond one for every eight bytes of input.
pub const INTERLEAVING_WORK: usize = 10_000_000;
/// Bytes of a prefix that is repeated on each line. A longer one is written once.
pub const PREFIX_BYTES: usize = 1024;
/// Objects and arrays inside each other.
pub const JSON_DEPTH: usize = 120;
/// Values in one JSON structure, with an object or array counted as five.
pub const JSON_VALUES: usize = 4_000_000;
/// Fields inside fields, and worker tracebacks inside worker tracebacks.
pub const FIELD_DEPTH: usize = 8;
/// Bytes of history that an xz or zstd stream may ask its decompressor to hold.
pub const DECOMPRESSOR_BYTES: usize = 128 << 20;
/// Archives and compressed files inside each other.
pub const CONTAINER_DEPTH: usize = 4;
/// Bytes of examples that a summary holds, one for each distinct error.
pub const SUMMARY_BYTES: usize = 128 << 20;
/// Bytes on one side of a diff.
pub const DIFF_BYTES: usize = 32 << 20;

/// A limit that some input went past.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("over the line length limit ({} MiB)", LINE_BYTES >> 20)]
    LineLength,
    #[error(
        "over the traceback size limit ({} MiB, or {TRACEBACK_PARTS} frames and exceptions)",
        TRACEBACK_BYTES >> 20
    )]
    TracebackSize,
    #[error("over the group depth limit ({GROUP_DEPTH} levels)")]
    GroupDepth,
    #[error("over the expansion limit ({} MiB with shared members written out)", EXPANDED_BYTES >> 20)]
    Expansion,
    #[error("over the interleaving limit (too many sources are in mid-traceback at once)")]
    Interleaving,
    #[error("over the JSON depth limit ({JSON_DEPTH} levels)")]
    JsonDepth,
    #[error("over the JSON size limit ({JSON_VALUES} values)")]
    JsonSize,
    #[error("over the diff size limit ({} MiB a side)", DIFF_BYTES >> 20)]
    DiffSize,
    #[error("over the summary size limit ({} MiB of distinct errors)", SUMMARY_BYTES >> 20)]
    SummarySize,
}
