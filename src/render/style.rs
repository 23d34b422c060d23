//! The styles, and what a command needs to know about each.
//!
//! A style is a file with its [`Traits`], and its name here. Other code asks the traits what a style does.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{Look, Role, Task, Theme, github, html, json, markdown, pretty, python, quickfix, short};
use crate::source::Needs;

/// A way to write a traceback.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Style {
    /// For people: library frames and recursion folded
    #[default]
    Pretty,
    /// CPython's text, byte for byte
    Python,
    /// One line an error
    Short,
    /// One document a line, and no other text
    Json,
    /// Ready to paste into an issue
    Markdown,
    /// One self-contained page
    Html,
    /// `file:line:column: message`, for an editor
    Quickfix,
    /// Annotations for GitHub Actions
    Github,
}

impl Style {
    pub(crate) fn traits(self) -> &'static Traits {
        match self {
            Self::Pretty => &pretty::STYLE,
            Self::Python => &python::STYLE,
            Self::Short => &short::STYLE,
            Self::Json => &json::STYLE,
            Self::Markdown => &markdown::STYLE,
            Self::Html => &html::STYLE,
            Self::Quickfix => &quickfix::STYLE,
            Self::Github => &github::STYLE,
        }
    }
}

pub struct Traits {
    /// Appends one traceback, in whole lines.
    pub write: fn(Task, &mut String),
    pub surface: Surface,
    pub other_text: OtherText,
    /// What the filter writes after each traceback.
    pub gap: &'static str,
    /// Spells the line that Python prints above a traceback, such as `Exception in thread …`.
    /// Unset if the style has no place for it.
    pub heading: Option<fn(&str) -> Cow<str>>,
    /// It is Python's text: Python's default limit applies, and each line keeps its own margin.
    pub is_exact: bool,
    pub shows_variables: bool,
    /// What it shows of the files on this machine.
    pub needs: Needs,
    /// Spells the log record that announced an example. Unset if the style has its own place for it.
    pub record: Option<fn(&str, &Look) -> String>,
    /// Spells the text in ASCII, if the style has escapes that keep its meaning.
    pub to_ascii: Option<fn(char, &mut String)>,
    pub report: Report,
}

impl Traits {
    /// A style that is lines for a terminal, among the log's own.
    pub const fn of_lines(write: fn(Task, &mut String)) -> Self {
        Self {
            write,
            surface: Surface::Terminal,
            other_text: OtherText::Copied,
            gap: "",
            heading: Some(crate::text::visible),
            is_exact: false,
            shows_variables: true,
            needs: Needs { templates: true, context: true, files: false },
            record: Some(quiet_line),
            to_ascii: None,
            report: Report::Full,
        }
    }
}

fn quiet_line(text: &str, look: &Look) -> String {
    let mut canvas = look.canvas(0);
    canvas.put(Role::Quiet, text).end();
    canvas.out
}

/// Where the text will be read.
#[derive(Clone, Copy)]
pub enum Surface {
    /// It has a width, and perhaps colour.
    Terminal,
    File,
    /// `start` takes the title, and the theme if the user chose one.
    Page {
        start: fn(&str, Option<&Theme>) -> String,
        end: &'static str,
    },
}

/// What becomes of the text around the tracebacks.
#[derive(Clone, Copy)]
pub enum OtherText {
    /// Byte for byte, and each traceback goes in the log's margins.
    Copied,
    Dropped,
    /// Gathered, and made inert by this. It is given whole lines, which may all be blank.
    Wrapped(fn(&str) -> String),
}

/// The layout of a report on many tracebacks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Report {
    Full,
    /// One line an error.
    Brief,
    Data,
    Markdown,
    Page,
    Quickfix,
    Github,
}
