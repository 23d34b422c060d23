//! The text that CPython and PyPy print, and layouts that only add to it.
//!
//! ```text
//! chain     = exception (link exception)*
//! exception = [header] frame* [syntax location] error-line more-lines* [members]
//! members   = (rule chain)+ [closing rule]
//! ```
//!
//! Any part may be missing where the log was cut. `depth` counts the group margins on a line.

mod group;
mod joined;
mod message;
mod stack;
mod start;

use super::lines::{self, GROUP_HEADER, QUOTES};
use crate::decode::Charset;
use crate::limits::{self, Limit};
use crate::model::{Document, Exception, Relation};
use crate::text::{indent, is_blank};
use crate::unwrap::{Cursor, Line, Source, Window};

pub use start::read;

/// Unrelated lines that may interrupt a traceback.
const FOREIGN: usize = 8;

/// What came before a traceback, which hints at where its message ends.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Opening {
    /// Nothing: the input may be this traceback alone.
    Input,
    /// A log record or a rule, so the next one ends it.
    Record,
    Text,
}

struct Parser<'w, 'a> {
    cursor: Cursor<'w, 'a>,
    exceptions: Vec<Exception>,
    parts: usize,
    opening: Opening,
    /// The first line is a header, whatever else is on it.
    header_is_next: bool,
    /// Indentation has been stripped.
    flat: bool,
    /// Worker tracebacks that are open.
    quotes: usize,
    kept: bool,
}

impl<'w, 'a> Parser<'w, 'a> {
    fn new(cursor: Cursor<'w, 'a>, opening: Opening) -> Self {
        let exceptions = Vec::new();
        Self { cursor, exceptions, parts: 0, opening, header_is_next: false, flat: false, quotes: 0, kept: false }
    }

