//! Where a message ends. Text cannot always say; `docs/logs.md` gives users the rule.
//!
//! A line that is not taken stays in the log, so a wrong guess either way loses nothing.

use std::rc::Rc;

use super::{Opening, Parser, group};
use crate::model::{Exception, HEADER, Note};
use crate::parse::lines::{self, QUOTES};
use crate::text::{is_blank, strip_colour};
use crate::unwrap::Line;
use crate::unwrap::record::starts_record;

/// Lines that are examined for the end of a message.
const LONGEST: usize = 2000;

/// What follows the lines after an error line.
#[derive(Debug, Clone, Copy, PartialEq)]
enum End {
    /// More of the same traceback.
    Traceback,
    Input,
    Record,
    Other,
}

impl Parser<'_, '_> {
    /// Reads the error line and the lines that continue it.
    pub(super) fn message(&mut self, exception: &mut Exception, depth: usize) {
        let Some(line) = self.cursor.peek(0) else { return };
        let Some(error) = self.body(&line, depth).and_then(|text| lines::error_line(self.error_text(text))) else {
            return;
        };
        self.cursor.take(1);
        if depth > 0 {
            return self.member_message(exception, &error, depth);
        }
        let (mut block, end) = self.block();
        let blanks = block.iter().rev().take_while(|line| is_blank(&line.text)).count();
        let is_spaced_out = exception.frames.last().is_some_and(|frame| frame.excerpt.empty_range.is_some());
        let count = match (end, self.opening) {
            // Other layouts space their lines out; in Python's, further blank lines are the message's.
            (End::Traceback, _) if self.kept || is_spaced_out => block.len() - blanks,
            (End::Traceback, _) => block.len() - blanks.min(usize::from(self.quotes == 0 || self.is_link(block.len()))),
            (End::Input | End::Record, Opening::Input | Opening::Record) => block.len() - blanks,
            _ => evident(&block[..block.len() - blanks], exception, error.message),
        };
        let is_alone = (end, self.opening) == (End::Input, Opening::Input) && self.cursor.window.depth == 0;
        let trailing = if is_alone && block[count..].iter().all(|line| line.text.is_empty()) { blanks } else { 0 };
        block.truncate(count);
        error.describe(exception, &block.iter().map(|line| line.text.as_str()).collect::<Vec<_>>());
        exception.quirks.blank_lines = trailing as u16;
        self.cursor.take(count + trailing);
    }

    fn is_link(&mut self, at: usize) -> bool {
        self.cursor.peek(at).is_some_and(|line| lines::link(&line.text).is_some())
    }

    /// The lines that could continue a message, and what stops them.
    fn block(&mut self) -> (Vec<Rc<Line>>, End) {
        let mut block = Vec::new();
        while block.len() < LONGEST {
            let Some(line) = self.cursor.peek(block.len()) else {
                let is_last = self.cursor.at_end_of_input() || self.cursor.window.starved;
                return (block, if is_last { End::Input } else { End::Other });
            };
            let text = line.text.as_str();
            if lines::link(text).is_some() || (self.quotes > 0 && text.trim_end() == QUOTES) {
                return (block, End::Traceback);
            }
            if text.contains(HEADER) {
                return (block, End::Other);
            }
            if starts_record(text) || is_rule(text) {
                return (block, End::Record);
            }
            if self.is_surely_output(&line) {
                return (block, End::Other);
            }
            block.push(line);
        }
        (block, End::Other)
    }

    fn is_surely_output(&self, line: &Line) -> bool {
        const HEADINGS: [&str; 14] = [
            ">>>",
            "$ ",
            "In [",
            "```",
            "PS ",
            "Exception in thread ",
            "Exception ignored ",
            "Stack (most recent",
            "Call stack:",
            "Task exception was never",
            "Error in sys.excepthook",
            "Original exception was:",
            "Fatal Python error",
            "{\"tbfmt\"",
        ];
        let text = line.text.as_str();
        let is_process = text.starts_with("Process ") && (text.ends_with(':') || text.contains("exit code"));
        let is_syntax_error = lines::location(text).is_some_and(|location| location.function.is_none());
        let is_damaged = text.contains('\0') || line.guessed || (line.unterminated && self.cursor.window.depth == 0);
        let plain = strip_colour(text);
        let is_coloured = plain.len() < text.len() && !text.starts_with(' ') && !plain.contains(char::is_control);
        HEADINGS.iter().any(|heading| text.starts_with(heading))
            || text.trim_end().ends_with("RemoteTraceback:")
            || text.starts_with("  | ExceptionGroup: ")
            || is_process
            || is_syntax_error
            || is_damaged
            || is_coloured
            || line.outdented
    }

