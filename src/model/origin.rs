//! Where a traceback was found.

use serde::{Deserialize, Serialize};

use super::is_default;

/// Where in the input a traceback was.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    #[serde(skip_serializing_if = "is_default")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub line: Option<u64>,
    #[serde(skip_serializing_if = "is_default")]
    pub prefix: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub timestamp: Option<String>,
    /// The log record that announced the traceback, on one line. It may hold secrets until it is redacted.
    #[serde(skip_serializing_if = "is_default")]
    pub record: Option<String>,
}
