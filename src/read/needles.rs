//! The few strings of which every traceback, in any format, has one.

use std::sync::LazyLock;

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind, packed};

use crate::parse;
use crate::unwrap::blocks;

/// A header in UTF-16, as PowerShell's `>>` appends it to a file in another encoding.
pub const WIDE_HEADER: &str = "T\0r\0a\0c\0e\0b\0a\0c\0k\0 \0(";

enum Searcher {
    /// Where the processor has the vector instructions for it.
    Packed(packed::Searcher),
    General(AhoCorasick),
}

static SEARCHER: LazyLock<Option<Searcher>> = LazyLock::new(|| {
    let all = parse::needles().chain(parse::json::needles()).chain(blocks::needles());
    let mut needles: Vec<&str> = all.chain([WIDE_HEADER]).collect();
    needles.sort_unstable();
    needles.dedup();
    let general = || {
        let mut builder = AhoCorasick::builder();
        builder.match_kind(MatchKind::LeftmostFirst).kind(Some(AhoCorasickKind::NoncontiguousNFA)).build(&needles).ok()
    };
    packed::Searcher::new(&needles).map(Searcher::Packed).or_else(|| general().map(Searcher::General))
});

pub fn find(bytes: &[u8]) -> Option<usize> {
    let hit = match SEARCHER.as_ref()? {
        Searcher::Packed(searcher) => searcher.find(bytes),
        Searcher::General(searcher) => searcher.find(bytes),
    };
    hit.map(|hit| hit.start())
}
