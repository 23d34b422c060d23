//! From a document to text, in one of several styles.

pub mod canvas;
mod highlight;
pub mod html;
mod json;
pub mod markdown;
mod pretty;
pub mod python;
pub mod short;
mod style;
mod theme;

use std::cell::OnceCell;

use crate::model::{Document, Printer, Version};
use crate::policy::{OwnLimits, Policy};
use canvas::{Canvas, Medium};
use python::Dialect;

use style::Surface;

pub use json::json_line;
#[allow(unused_imports)]
pub use pretty::facts_only;
#[allow(unused_imports)]
pub use style::{OtherText, Report, Style};
pub use theme::{Role, Theme, ThemeName};

#[derive(Debug, Clone, Default)]
pub struct Look {
    pub style: Style,
    pub python: Option<Version>,
    pub printer: Option<Printer>,
    pub colour: bool,
    /// Locations are terminal hyperlinks.
    pub links: bool,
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
        if self.colour && matches!(self.style.traits().surface, Surface::Terminal) {
            self.theme.get_or_insert_with(|| Theme::built_in("default"));
        }
        self
    }

    /// A canvas for a [`Self::themed`] look, for lines that have `used` columns before them.
    pub fn canvas(&self, used: usize) -> Canvas<'_> {
        let (medium, width) = match (self.style.traits().surface, &self.theme) {
            (Surface::Page { .. }, _) => (Medium::Page, None),
            (Surface::File, _) => (Medium::Plain, None),
            (_, Some(theme)) if self.colour => (Medium::Terminal(theme), self.width),
            _ => (Medium::Plain, self.width),
        };
        Canvas::new(medium, width.map(|width| width.saturating_sub(used)), self.ascii)
    }

    /// What comes before everything else; nothing unless the style is a page.
    pub fn page_start(&self, title: &str) -> String {
        match self.style.traits().surface {
            Surface::Page { start, .. } => start(title, self.theme.as_ref()),
            Surface::Terminal | Surface::File => String::new(),
        }
    }

    pub fn page_end(&self) -> &'static str {
        match self.style.traits().surface {
            Surface::Page { end, .. } => end,
            Surface::Terminal | Surface::File => "",
        }
    }

    pub fn page(&self, title: &str, body: String) -> String {
        self.page_start(title) + &body + self.page_end()
    }

    /// `text` under a line such as `Exception in thread …`, if the style has a place for one.
    pub fn headed(&self, heading: &str, text: String) -> String {
        match self.style.traits().heading {
            Some(spelled) => format!("{}\n{text}", spelled(heading)),
            None => text,
        }
    }
}

/// One traceback for a style to write.
pub struct Task<'a> {
    document: &'a Document,
    look: &'a Look,
    /// The columns that will come before each line.
    used: usize,
    sources: &'a mut pretty::Sources,
}

impl Task<'_> {
    fn dialect(&self) -> Dialect {
        Dialect::of(self.document, self.look.python, self.look.printer)
    }
}

/// Renders documents one after another, sharing what it has learnt about their source.
pub struct Renderer {
    pub look: Look,
    /// Made by the first [`Self::prepare`], whose policy says what to mask in it.
    sources: OnceCell<pretty::Sources>,
}

impl Renderer {
    pub fn new(look: Look) -> Self {
        Self { look: look.themed(), sources: OnceCell::new() }
    }

    /// Applies `policy` as the chosen printer would. False if nothing is to be shown.
    pub fn prepare(&self, document: &mut Document, policy: &Policy, mut own: OwnLimits) -> bool {
        let dialect = Dialect::of(document, self.look.python, self.look.printer);
        if self.look.style.traits().is_exact {
            own.fallback = own.fallback.or(dialect.default_limit);
        }
        self.sources.get_or_init(|| pretty::Sources::new(policy.redact.clone()));
        pretty::mask_unprinted(document, &policy.redact);
        policy.apply(document, dialect.printer, &own)
    }

    /// Whole lines, each of which will have `used` columns before it. For HTML, part of a page.
    pub fn render(&mut self, document: &Document, used: usize) -> String {
        let mut out = String::new();
        self.render_into(document, used, &mut out);
        out
    }

    /// Appends what [`Self::render`] gives.
    pub fn render_into(&mut self, document: &Document, used: usize, out: &mut String) {
        let mut unprepared = None;
        let sources = self.sources.get_mut().unwrap_or_else(|| unprepared.insert(pretty::Sources::default()));
        (self.look.style.traits().write)(Task { document, look: &self.look, used, sources }, out);
    }
}
