//! The style for people.
//!
//! A location keeps Python's form and is never wrapped, the frame that raised is always shown,
//! whatever is left out is counted, and the error comes last. Colour only adds emphasis.

mod context;
mod ending;
mod fold;
mod source;
mod stacks;
mod unprinted;

use std::borrow::Cow;
use std::sync::Arc;

use super::Role;
use super::canvas::{Canvas, Medium};
use super::highlight::Highlighter;
use super::python::{SyntaxStyle, excerpt, syntax};
use super::style::Traits;
use crate::model::location::is_own;
use crate::model::tree::{Node, Tree};
use crate::model::{Document, Doubt, Exception, Frame, HEADER, Note, Syntax};
use crate::policy::Pattern;
use crate::text::counted;
use fold::Entry;
use source::Listing;

pub use unprinted::mask_unprinted;

pub const STYLE: Traits = Traits::of_lines(|task, out| {
    *out = render(task.document, task.look.canvas(task.used).after(out), task.look.all, task.sources);
});

/// What is worth keeping from one traceback to the next.
#[derive(Default)]
pub struct Sources {
    highlighter: Highlighter,
    files: context::Files,
    stacks: stacks::Stacks,
}

impl Sources {
    /// `redact` has the user's own names for secrets.
    pub fn new(redact: Vec<Pattern>) -> Self {
        Self { files: context::Files::new(redact), ..Self::default() }
    }
}

fn has_facts(exception: &Exception) -> bool {
    exception.unprintable.is_some()
        || exception.callee.is_some()
        || !exception.clues.is_empty()
        || !exception.attributes.is_empty()
        || exception.notes.iter().any(|note| matches!(note, Note::Unprintable { .. }))
}

/// Whether the document has facts that Python's own text does not show.
pub fn has_extras(document: &Document) -> bool {
    let has_locals = |exception: &Exception| exception.frames.iter().any(|frame| !frame.locals.is_empty());
    document.exceptions.iter().any(|exception| has_facts(exception) || has_locals(exception))
}

/// For a reader who has the traceback already: each error that more is known about, oldest first,
/// with what is known. Empty if there is none.
pub fn facts_only(document: &Document, canvas: Canvas) -> String {
    let tree = Tree::new(document);
    let mut sources = Sources::default();
    let mut painter = Painter { tree: &tree, canvas, all: false, has_own_code: true, sources: &mut sources };
    painter.facts(0);
    painter.canvas.out
}

pub fn render(document: &Document, mut canvas: Canvas, all: bool, sources: &mut Sources) -> String {
    let tree = Tree::new(document);
    let has_own_code = document.exceptions.iter().flat_map(|exception| &exception.frames).any(|frame| is_own(frame));
    canvas.out.reserve(4096);
    let mut painter = Painter { tree: &tree, canvas, all, has_own_code, sources };
    painter.chain(0);
    painter.canvas.out
}

#[derive(Clone, Copy, Default)]
struct Emphasis {
    /// Its location is not dimmed.
    own: bool,
    /// It raised.
    marked: bool,
    has_context: bool,
}

struct Painter<'a> {
    tree: &'a Tree<'a>,
    canvas: Canvas<'a>,
    all: bool,
    has_own_code: bool,
    sources: &'a mut Sources,
}

