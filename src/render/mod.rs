//! From a document to text, in one of several styles.

pub mod canvas;
mod highlight;
pub mod html;
pub mod markdown;
mod pretty;
pub mod python;
pub mod short;
mod theme;

use serde::{Deserialize, Serialize};

use crate::model::{Document, Printer, Version};
use crate::policy::{OwnLimits, Policy};
use canvas::{Canvas, Medium};
use python::Dialect;

pub use theme::{Role, Theme, ThemeName};

/// A way to write a traceback.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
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
}

#[derive(Debug, Clone, Default)]
pub struct Look {
    pub style: Style,
    pub python: Option<Version>,
    pub printer: Option<Printer>,
    pub colour: bool,
    /// Unset for the default.
    pub theme: Option<Theme>,
    pub width: Option<usize>,
    /// Fold nothing.
    pub all: bool,
    pub ascii: bool,
}

impl Look {
    /// Gives a terminal its theme. A page picks one for itself.
    pub fn themed(mut self) -> Self {
        if self.colour && self.style != Style::Html {
            self.theme.get_or_insert_with(|| Theme::built_in("default"));
        }
        self
    }

    /// A canvas for a [`Self::themed`] look, for lines that have `used` columns before them.
    pub fn canvas(&self, used: usize) -> Canvas<'_> {
        let (medium, width) = match (self.style, &self.theme) {
            (Style::Html, _) => (Medium::Page, None),
            (Style::Markdown, _) => (Medium::Plain, None),
            (_, Some(theme)) if self.colour => (Medium::Terminal(theme), self.width),
            _ => (Medium::Plain, self.width),
        };
        Canvas::new(medium, width.map(|width| width.saturating_sub(used)), self.ascii)
    }
}

/// Renders documents one after another, sharing what it has learnt about their source.
pub struct Renderer {
    pub look: Look,
    sources: pretty::Sources,
}

impl Renderer {
    pub fn new(look: Look) -> Self {
        Self { look: look.themed(), sources: pretty::Sources::default() }
    }

    /// Applies `policy` as the chosen printer would. False if nothing is to be shown.
    pub fn prepare(&self, document: &mut Document, policy: &Policy, mut own: OwnLimits) -> bool {
        let dialect = Dialect::of(document, self.look.python, self.look.printer);
        if self.look.style == Style::Python {
            own.fallback = own.fallback.or(dialect.default_limit);
        }
        policy.apply(document, dialect.printer, &own)
    }

    /// Whole lines, each of which will have `used` columns before it. For HTML, part of a page.
    pub fn render(&mut self, document: &Document, used: usize) -> String {
        let look = &self.look;
        let dialect = || Dialect::of(document, look.python, look.printer);
        let mut pretty = |all| pretty::render(document, look.canvas(used), all, &mut self.sources);
        match look.style {
            Style::Pretty => pretty(look.all),
            Style::Python => python::render(document, &dialect(), look.colour),
            Style::Short => short::render(document, look.canvas(used)),
            Style::Json => json_line(document),
            Style::Markdown if pretty::has_extras(document) => markdown::traceback(document, &pretty(true)),
            Style::Markdown => markdown::traceback(document, &python::render(document, &dialect(), false)),
            Style::Html => html::traceback(document, &pretty(look.all)),
        }
    }
}

/// `value` on one line. Controls that JSON allows bare are escaped too, as it may reach a terminal.
pub fn json_line(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).unwrap_or_default();
    if json.is_ascii() && !json.contains('\x7f') {
        return json + "\n";
    }
    let escaped = |c: char| if crate::text::is_active(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    json.chars().map(escaped).chain(["\n".to_owned()]).collect()
}
