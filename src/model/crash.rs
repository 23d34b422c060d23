//! What a crash file records about the process that failed.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::is_default;

/// The circumstances of an uncaught error, as `--save` writes them. It never holds environment variables.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Crash {
    /// The command line, with secrets masked.
    #[serde(skip_serializing_if = "is_default")]
    pub command: Vec<String>,
    /// In RFC 3339 form.
    #[serde(skip_serializing_if = "is_default")]
    pub time: Option<String>,
    /// The implementation and its version, such as `CPython 3.13.1`.
    #[serde(skip_serializing_if = "is_default")]
    pub python: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub platform: Option<String>,
    /// The version of each installed package that has a frame in the traceback.
    #[serde(skip_serializing_if = "is_default")]
    pub packages: BTreeMap<String, String>,
}

impl Crash {
    /// Each fact that is known, as a label and one line of text.
    pub fn facts(&self) -> impl Iterator<Item = (&'static str, String)> {
        let command: Vec<String> = self.command.iter().map(|word| quoted(word)).collect();
        let packages: Vec<String> = self.packages.iter().map(|(name, version)| format!("{name} {version}")).collect();
        let facts = [
            ("command", command.join(" ")),
            ("time", self.time.clone().unwrap_or_default()),
            ("python", self.python.clone().unwrap_or_default()),
            ("platform", self.platform.clone().unwrap_or_default()),
            ("packages", packages.join(", ")),
        ];
        facts.into_iter().filter(|(_, text)| !text.is_empty())
    }
}

/// `word` in quotes, if it would otherwise not read as one argument.
fn quoted(word: &str) -> String {
    match word.is_empty() || word.contains(|c: char| c.is_whitespace() || c == '\'' || c == '"') {
        true => format!("'{}'", word.replace('\'', r"'\''")),
        false => word.to_owned(),
    }
}