    /// In a group the margin says where a message ends, but 3.11 and 3.12 leave it off its later lines.
    fn member_message(&mut self, exception: &mut Exception, error: &lines::ErrorLine, depth: usize) {
        let mut block: Vec<Rc<Line>> = Vec::new();
        // Bare lines count only once the group is seen to go on after them.
        let mut proven = 0;
        while let Some(line) = self.cursor.peek(block.len()).filter(|_| block.len() - proven < LONGEST) {
            let body = self.body(&line, depth);
            if body.and_then(lines::link).is_some() {
                let has_blank = block.last().is_some_and(|last| self.body(last, depth).is_some_and(is_blank));
                proven = block.len() - usize::from(has_blank);
                break;
            }
            if group::rule(&line.text).is_some() || (self.quotes > 0 && body == Some(QUOTES)) {
                proven = block.len();
                break;
            }
            if body.is_none() && (line.text.contains(HEADER) || starts_record(&line.text)) {
                break;
            }
            proven = if body.is_some() { block.len() + 1 } else { proven };
            block.push(line);
        }
        block.truncate(proven);
        self.cursor.take(proven);
        let texts: Vec<&str> = block.iter().map(|line| self.body(line, depth).unwrap_or(&line.text)).collect();
        let is_bare = |line: &Rc<Line>| self.body(line, depth).is_none();
        if !exception.quirks.bare_lines && !block.iter().any(is_bare) {
            return error.describe(exception, &texts);
        }
        // That printer does give notes a margin, so here they can be told apart.
        exception.quirks.bare_lines = true;
        let mut at = block.iter().take_while(|line| is_bare(line)).count();
        error.describe(exception, &texts[..at]);
        for run in block[at..].chunk_by(|a, b| !is_bare(a) && (!is_bare(b) || b.text.is_empty())) {
            exception.notes.push(Note::Text(texts[at..at + run.len()].join("\n")));
            at += run.len();
        }
    }
}

/// `======` or `------`, as unittest and others put between reports.
pub fn is_rule(text: &str) -> bool {
    ["=====", "-----", "_____", "*****"].iter().any(|rule| text.starts_with(rule))
}

/// How many lines of `block` show by their own shape that they continue the message.
fn evident(block: &[Rc<Line>], exception: &Exception, first: Option<&str>) -> usize {
    let source = exception.frames.last().and_then(|frame| frame.excerpt.source.as_deref()).unwrap_or_default();
    let paragraph = block.iter().take_while(|line| !is_blank(&line.text)).count();
    if source.contains("\\n") && source.contains(".join(") {
        return paragraph;
    }
    let is_inset = |line: &Rc<Line>| line.text.starts_with([' ', '\t']) && !is_blank(&line.text);
    let announces = first.is_some_and(|first| first.is_empty() || first.trim_end().ends_with(':'));
    let written = if source.contains("raise ") { source.matches("\\n").count() } else { 0 };
    let mut count = written.max(usize::from(announces && paragraph > 0)).min(block.len());
    // Lists of field errors alternate a heading with indented details.
    let is_list = first.is_some_and(|first| first.contains(" error"));
    while let Some(line) = block.get(count) {
        let text = line.text.as_str();
        let is_aside = ["[SQL", "[parameters", "(Background", "DETAIL:", "HINT:", "LINE ", "- ", "+ ", "? "];
        let heads_details = is_list && !is_blank(text) && block.get(count + 1).is_some_and(is_inset);
        if !(is_inset(line) || heads_details || is_aside.iter().any(|start| text.starts_with(start))) {
            break;
        }
        count += 1;
    }
    count
}