    /// The text of `line` inside `depth` groups.
    fn body<'l>(&self, line: &'l Line, depth: usize) -> Option<&'l str> {
        if depth == 0 {
            return Some(&line.text);
        }
        let at = indent(&line.text);
        let rest = line.text[at..].strip_prefix('|').filter(|_| self.flat || at == 2 * depth)?;
        if rest.is_empty() { Some(rest) } else { rest.strip_prefix(' ') }
    }

    /// Counts a frame or an exception against the size limit.
    fn has_room(&mut self) -> bool {
        self.parts += 1;
        if self.parts > limits::TRACEBACK_PARTS {
            self.cursor.window.exceeded = Some(Limit::TracebackSize);
        }
        self.cursor.window.exceeded.is_none()
    }

    fn push(&mut self, exception: Exception) -> usize {
        self.exceptions.push(exception);
        self.exceptions.len() - 1
    }

    /// Reads a chain and returns its newest exception.
    fn chain(&mut self, depth: usize) -> usize {
        let mut newest = self.exception(depth);
        while let Some(relation) = self.link(depth) {
            let older = newest;
            newest = self.exception(depth);
            self.exceptions[newest].link(relation, older);
        }
        newest
    }

    /// Takes the sentence between two exceptions, and the blank lines around it.
    fn link(&mut self, depth: usize) -> Option<Relation> {
        if !self.has_room() {
            return None;
        }
        let (mut at, mut foreign) = (0, 0);
        let relation = loop {
            let line = self.cursor.peek(at).filter(|_| at < FOREIGN)?;
            let text = self.body(&line, depth)?;
            if let Some(relation) = lines::link(text) {
                break relation;
            }
            foreign += usize::from(!is_blank(text));
            if foreign > 2 || (foreign > 0 && depth > 0) || text.contains("Traceback") || text == QUOTES {
                return None;
            }
            at += 1;
        };
        self.pass(at, depth);
        self.cursor.take(1);
        while self.cursor.need(0).is_some_and(|line| self.body(&line, depth).is_some_and(is_blank)) {
            self.cursor.take(1);
        }
        let is_start = |text: &str| text.trim_end().ends_with(crate::model::HEADER);
        let header = (0..3)
            .map_while(|at| self.cursor.peek(at))
            .position(|line| is_start(&line.text) || !crate::unwrap::record::starts_record(&line.text));
        self.pass(header.unwrap_or(0), depth);
        Some(relation)
    }

    /// Moves past `count` lines. Blank ones belong to the traceback; the others stay in the log.
    fn pass(&mut self, count: usize, depth: usize) {
        for _ in 0..count {
            match self.cursor.peek(0) {
                Some(line) if self.body(&line, depth).is_some_and(is_blank) => self.cursor.take(1),
                _ => self.cursor.skip(),
            }
        }
    }

    fn exception(&mut self, outer: usize) -> usize {
        let mut exception = Exception::default();
        let Some(first) = self.cursor.need(0) else { return self.push(exception) };
        let trimmed = first.text.trim();
        // Outside any group, a group brings its own margin.
        let opens_group = outer == 0
            && (first.text.trim_end().strip_suffix(GROUP_HEADER).is_some_and(|head| head.ends_with("+ "))
                || (trimmed.starts_with("| ") && !self.header_is_next));
        let depth = if opens_group { 1 } else { outer };
        let has_header = std::mem::take(&mut self.header_is_next)
            || (opens_group && trimmed.starts_with('+'))
            || self.body(&first, depth).is_some_and(lines::is_header);
        if has_header {
            self.cursor.take(1);
        }
        if let Some(limit) = self.body(&first, depth).and_then(group::depth_marker) {
            self.cursor.take(1);
            return self.push(Exception { max_group_depth: Some(limit), ..exception });
        }
        let ends_in_error = self.stack(&mut exception, depth);
        exception.quirks.no_header = !has_header && !exception.frames.is_empty();
        exception.quirks.lone_header = has_header && exception.frames.is_empty() && exception.ellipses.is_empty();
        if ends_in_error {
            if let Some(quoted) = self.quote(&exception, depth) {
                return quoted;
            }
            self.message(&mut exception, depth);
            self.members(&mut exception, depth);
        }
        self.push(exception)
    }

    /// Reads a worker's traceback in place of the exception that only carries it.
    fn quote(&mut self, carrier: &Exception, depth: usize) -> Option<usize> {
        let line = self.cursor.peek(0)?;
        let name = self.body(&line, depth)?.trim_end().strip_suffix(':').filter(|name| is_carrier(name))?;
        let (fence, header) = (self.cursor.need(1)?, self.cursor.need(2)?);
        let is_quote = self.body(&fence, depth)?.trim_end() == QUOTES && header.text.contains(crate::model::HEADER);
        if !is_quote || !carrier.frames.is_empty() || self.quotes == limits::FIELD_DEPTH {
            return None;
        }
        self.cursor.take(2);
        self.quotes += 1;
        let newest = self.chain(depth);
        self.quotes -= 1;
        if self.cursor.need(0).is_some_and(|line| self.body(&line, depth).is_some_and(|text| text.trim() == QUOTES)) {
            self.cursor.take(1);
        }
        self.exceptions[newest].quoted_by.get_or_insert_with(|| name.to_owned());
        Some(newest)
    }
}

fn is_carrier(name: &str) -> bool {
    name.ends_with("RemoteTraceback")
}

/// The worker's traceback that a live `RemoteTraceback` has as its message.
pub fn parse_quote(carrier: &Exception) -> Option<Document> {
    let name = carrier.name.as_deref().filter(|name| is_carrier(name))?;
    let text = format!("{name}: {}\n", carrier.message.as_deref()?).into_bytes();
    let length = text.len();
    let mut window = Window::of_field(text, Charset::default(), 0);
    let mut parser = Parser::new(Cursor::new(&mut window, Source::default(), 0), Opening::Input);
    let root = parser.quote(carrier, 0)?;
    let is_whole = !parser.kept && parser.cursor.finish().spans.first() == Some(&(0..length));
    is_whole.then(|| Document::rooted(parser.exceptions, root))
}
