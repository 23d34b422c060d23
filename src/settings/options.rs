//! The list of settings. Each is declared here alone, and is then a flag, a `TBFMT_*` variable, a
//! config key and a Python argument. [`Settings::of`](super::Settings::of) gives it its meaning.

use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use clap::{ArgAction, Args, ValueEnum};
use serde::{Deserialize, Serialize};

use crate::decode::Charset;
use crate::model::{Printer, Version};
use crate::policy::{Pattern, Rule};
use crate::render::{Style, ThemeName};

#[derive(Debug, Clone, Copy, Default, PartialEq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum When {
    #[default]
    Auto,
    Always,
    Never,
}

/// Makes [`Options`]. `in […]` names the commands whose help lists a setting. A switch is written
/// with its opposite, and has a method of its name that takes both into account. A name with an
/// underscore is followed by its spelling with a dash, which a config file may use too.
macro_rules! options {
    (
        values { $($(#[$about:meta])* $value:ident: $kind:ident<$item:ty> in [$($value_user:ident),+];)+ }
        switches {
            $(#[$help:meta] $on:ident $($on_flag:literal)? / $off:ident $($off_flag:literal)? in [$($switch_user:ident),+];)+
        }
    ) => {
        /// One layer of settings: the flags, the variables, a file, or a call's arguments.
        #[derive(Debug, Clone, Default, Args, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct Options {
            $(#[arg(long, global = true)] $(#[$about])* pub $value: $kind<$item>,)+
            $(
                #[$help]
                #[arg(long, global = true, action = ArgAction::Set, num_args = 0, default_missing_value = "true")]
                $(#[serde(alias = $on_flag)])?
                $on: Option<bool>,
                #[arg(long, global = true, action = ArgAction::Set, num_args = 0, default_missing_value = "true")]
                #[arg(hide = true, overrides_with = stringify!($on))]
                $(#[serde(alias = $off_flag)])?
                $off: Option<bool>,
            )+
            /// Only in a file or a Python argument.
            #[arg(skip)]
            pub rule: Vec<Rule>,
            /// False to read no config file. Only a Python argument.
            #[arg(skip)]
            #[serde(skip)]
            pub config: Option<bool>,
            #[arg(skip)]
            #[serde(skip)]
            pub from_file: bool,
        }

        impl Options {
            /// The commands that each flag affects, by its field's name. `filter` is `tbfmt` alone.
            pub const COMMANDS: &[(&str, &[&str])] = &[
                $((stringify!($value), &[$(stringify!($value_user)),+]),)+
                $((stringify!($on), &[$(stringify!($switch_user)),+]),)+
            ];

            $(pub fn $on(&self) -> Option<bool> {
                self.$off.map(|off| !off).or(self.$on)
            })+
        }
    };
}

options! {
    values {
        /// How to write each traceback [default: pretty]
        style: Option<Style> in [filter, run, summary, diff];
        /// Whose text `--style python` reproduces [default: the input's own]
        #[arg(value_name = "X.Y[.Z]")]
        python: Option<Version> in [filter, run, summary];
        /// Which of Python's two printers to follow [default: the input's own]
        printer: Option<Printer> in [filter, run, summary];
        /// Keep N frames, as sys.tracebacklimit does; 0 or less keeps none
        #[arg(value_name = "N", allow_negative_numbers = true)]
        limit: Option<i64> in [filter, run, summary, diff];
        /// Fold frames whose path or package matches; may be repeated
        #[arg(value_name = "GLOB")]
        hide: Vec<Pattern> in [filter, run, summary, diff];
        /// This package or path is my code, wherever it is installed; may be repeated
        #[arg(value_name = "GLOB")]
        own: Vec<Pattern> in [filter, run, summary, diff];
        /// The traceback is from another machine, and its files are in this checkout
        #[arg(value_name = "DIR")]
        root: Option<PathBuf> in [filter, summary];
        /// For this type print `Type: message` and its notes alone; may be a glob, and repeated
        #[arg(value_name = "TYPE")]
        suppress: Vec<Pattern> in [filter, run, summary, diff];
        /// Mask values with this name too; may be repeated
        #[arg(value_name = "GLOB")]
        redact: Vec<Pattern> in [filter, run, summary];
        /// When to format the tracebacks that the program logs itself [default: auto]
        #[arg(value_name = "WHEN")]
        logged: Option<When> in [run];
        /// Write a crash file for each uncaught error in this folder
        #[arg(value_name = "DIR")]
        save: Option<PathBuf> in [run];
        /// When to use colour [default: auto]
        #[arg(value_name = "WHEN")]
        color: Option<When> in [filter, run, summary, diff];
        /// When to make locations terminal hyperlinks [default: auto]
        #[arg(value_name = "WHEN")]
        links: Option<When> in [filter, run, summary];
        /// default, dark, light, colour-blind, a TOML file or a .tmTheme file
        #[arg(value_name = "NAME|FILE")]
        theme: Option<ThemeName> in [filter, run, summary, diff];
        /// Wrap prose at N columns [default: the terminal's width]
        #[arg(value_name = "N")]
        width: Option<NonZeroU16> in [filter, run, summary, diff];
        /// The encoding of the input's tracebacks [default: UTF-8]
        #[arg(value_name = "NAME")]
        encoding: Option<Charset> in [filter, summary, diff];
    }
    switches {
        /// Show only the final exception of a chain
        no_chain "no-chain" / chain in [filter, run, summary, diff];
        /// Fold nothing
        all / no_all "no-all" in [filter, run, summary];
        /// Undo every limit, suppression, rule and fold, including those set in the program
        full / no_full "no-full" in [filter, run, summary];
        /// Drop text that is not a traceback
        only / no_only "no-only" in [filter, diff];
        /// Show each error in full the first time, and as one line after that
        once / no_once "no-once" in [filter];
        /// Show variables, with secrets redacted
        locals / no_locals "no-locals" in [filter, run];
        /// Say nothing about the failing expression
        no_clues "no-clues" / clues in [filter, run, summary];
        /// After an uncaught error, open the debugger, if there is a terminal
        pdb / no_pdb "no-pdb" in [run];
    }
}

impl Options {
    /// The same, with the files that it names looked for from `folder`.
    pub fn relative_to(mut self, folder: &Path) -> Self {
        self.theme = self.theme.map(|theme| theme.relative_to(folder));
        for path in [&mut self.root, &mut self.save].into_iter().flatten() {
            *path = folder.join(&*path);
        }
        self
    }
}
