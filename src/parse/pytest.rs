//! pytest's long and short entries, which one failure may mix.
//!
//! ```text
//!     def test_total():                     tests/test_cart.py:7: in test_total
//! >       assert total() == 8                   assert total() == 8
//! E       assert 7 == 8                     E   assert 7 == 8
//!
//! tests/test_cart.py:7: AssertionError
//! ```

use std::sync::Arc;

use super::lines::{self, Likeness};
use super::{Attempt, Parsed, Start};
use crate::limits::{self, Limit};
use crate::model::{Document, Exception, Excerpt, Frame, Syntax};
use crate::text::{indent, is_blank};
use crate::unwrap::{Cursor, Window};

/// Lines of source and values between two lines that say something.
const BETWEEN: usize = 500;

pub fn read(window: &mut Window, start: &Start) -> Option<Attempt> {
    let plain = start.plain.trim_end();
    let short = plain.rfind(": in ").map(|at| plain[..at].rfind([' ', '\t']).map_or(0, |space| space + 1));
    let short = short.filter(|&at| place(&plain[at..]).is_some());
    let is_marker = |&at: &usize| (at == 0 || plain[..at].ends_with([' ', '\t'])) && !is_blank(&plain[at + 1..]);
    let at = short.or_else(|| plain.match_indices(">   ").map(|(at, _)| at).filter(is_marker).last())?;
    let mut source = start.source(&plain[..at], 0, "");
    source.coloured = true;
    let mut cursor = start.cursor(window, source);
    let mut reader = Entries::default();
    if short.is_none() {
        // A marker means little alone: quoted mail has it too. Source or a title must precede it.
        let before =
            cursor.behind(start.whole.first.start).take_while(|line| cursor.is_free(line) || cursor.window.is_live());
        let before: Vec<_> = before.take_while(|line| !line.text.starts_with(">   ")).collect();
        let nearest = before.iter().find(|line| !is_blank(&line.text))?;
        if indent(&nearest.text) < 4 && !is_title(&nearest.text) && !nearest.text.contains(" = ") {
            return None;
        }
        let title = before.iter().position(|line| is_title(&line.text));
        let first = before[..title.unwrap_or(0)].iter().rfind(|line| cursor.is_free(line));
        match first {
            Some(first) => cursor.restart(first.span().start),
            None => before.iter().rev().for_each(|line| reader.note_function(&line.text)),
        }
    }
    reader.read(&mut cursor);
    let root = reader.done.len().checked_sub(1);
    Some(match root {
        Some(root) => Parsed::kept(Document::rooted(reader.done, root).produced_by("pytest"), cursor),
        None => Attempt::Text(cursor.finish().spans),
    })
}

/// `____ test_total ____`, `---- Captured stdout ----` or `==== FAILURES ====`
fn is_title(text: &str) -> bool {
    let text = text.trim_end();
    let is_between_entries = text.starts_with("_ _ _");
    !is_between_entries
        && ["_", "--", "=="].iter().any(|mark| text.starts_with(mark) && text.ends_with(mark))
        && text.contains(' ')
}

/// `cart.py:19: rest`
fn place(text: &str) -> Option<(Frame, &str)> {
    let text = text.trim_end();
    let (place, rest) = text.split_once(": ").or_else(|| Some((text.strip_suffix(':')?, "")))?;
    let (file, line) = place.rsplit_once(':')?;
    let is_file = (file.contains(".py") || file.ends_with('>')) && !file.starts_with(' ');
    let frame = Frame { file: file.to_owned(), line: Some(line.parse().ok()?), ..Frame::default() };
    is_file.then_some((frame, rest))
}

#[derive(Default)]
struct Entries {
    done: Vec<Exception>,
    current: Exception,
    /// The `E` lines of the current exception.
    explanation: Vec<String>,
    /// The function and the marked line of a long entry, whose place comes last.
    function: Option<String>,
    marked: Option<String>,
    in_short_entry: bool,
}

