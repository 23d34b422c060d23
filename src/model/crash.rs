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