impl Painter<'_> {
    fn chain(&mut self, newest: usize) {
        let tree = self.tree;
        for node in tree.chain(newest) {
            if let Some((relation, _)) = node.older {
                self.canvas.end();
                self.canvas.prose(Role::Link, relation.sentence(), 0, 0);
                self.canvas.end();
            }
            self.exception(node);
        }
    }

    fn facts(&mut self, newest: usize) {
        let tree = self.tree;
        for node in tree.chain(newest) {
            node.members.iter().for_each(|&member| self.facts(member));
            if has_facts(node.exception) {
                self.ending(node.exception);
            }
        }
    }

    fn exception(&mut self, node: &Node) {
        let exception = node.exception;
        if !exception.frames.is_empty() {
            let header =
                if exception.quoted_by.is_some() { "Traceback in a worker (most recent call last):" } else { HEADER };
            self.canvas.put(Role::Header, header).end();
            if exception.quirks.no_header {
                self.aside("the start is cut off", 0);
            }
            self.limited(exception.earlier_frames, "earlier frame");
            self.stack(&exception.frames, 0, exception.syntax.is_none() && exception.later_frames == 0);
            self.limited(exception.later_frames, "later frame");
        } else if !node.members.is_empty() || node.more_members > 0 {
            self.canvas.put(Role::Header, "Exception group:").end();
        }
        if let Some(syntax) = &exception.syntax {
            self.syntax(syntax);
        }
        self.members(node);
        self.ending(exception);
    }

    fn aside(&mut self, text: &str, indent: usize) {
        let dots = self.canvas.glyph("··· ", "... ");
        self.canvas.spaces(indent + 2).put(Role::Quiet, dots).prose(Role::Quiet, text, indent + 6, indent + 6);
    }

    fn limited(&mut self, count: u64, noun: &str) {
        if count > 0 {
            self.aside(&format!("{} over the limit", counted(count, noun)), 0);
        }
    }

    /// `raised` says that the last frame is where the error came from.
    fn stack(&mut self, frames: &[Arc<Frame>], indent: usize, raised: bool) {
        if indent > 0 || !self.canvas.margin.is_empty() {
            return self.draw_stack(frames, indent, raised);
        }
        let setting =
            stacks::Setting { width: self.canvas.width, all: self.all, has_own_code: self.has_own_code, raised };
        let (key, start) = (stacks::key(frames, setting), self.canvas.out.len());
        if let Some(text) = self.sources.stacks.get(key, frames, setting) {
            return self.canvas.out.push_str(text);
        }
        self.draw_stack(frames, indent, raised);
        self.sources.stacks.offer(key, frames, setting, &self.canvas.out[start..]);
    }

    fn draw_stack(&mut self, frames: &[Arc<Frame>], indent: usize, raised: bool) {
        let entries = if self.all { fold::unfolded(frames) } else { fold::folded(frames, self.has_own_code) };
        let last = entries.iter().rposition(|entry| raised && matches!(entry, Entry::Frame(..)));
        let deepest_own = entries.iter().rposition(|entry| raised && matches!(entry, Entry::Frame(_, true)));
        for (at, entry) in entries.iter().enumerate() {
            match entry {
                Entry::Frame(frame, own) => {
                    let (marked, has_context) = (Some(at) == last, Some(at) == deepest_own.or(last));
                    self.frame(
                        frame,
                        indent,
                        Emphasis { own: *own || marked || !self.has_own_code, marked, has_context },
                    );
                }
                Entry::Repeat { calls: 1, times } => {
                    self.aside(&format!("the frame above, {}", counted(*times, "more time")), indent);
                }
                Entry::Repeat { calls, times } => {
                    self.aside(&format!("the {calls} frames above, {}", counted(*times, "more time")), indent);
                }
                Entry::Folded { frames, calls } => {
                    self.canvas.markup("<details><summary>");
                    self.aside(&format!("{} in {}", counted(*calls, "frame"), fold::owners(frames)), indent);
                    if matches!(self.canvas.medium, Medium::Page) {
                        self.canvas.markup("</summary>");
                        frames.iter().for_each(|frame| self.frame(frame, indent, Emphasis::default()));
                        self.canvas.markup("</details>");
                    }
                }
            }
        }
    }

    fn location(&mut self, file: &str, line: Option<i64>, indent: usize, own: bool) {
        let role = |role| if own { role } else { Role::Quiet };
        // Tools that make links of locations expect the quotes to touch the path.
        self.canvas
            .spaces(indent + 2)
            .put_inert(role(Role::Plain), "File ")
            .put(role(Role::Path), &["\"", file, "\""].concat());
        if let Some(line) = line {
            self.canvas
                .put_inert(role(Role::Plain), ", line ")
                .put_inert(role(Role::Line), itoa::Buffer::new().format(line));
        }
    }

    fn frame(&mut self, frame: &Frame, indent: usize, Emphasis { own, marked, has_context }: Emphasis) {
        self.location(&frame.file, frame.line, indent, own);
        if let Some(function) = &frame.function {
            let (plain, bold) = if own { (Role::Plain, Role::Function) } else { (Role::Quiet, Role::Quiet) };
            self.canvas.put_inert(plain, ", in ").put(bold, function);
        }
        self.canvas.end();
        match frame.code.as_ref().and_then(|code| code.doubt) {
            Some(Doubt::Changed) => self.aside("the file has changed since it was loaded", indent + 2),
            Some(Doubt::Elsewhere) => {}
            None => self.source(frame, Listing { line: frame.line, marked, indent, ..Listing::default() }, has_context),
        }
        self.locals(frame, indent);
    }

    /// Of a library's variables, only those that the failing statement used are likely to matter.
    fn locals(&mut self, frame: &Frame, indent: usize) {
        let is_brief = !self.all && self.has_own_code && frame.locals.iter().any(|it| it.used) && !is_own(frame);
        let (shown, folded): (Vec<_>, Vec<_>) = frame.locals.iter().partition(|variable| variable.used || !is_brief);
        shown.into_iter().for_each(|variable| self.variable(variable, indent + 6));
        if !folded.is_empty() {
            self.aside(&counted(folded.len() as u64, "more variable"), indent + 4);
        }
    }

    fn source(&mut self, frame: &Frame, listing: Listing, has_context: bool) {
        let excerpt =
            frame.code.as_ref().map_or(Cow::Borrowed(&frame.excerpt), |code| Cow::Owned(excerpt::many_lines(code)));
        let source = excerpt.source.as_deref().filter(|_| has_context);
        let context = source.and_then(|source| self.sources.files.context(frame, source)).unwrap_or_default().to_vec();
        self.listing(&excerpt, Listing { context: &context, ..listing });
    }

    fn syntax(&mut self, syntax: &Syntax) {
        if syntax.file.is_some() || syntax.line.is_some() {
            self.location(syntax.file.as_deref().unwrap_or("<string>"), syntax.line, 0, true);
            self.canvas.end();
        }
        let pointed = syntax.raw.as_ref().map(|raw| syntax::point(syntax, raw, SyntaxStyle::Modern, true).excerpt());
        let listing = Listing { line: syntax.line, marked: true, by_character: true, ..Listing::default() };
        self.listing(pointed.as_ref().unwrap_or(&syntax.excerpt), listing);
    }

    /// A group's members hang under its frames, so that its own error line can come last.
    fn members(&mut self, group: &Node) {
        let outer = self.canvas.margin.len();
        let count = group.members.len() + usize::from(group.more_members > 0);
        for at in 0..count {
            let (branch, trunk) = match at + 1 == count {
                true => (self.canvas.glyph("  └─ ", "  `- "), "     "),
                false => (self.canvas.glyph("  ├─ ", "  |- "), self.canvas.glyph("  │  ", "  |  ")),
            };
            self.canvas.once = Some(format!("{}{branch}", self.canvas.margin));
            self.canvas.margin.push_str(trunk);
            match group.members.get(at) {
                Some(&member) => self.chain(member),
                None => self.canvas.put(Role::Quiet, &unlisted(group)).end(),
            }
            self.canvas.margin.truncate(outer);
        }
    }
}

fn unlisted(group: &Node) -> String {
    let noun = if group.members.is_empty() { "exception" } else { "more exception" };
    format!("{}, not listed", counted(group.more_members, noun))
}
