//! What was found out about the expression that failed.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Clue {
    /// As the source spells it.
    pub expression: String,
}
