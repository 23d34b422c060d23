//! What makes two tracebacks the same error.
//!
//! Users store fingerprints, so a version's value for a traceback never changes. Entries are told
//! apart by `v3`. The older ones are still computed, to find entries in the summaries that hold only those.

mod memo;
mod old_paths;
mod stable;
mod v1;
pub mod v2;
pub mod v3;

use twox_hash::XxHash3_64;

use crate::model::tree::Tree;
use crate::model::{Document, Exception};

pub use memo::{Identity, Memo};

/// How the fingerprints start that tell entries apart.
pub const LATEST: &str = "v3:";

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fingerprint {
    pub v1: u64,
    pub v2: u64,
    pub v3: u64,
}

impl Fingerprint {
    /// The document must have been through the source stage.
    pub fn of(document: &Document) -> Self {
        let tree = Tree::new(document);
        Self { v1: hash(&tree, v1::facts), v2: hash(&tree, v2::facts), v3: v3::Reading::of(document).hash(&tree) }
    }
}

pub fn spelled(version: &str, hash: u64) -> String {
    format!("{version}{hash:016x}")
}

/// The number behind a fingerprint. Other text, which a stored line may have there, is hashed.
pub fn number(fingerprint: &str) -> u64 {
    let digits = [LATEST, "v2:", "v1:"].iter().find_map(|version| fingerprint.strip_prefix(version));
    let number = digits.and_then(|digits| u64::from_str_radix(digits, 16).ok());
    number.unwrap_or_else(|| XxHash3_64::oneshot(fingerprint.as_bytes()))
}

fn hash(tree: &Tree, own_facts: fn(&Exception) -> String) -> u64 {
    let mut hashes = vec![0; tree.nodes.len()];
    for (at, node) in tree.nodes.iter().enumerate().rev() {
        let mut facts = own_facts(node.exception);
        if let Some((relation, older)) = node.older {
            facts += &format!("\0{}\0{:x}", relation.noun(), hashes[older]);
        }
        // Tasks fail in any order and number.
        let mut members: Vec<u64> = node.members.iter().map(|&member| hashes[member]).collect();
        members.sort_unstable();
        members.dedup();
        facts.extend(members.iter().map(|member| format!("\0member\0{member:x}")));
        hashes[at] = XxHash3_64::oneshot(facts.as_bytes());
    }
    hashes[0]
}
