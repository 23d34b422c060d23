//! One layer of options. The same names serve as flags, file keys and Python arguments.

use std::num::NonZeroU16;

use clap::{ArgAction, Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::decode::Charset;
use crate::model::{Printer, Version};
use crate::policy::{Pattern, Rule};
use crate::render::{Style, ThemeName};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Colour {
    Auto,
    Always,
    Never,
}

/// Which of the tracebacks that a program logs or prints itself are ours.
#[derive(Debug, Clone, Copy, Default, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Logged {
    #[default]
    Auto,
    Always,
    Never,
}

#[derive(Debug, Clone, Default, Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// How to write each traceback [default: pretty]
    #[arg(long, global = true)]
    pub style: Option<Style>,
    /// Whose text `--style python` reproduces [default: the input's own]
    #[arg(long, global = true, value_name = "X.Y[.Z]")]
    pub python: Option<Version>,
    /// Which of Python's two printers to follow [default: the input's own]
    #[arg(long, global = true)]
    pub printer: Option<Printer>,
    /// Keep N frames, as sys.tracebacklimit does; 0 or less keeps none
    #[arg(long, global = true, value_name = "N", allow_negative_numbers = true)]
    pub limit: Option<i64>,
    /// Show only the final exception of a chain
    #[arg(long, global = true, action = ArgAction::Set, num_args = 0, default_missing_value = "true")]
    #[serde(rename = "no-chain", alias = "no_chain")]
    pub no_chain: Option<bool>,
    /// Fold frames whose path or package matches; may be repeated
    #[arg(long, global = true, value_name = "GLOB")]
    pub hide: Vec<Pattern>,
    /// Fold nothing
    #[arg(long, global = true, action = ArgAction::Set, num_args = 0, default_missing_value = "true")]
    pub all: Option<bool>,
    /// For this type print `Type: message` alone; may be a glob, and repeated
    #[arg(long, global = true, value_name = "TYPE")]
    pub suppress: Vec<Pattern>,
    /// Drop text that is not a traceback
    #[arg(long, global = true, action = ArgAction::Set, num_args = 0, default_missing_value = "true")]
    pub only: Option<bool>,
    /// Show variables, with secrets redacted (hook only)
    #[arg(long, global = true, action = ArgAction::Set, num_args = 0, default_missing_value = "true")]
    pub locals: Option<bool>,
    /// Mask values with this name too; may be repeated (hook only)
    #[arg(long, global = true, value_name = "GLOB")]
    pub redact: Vec<Pattern>,
    /// Say nothing about the failing expression
    #[arg(long, global = true, action = ArgAction::Set, num_args = 0, default_missing_value = "true")]
    #[serde(rename = "no-clues", alias = "no_clues")]
    pub no_clues: Option<bool>,
    /// When tracebacks that the program logs itself are formatted (hook only) [default: auto]
    #[arg(long, global = true, value_name = "WHEN")]
    pub logged: Option<Logged>,
    /// When to use colour [default: auto]
    #[arg(long, global = true, value_name = "WHEN")]
    pub color: Option<Colour>,
    /// default, dark, light, colour-blind, or a TOML file
    #[arg(long, global = true, value_name = "NAME|FILE")]
    pub theme: Option<ThemeName>,
    /// Wrap prose at N columns [default: the terminal's width]
    #[arg(long, global = true, value_name = "N")]
    pub width: Option<NonZeroU16>,
    /// The encoding of the input's tracebacks [default: UTF-8]
    #[arg(long, global = true, value_name = "NAME")]
    pub encoding: Option<Charset>,
    #[arg(skip)]
    pub rule: Vec<Rule>,
    #[arg(skip)]
    #[serde(skip)]
    pub from_file: bool,
}

/// Rewords serde's complaint about a value for someone who does not know Rust's types.
pub fn reworded(message: &str) -> String {
    let plain = [
        ("unknown field", "unknown key"),
        ("missing field", "missing key"),
        ("unknown variant", "unknown value"),
        ("expected i64", "expected a whole number"),
        ("expected a nonzero u16", "expected a whole number from 1 to 65535"),
        ("expected a boolean", "expected true or false"),
        ("expected a sequence", "expected a list"),
        ("expected struct Options", "expected a table"),
        ("expected struct Rule", "expected a table with `type`, and `show` or `limit`"),
    ];
    plain.iter().fold(message.trim().to_owned(), |message, (from, to)| message.replace(from, to))
}

impl Options {
    /// Reads one option at a time, so that an error names its key through `place`.
    pub fn from_json(
        fields: serde_json::Map<String, serde_json::Value>,
        place: impl Fn(&str) -> String,
    ) -> crate::error::Result<Self> {
        let read = |value| serde_json::from_value::<Self>(value).map_err(|error| reworded(&error.to_string()));
        for (key, value) in &fields {
            read(serde_json::json!({ key: value }))
                .map_err(|reason| crate::error::Fault::setting(place(key), reason))?;
        }
        read(fields.into()).map_err(|reason| crate::error::Fault::setting("options", reason))
    }
}
