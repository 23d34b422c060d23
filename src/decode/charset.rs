//! The encoding of a traceback's own lines.

use std::borrow::Cow;
use std::str::FromStr;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::{Deserialize, Serialize};

/// A named encoding; by default UTF-8, with any other byte taken as Windows-1252.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Charset(Option<&'static Encoding>);

impl Charset {
    pub fn named(self) -> Option<&'static Encoding> {
        self.0
    }

    /// The named encoding, unless the stream is UTF-8 by the time lines are read.
    fn legacy(self) -> Option<&'static Encoding> {
        self.0.filter(|named| ![UTF_8, UTF_16LE, UTF_16BE].contains(named))
    }

    pub fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        if let Some(legacy) = self.legacy() {
            return legacy.decode_without_bom_handling(bytes).0;
        }
        if let Some(text) = UTF_8.decode_without_bom_handling_and_without_replacement(bytes) {
            return text;
        }
        let mut text = String::with_capacity(bytes.len() + 8);
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        Cow::Owned(text)
    }

    /// The bytes at the start of `raw` that [`Self::decode`] turned into `head`.
    pub fn raw_head<'a>(self, raw: &'a [u8], head: &'a str) -> Cow<'a, [u8]> {
        if head.is_empty() || raw.starts_with(head.as_bytes()) {
            return head.as_bytes().into();
        }
        if let Some(legacy) = self.legacy() {
            return legacy.encode(head).0;
        }
        let lengths = raw
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars().map(char::len_utf8).chain(chunk.invalid().iter().map(|_| 1)));
        let original = &raw[..lengths.take(head.chars().count()).sum()];
        if self.decode(original) == head { original.into() } else { head.as_bytes().into() }
    }
}

impl FromStr for Charset {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        // Python spells some names differently from the web.
        let name = name.trim().to_ascii_lowercase();
        let label = match name.as_str() {
            "cp932" => "shift_jis",
            "cp936" => "gbk",
            "cp949" => "euc-kr",
            "cp950" => "big5",
            "utf-8-sig" | "utf_8_sig" => "utf-8",
            "utf16" => "utf-16",
            other => other,
        };
        let dashed = label.replace('_', "-");
        let spellings = [label.to_owned(), dashed.replace("latin-", "latin").replace("16-", "16"), dashed];
        let known = spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
        known.map(|encoding| Self(Some(encoding))).ok_or_else(|| {
            format!("unknown encoding `{name}`; expected a name such as utf-8, utf-16le, cp1252, koi8-r or shift_jis")
        })
    }
}

impl TryFrom<String> for Charset {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

impl From<Charset> for String {
    fn from(charset: Charset) -> Self {
        charset.0.unwrap_or(UTF_8).name().to_owned()
    }
}