impl Entries {
    fn read(&mut self, cursor: &mut Cursor) {
        let (mut at, mut count) = (0, 0);
        while let Some(line) = cursor.peek(at).filter(|line| at < BETWEEN && !is_title(&line.text)) {
            let text = line.text.trim_end();
            at += 1;
            if self.in_short_entry && !self.explanation.is_empty() && !is_explanation(text) {
                self.finish(None);
            }
            let is_between = !self.done.is_empty() && self.current == Exception::default();
            if let Some(relation) = lines::link(text).filter(|_| is_between) {
                self.current.link(relation, self.done.len() - 1);
            } else if is_between && !is_blank(text) {
                break;
            } else if is_between || !self.add(text) {
                continue;
            }
            cursor.take(std::mem::take(&mut at));
            count += 1;
            if count > limits::TRACEBACK_PARTS {
                cursor.window.exceeded = Some(Limit::TracebackSize);
                break;
            }
        }
        self.finish(None);
    }

    fn note_function(&mut self, text: &str) {
        let code = text.trim_start_matches(['>', ' ']);
        let name =
            code.strip_prefix("async ").unwrap_or(code).strip_prefix("def ").and_then(|rest| rest.split_once('('));
        if let Some((name, _)) = name.filter(|_| self.function.is_none()) {
            self.function = Some(name.to_owned());
        }
    }

    /// Notes what a line says; false if it says nothing.
    fn add(&mut self, text: &str) -> bool {
        self.note_function(text);
        if is_explanation(text) {
            self.explanation.push(text[1..].to_owned());
        } else if let Some(source) = text.strip_prefix(">   ") {
            self.in_short_entry = false;
            self.marked = Some(source.trim().to_owned());
        } else if let Some((mut frame, rest)) = place(text) {
            let short = rest.strip_prefix("in ");
            self.in_short_entry = short.is_some();
            frame.function = short.map(str::to_owned).or(self.function.take()).or(Some("<module>".to_owned()));
            frame.excerpt.source = self.marked.take().filter(|source| source != "???");
            self.function = None;
            self.current.frames.push(frame.into());
            if short.is_none() && !rest.is_empty() {
                self.finish(Some(rest));
            }
        } else if let Some(frame) = self.current.frames.last_mut().map(Arc::make_mut)
            && self.in_short_entry
            && frame.excerpt.source.is_none()
            && indent(text) >= 4
            && text.trim() != "???"
        {
            frame.excerpt = Excerpt::of(text.trim());
        } else {
            return false;
        }
        true
    }

    /// Ends the current exception, if it has been explained. A long entry also names its type.
    fn finish(&mut self, named: Option<&str>) {
        let explanation = std::mem::take(&mut self.explanation);
        let Some(inset) = explanation.iter().filter(|text| !is_blank(text)).map(|text| indent(text)).min() else {
            return;
        };
        if self.current.frames.is_empty() {
            return;
        }
        let mut texts: Vec<&str> = explanation.iter().map(|text| text.get(inset..).unwrap_or_default()).collect();
        let mut exception = std::mem::take(&mut self.current);
        if let Some(location) = lines::location(texts[0]) {
            let rows = texts[1..].iter().take_while(|text| text.starts_with(' ')).count();
            let excerpt = texts[1..=rows].first().map(|source| Excerpt::of(source.trim())).unwrap_or_default();
            let file = Some(location.file.to_owned());
            exception.syntax = Some(Box::new(Syntax { file, line: location.line, excerpt, raw: None }));
            texts.drain(..(rows + 1).min(texts.len() - 1));
        }
        let error = lines::error_line(texts[0]).filter(|error| error.likeness() > Likeness::Weak || named.is_some());
        // pytest leaves the type off a failed `assert`.
        let assertion = lines::ErrorLine { name: named.unwrap_or("AssertionError"), message: Some(texts[0]) };
        error.unwrap_or(assertion).describe(&mut exception, &texts[1..]);
        self.done.push(exception);
    }
}

fn is_explanation(text: &str) -> bool {
    text == "E" || text.starts_with("E  ")
}
