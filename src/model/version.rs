//! Which Python, and which of its two printers.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Version {
    /// X and Y of X.Y.Z.
    pub release: (u8, u8),
    pub patch: Option<u8>,
}

impl Version {
    pub const NEWEST: Self = Self::new(3, 15);

    pub const fn new(major: u8, minor: u8) -> Self {
        Self { release: (major, minor), patch: None }
    }
}

#[allow(non_snake_case)]
pub const fn Version(major: u8, minor: u8) -> Version {
    Version::new(major, minor)
}

impl FromStr for Version {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers: Result<Vec<u8>, _> = text.split('.').map(str::parse).collect();
        match numbers.as_deref() {
            Ok(&[major @ (2 | 3), minor]) => Ok(Self::new(major, minor)),
            Ok(&[major @ (2 | 3), minor, patch]) => Ok(Self { release: (major, minor), patch: Some(patch) }),
            _ => Err(format!("`{text}` is not a Python version; expected X.Y, such as 2.7 or 3.12")),
        }
    }
}

impl TryFrom<String> for Version {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.release.0, self.release.1)?;
        self.patch.map_or(Ok(()), |patch| write!(f, ".{patch}"))
    }
}

impl From<Version> for String {
    fn from(version: Version) -> Self {
        version.to_string()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Printer {
    /// What prints an uncaught exception
    Interpreter,
    /// The traceback module, which logging uses
    Traceback,
}
