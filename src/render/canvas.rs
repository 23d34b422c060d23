//! Lines of text with roles. Everything written here is made inert: control characters become
//! escapes, and on a page so does markup.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::{Role, Theme, short, spot};
use crate::model::Frame;
use crate::text::visible;

/// Prose is not squeezed narrower than this, nor is a longer line treated as prose.
const NARROWEST: usize = 24;
const LONGEST_PROSE: usize = 4000;

const SPACES: &str = "                                                                ";
pub const TILDES: &str = "~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~~";
pub const CARETS: &str = "^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^";

#[derive(Clone, Copy)]
pub enum Medium<'t> {
    Plain,
    Terminal(&'t Theme),
    Page,
}

pub struct Canvas<'t> {
    pub out: String,
    pub medium: Medium<'t>,
    pub width: Option<usize>,
    pub ascii: bool,
    /// Locations become hyperlinks.
    pub links: bool,
    /// Locations have IPython's forms.
    pub notebook: bool,
    /// Starts every line; `once` replaces it for the next line only.
    pub margin: String,
    pub once: Option<String>,
    in_line: bool,
}

impl<'t> Canvas<'t> {
    pub fn new(medium: Medium<'t>, width: Option<usize>, ascii: bool) -> Self {
        let (out, margin) = (String::new(), String::new());
        Self { out, medium, width, ascii, links: false, notebook: false, margin, once: None, in_line: false }
    }

    /// Goes on from the text in `out`, which it takes.
    pub fn after(self, out: &mut String) -> Self {
        Self { out: std::mem::take(out), ..self }
    }

    /// `fancy`, unless the destination cannot encode it.
    pub fn glyph(&self, fancy: &'static str, ascii: &'static str) -> &'static str {
        if self.ascii { ascii } else { fancy }
    }

    #[inline]
    fn start_line(&mut self) {
        if !std::mem::replace(&mut self.in_line, true) && !self.margin.is_empty() {
            self.put_margin();
        }
    }

    #[cold]
    fn put_margin(&mut self) {
        let margin = self.once.take().unwrap_or_else(|| self.margin.clone());
        self.put(Role::Quiet, &margin);
    }

    pub fn put(&mut self, role: Role, text: &str) -> &mut Self {
        self.put_inert(role, &visible(text))
    }

    /// For text that is known to have no control characters.
    #[inline]
    pub fn put_inert(&mut self, role: Role, text: &str) -> &mut Self {
        self.start_line();
        if text.is_empty() {
            return self;
        }
        match self.medium {
            Medium::Terminal(theme) if role != Role::Plain && !theme.ansi(role).is_empty() => {
                self.out.push_str(theme.ansi(role));
                self.out.push_str(text);
                self.out.push_str("\x1b[0m");
            }
            Medium::Terminal(_) | Medium::Plain => self.out.push_str(text),
            Medium::Page => push_span(&mut self.out, role, text),
        }
        self
    }

    /// `text`, as a hyperlink to the frame's line if links are on and its file is on this machine.
    pub fn link(&mut self, frame: &Frame, role: Role, text: &str) -> &mut Self {
        let Some(address) = self.links.then(|| spot::address(frame)).flatten() else { return self.put(role, text) };
        self.start_line();
        self.out.extend(["\x1b]8;;", &address, "\x1b\\"]);
        self.put(role, text).out.push_str("\x1b]8;;\x1b\\");
        self
    }

    /// `file:line in function`, as a link.
    pub fn place(&mut self, frame: &Frame) -> &mut Self {
        self.link(frame, Role::Path, &short::frame_place(frame))
    }

    pub fn plain(&mut self, text: &str) -> &mut Self {
        self.put(Role::Plain, text)
    }

    pub fn spaces(&mut self, count: usize) -> &mut Self {
        self.run(Role::Plain, SPACES, count)
    }

    /// `count` of the character that `marks` is a run of.
    pub fn run(&mut self, role: Role, marks: &'static str, count: usize) -> &mut Self {
        match marks.get(..count) {
            Some(run) => self.put_inert(role, run),
            None => self.put_inert(role, &marks[..1].repeat(count)),
        }
    }

    pub fn end(&mut self) {
        if !self.in_line && !self.margin.is_empty() {
            let margin = self.margin.trim_end().to_owned();
            self.in_line = true;
            self.put(Role::Quiet, &margin);
        }
        self.in_line = false;
        self.out.push('\n');
    }

    /// Finishes a line that has `used` columns on it with `text`, wrapped at spaces if it is prose.
    /// Further lines are indented by `hanging`.
    pub fn prose(&mut self, role: Role, text: &str, used: usize, hanging: usize) {
        let room = self.width.map(|width| width.saturating_sub(self.margin.width()).max(hanging + NARROWEST));
        let is_prose = || text.len() < LONGEST_PROSE && !text.contains("  ") && !text.contains('\t');
        let Some(room) = room.filter(|&room| used + text.len() > room && is_prose()) else {
            return self.put(role, text).end();
        };
        let (first, later, text) = (" ".repeat(used), " ".repeat(hanging), visible(text));
        let options = textwrap::Options::new(room).initial_indent(&first).subsequent_indent(&later);
        let options = options.break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
        for (at, line) in textwrap::wrap(&text, options).iter().enumerate() {
            self.spaces(if at == 0 { 0 } else { hanging }).put(role, line.trim_start()).end();
        }
    }

    /// Markup of our own, which only a page gets.
    pub fn markup(&mut self, html: &str) {
        if matches!(self.medium, Medium::Page) {
            self.out.push_str(html);
        }
    }
}

fn push_span(out: &mut String, role: Role, text: &str) {
    if role == Role::Plain {
        return push_html(out, text);
    }
    let _ = write!(out, "<span class=\"{role:?}\">");
    push_html(out, text);
    out.push_str("</span>");
}

pub fn push_html(out: &mut String, text: &str) {
    for c in text.chars() {
        match c {
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '&' => out.push_str("&amp;"),
            '"' => out.push_str("&quot;"),
            c => out.push(c),
        }
    }
}
