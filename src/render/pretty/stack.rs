//! One stack: its frames, each with its source and variables, and a line for each fold.

use std::borrow::Cow;
use std::sync::Arc;

use super::Painter;
use super::fold::{self, Entry};
use super::listing::Listing;
use super::stack_cache::{self, StackOptions};
use crate::model::{Doubt, Exception, Frame};
use crate::render::Role;
use crate::render::canvas::Medium;
use crate::render::highlight::Language;
use crate::render::python::{SyntaxStyle, excerpt, syntax};
use crate::source::{is_own, syntax_frame};
use crate::text::counted;

#[derive(Clone, Copy, PartialEq)]
enum Emphasis {
    /// A library's frame.
    Dimmed,
    Usual,
    /// The line to look at, which gets the marker, the strong colour and context.
    Marked,
}

impl Painter<'_> {
    /// Draws `frames`, folded. If `is_marked`, the user's deepest line gets the marker; in a document
    /// without any code of the user's, the last line does.
    pub(super) fn stack(&mut self, frames: &[Arc<Frame>], indent: usize, is_marked: bool) {
        if indent > 0 || !self.canvas.margin.is_empty() {
            return self.draw_stack(frames, indent, is_marked);
        }
        let Self { all, has_own_code, has_portable_code, .. } = *self;
        let options = StackOptions { width: self.canvas.width, all, has_own_code, has_portable_code, is_marked };
        let (key, start) = (stack_cache::key(frames, options), self.canvas.out.len());
        if let Some(text) = self.caches.stacks.get(key, frames, options) {
            return self.canvas.out.push_str(text);
        }
        self.draw_stack(frames, indent, is_marked);
        self.caches.stacks.offer(key, frames, options, &self.canvas.out[start..]);
    }

    fn draw_stack(&mut self, frames: &[Arc<Frame>], indent: usize, is_marked: bool) {
        let Self { all, has_own_code, has_portable_code, .. } = *self;
        let entries = if all { fold::unfolded(frames) } else { fold::folded(frames, has_own_code, has_portable_code) };
        let stands_out = |entry: &Entry| matches!(entry, Entry::Frame(_, own) if *own || !has_own_code);
        let marked = entries.iter().rposition(stands_out).filter(|_| is_marked);
        for (at, entry) in entries.iter().enumerate() {
            match entry {
                Entry::Frame(frame, _) if Some(at) == marked => self.frame(frame, indent, Emphasis::Marked),
                Entry::Frame(frame, _) if stands_out(entry) => self.frame(frame, indent, Emphasis::Usual),
                Entry::Frame(frame, _) => self.frame(frame, indent, Emphasis::Dimmed),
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
                        frames.iter().for_each(|frame| self.frame(frame, indent, Emphasis::Dimmed));
                        self.canvas.markup("</details>");
                    }
                }
            }
        }
    }

    fn frame(&mut self, frame: &Frame, indent: usize, emphasis: Emphasis) {
        frame.folded_before.iter().for_each(|words| self.aside(words, indent));
        self.location(frame, indent, emphasis);
        match frame.code.as_ref().and_then(|code| code.doubt) {
            Some(Doubt::Changed) => self.aside("the file has changed since it was loaded", indent + 2),
            Some(Doubt::Elsewhere) => {}
            None => self.source(frame, indent, emphasis == Emphasis::Marked),
        }
        self.locals(frame, indent);
    }

    /// Python's form of location, or in a notebook IPython's, since each has tools that make links of it.
    fn location(&mut self, frame: &Frame, indent: usize, emphasis: Emphasis) {
        let role = |role| if emphasis == Emphasis::Dimmed { Role::Quiet } else { role };
        let (canvas, file) = (self.canvas.spaces(indent + 2), frame.file.as_str());
        let mut digits = itoa::Buffer::new();
        let mut line = frame.line.map(|line| digits.format(line));
        if !canvas.notebook || line.is_none() {
            // Those tools expect the quotes to touch the path.
            canvas.put_inert(role(Role::Plain), "File ").link(frame, role(Role::Path), &["\"", file, "\""].concat());
        } else if file.starts_with("Cell In") {
            // VS Code expects no change of colour between `line` and the number.
            canvas.put(role(Role::Path), file).put_inert(role(Role::Plain), ", ");
            canvas.put_inert(role(Role::Line), &["line ", line.take().unwrap_or_default()].concat());
        } else {
            let place = [file, ":", line.take().unwrap_or_default()].concat();
            canvas.put_inert(role(Role::Plain), "File ").link(frame, role(Role::Path), &place);
        }
        if let Some(line) = line {
            canvas.put_inert(role(Role::Plain), ", line ").put_inert(role(Role::Line), line);
        }
        if let Some(function) = frame.function.as_ref().filter(|name| !canvas.notebook || *name != "<module>") {
            canvas.put_inert(role(Role::Plain), ", in ").put(role(Role::Function), function);
        }
        canvas.end();
    }

    fn source(&mut self, frame: &Frame, indent: usize, marked: bool) {
        let excerpt =
            frame.code.as_ref().map_or(Cow::Borrowed(&frame.excerpt), |code| Cow::Owned(excerpt::many_lines(code)));
        let line = self.line_today(frame, indent);
        let context = if marked { &frame.context[..] } else { &[] };
        let (language, open_string) = (Language::of(frame), frame.open_string.as_deref());
        self.listing(&excerpt, Listing { line, context, language, open_string, marked, indent, by_character: false });
    }

    /// The number to show for the frame's line. If the checkout has it elsewhere or not at all, this says so.
    fn line_today(&mut self, frame: &Frame, indent: usize) -> Option<i64> {
        let Some(local) = frame.local.as_ref().filter(|local| local.line != frame.line) else { return frame.line };
        match local.line {
            Some(line) => {
                self.start_aside(indent + 2, "now at ").link(frame, Role::Path, &format!("{}:{line}", local.path))
            }
            None => self.start_aside(indent + 2, "no longer in ").link(frame, Role::Path, &local.path),
        }
        .end();
        local.line.or(frame.line)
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

    /// Draws the location and the variables of each frame that has any and would not be folded. False if there is none.
    pub(super) fn frames_with_variables(&mut self, frames: &[Arc<Frame>]) -> bool {
        let start = self.canvas.out.len();
        for entry in fold::folded(frames, true, true) {
            if let Entry::Frame(frame, own) = entry
                && !frame.locals.is_empty()
            {
                self.location(frame, 0, if own { Emphasis::Usual } else { Emphasis::Dimmed });
                self.locals(frame, 0);
            }
        }
        self.canvas.out.len() > start
    }

    /// Where a syntax error points, drawn as a frame without a function.
    pub(super) fn syntax(&mut self, exception: &Exception, marked: bool) {
        let Some(syntax) = &exception.syntax else { return };
        let unnamed = || Frame { file: "<string>".to_owned(), line: syntax.line, ..Frame::default() };
        let frame = syntax_frame(exception).unwrap_or_else(unnamed);
        if syntax.file.is_some() || syntax.line.is_some() {
            self.location(&frame, 0, Emphasis::Usual);
        }
        let pointed = syntax.raw.as_ref().map(|raw| syntax::point(syntax, raw, SyntaxStyle::Modern, true));
        let pointed = pointed.or_else(|| syntax::after_tabs(&syntax.excerpt)).map(|pointed| pointed.excerpt());
        let line = self.line_today(&frame, 0);
        let listing = Listing { line, marked, by_character: true, ..Listing::default() };
        self.listing(pointed.as_ref().unwrap_or(&syntax.excerpt), listing);
    }
}
