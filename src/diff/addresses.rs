//! Tells memory addresses, which differ from run to run, from offsets and checksums, which are facts.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::text::clip_bytes;

/// Bytes before a number that are read for what it is.
const LOOKED_BACK: usize = 300;
/// After one of these, a number is a value even if it could be an address.
const VALUE_WORDS: [&str; 9] = ["checksum", "crc", "hash", "digest", "offset", "magic", "expected", "got", "value"];

/// In the repr of a class that is named so, a 32-bit number is a place in a device or a file, and so a fact.
const PLACE_WORDS: &str = "register reg section segment symbol instruction opcode sector region peripheral \
    breakpoint offset";
/// A repr with one of these words is Python's own, however short its address is.
const PYTHONS_REPRS: [&str; 10] =
    ["object", "instance", "function", "method", "weakref", "weakproxy", "cell", "frame", "memory", "Queue"];

static HEX: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"(?-u)\b0x([0-9a-fA-F]+)L?\b").ok());

pub fn blanked(text: String) -> String {
    let Some(hex) = text.contains("0x").then(|| HEX.as_ref()).flatten() else { return text };
    let blank = |found: &Captures| {
        let start = found.get(0).map_or(0, |whole| whole.start());
        let before = &text[clip_bytes(&text, start.saturating_sub(LOOKED_BACK)).len()..start];
        let line = before.rsplit('\n').next().unwrap_or_default();
        if is_address(line, &found[1], text[start + found[0].len()..].starts_with('>')) { "0x?" } else { &found[0] }
            .to_owned()
    };
    hex.replace_all(&text, blank).into_owned()
}

fn is_address(before: &str, digits: &str, ends_repr: bool) -> bool {
    let Ok(number) = u64::from_str_radix(digits, 16) else { return false };
    let mut words = before.rsplit(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty());
    let near = [words.next(), words.next()].map(Option::unwrap_or_default);
    let is_at = before.ends_with("at ") && near[0] == "at";
    // A repr may hold others, and may have lost its start to a cut.
    let is_in_repr = ends_repr || before.matches('<').count() > before.replace("->", "").matches('>').count();
    let repr = before.rsplit_once('<').map_or(before, |(_, repr)| repr);
    let is_pythons = || repr.split([' ', '>']).any(|word| PYTHONS_REPRS.contains(&word));
    let is_place = || {
        let class = repr.split(' ').next().unwrap_or_default().rsplit('.').next().unwrap_or_default().to_lowercase();
        PLACE_WORDS.split(' ').any(|word| class == word || (word.len() > 3 && class.ends_with(word)))
    };
    let could_be_object = || digits.len() >= 6 && number % 4 == 0 && !is_place();
    if is_at && is_in_repr && digits.len() >= 4 && (number >= 1 << 32 || is_pythons() || could_be_object()) {
        return true;
    }
    if near.iter().any(|word| VALUE_WORDS.iter().any(|value| value.eq_ignore_ascii_case(word))) || number % 8 != 0 {
        return false;
    }
    // Where 64-bit systems put the heap: anywhere above 4 GiB on macOS and Windows, and in these ranges on Linux.
    let is_high = (1 << 32..1 << 48).contains(&number);
    let is_linux_heap = matches!(number >> 40, 0x55..=0x7f | 0xaa | 0xff);
    is_linux_heap || (is_high && (is_at || is_in_repr || near[0].eq_ignore_ascii_case("thread")))
}

#[cfg(test)]
mod tests {
    use super::blanked;

    #[test]
    fn an_address_is_blanked_and_an_offset_or_a_checksum_is_not() {
        for address in [
            "<function f at 0x7f3a2c1d9e80>",
            "<A object at 0x000001F3A2B4C5D0>",
            "<code object f at 0xb7a3c2e0, file",
            "<Element 'price' at 0xb6f1c4a0>",
            "<Element {urn:shop}register at 0x1d5e3c8>",
            "<Future at 0x0312A4F0 state=pending>",
            "<weakref at 0x104f3a2b0; to",
            "<Handle <Task> at 0x109a3b2c0 running>",
            "Generator(PCG64) at 0x104F3A2B0",
            "Thread 0x00007f3a2c1d9e80 (most recent call first)",
        ] {
            assert!(blanked(address.to_owned()).contains(" 0x?"), "{address}");
        }
        for fact in [
            "unknown tag at 0x10",
            "bad opcode at 0x00401000",
            "<Section at 0x1f40>",
            "<Register CTRL at 0x40021000>",
            "<elf.CodeSection at 0x00401000>",
            "sum 0xdeadbeefcafe1230",
            "sum 0x1a2b3c4d5e60",
            "checksum is 0x7f3a2c1d9e80",
        ] {
            assert_eq!(blanked(fact.to_owned()), fact);
        }
    }
}
