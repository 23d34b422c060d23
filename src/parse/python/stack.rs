//! The frames of one exception, up to its error line.

use std::sync::Arc;

use super::{FOREIGN, Parser, joined};
use crate::model::{Exception, Excerpt, Frame, Gap, Syntax, names};
use crate::parse::lines::{self, Likeness};
use crate::text::{indent, is_blank, strip_colour};

/// Rows of source that are believed without indentation to show for it.
const FLAT_ROWS: usize = 12;
const USUAL_FRAMES: usize = 16;

impl Parser<'_, '_> {
    /// Reads frames. True if the next line is the error line, false if the traceback was cut off.
    pub(super) fn stack(&mut self, exception: &mut Exception, depth: usize) -> bool {
        // The last frame's indentation, while more of its source may follow.
        let mut open: Option<usize> = None;
        let mut rows = 0;
        let ends_in_error = loop {
            let Some(line) = self.cursor.need(0) else { break false };
            let is_syntax = exception.frames.last().is_some_and(|frame| frame.function.is_none());
            let text = match self.body(&line, depth) {
                Some(text) => text,
                None if is_syntax && line.text.starts_with("    ") && !line.text.trim_start().starts_with("+-") => {
                    exception.quirks.bare_lines = true;
                    &line.text
                }
                None if self.step_over_foreign(exception, depth) => continue,
                None => break false,
            };
            let at = indent(text);
            let own = &text[at..];
            let is_deeper = open.is_some_and(|frame| at > frame || own.starts_with('\t'));
            // loguru marks the frame that caught the exception.
            let marked = text.strip_prefix("> ").and_then(lines::location);
            self.kept |= marked.is_some();
            if depth == 0 && at <= 2 && has_coloured_layout(text) {
                self.cursor.split(vec![strip_colour(text).into_owned()]);
                continue;
            }
            let location = marked.or_else(|| (!is_deeper || at <= 2).then(|| lines::location(text)).flatten());
            let is_single =
                location.as_ref().is_some_and(|location| !location.function.unwrap_or_default().contains(' '));
            if !is_single
                && (!is_deeper || joined::ends_in_frame(text))
                && depth == 0
                && let Some(pieces) = joined::split(text, self.flat)
            {
                self.cursor.split(pieces);
                continue;
            }
            if let Some(location) = location {
                if !self.has_room() {
                    break false;
                }
                self.flat |= at == 0 && text.starts_with('F');
                if exception.frames.is_empty() {
                    // A long chain is many short stacks.
                    exception.frames.reserve_exact(if self.exceptions.len() < 4 { USUAL_FRAMES } else { 1 });
                }
                exception.frames.push(location.frame().into());
                (open, rows) = (Some(if text.starts_with('>') { 2 } else { at }), 0);
            } else if let (Some(frame), Some(count)) =
                (exception.frames.last_mut().map(Arc::make_mut), lines::repeats(own))
            {
                frame.repeated = frame.repeated.saturating_add(count);
                open = None;
            } else if own.trim_ascii_end() == "..." && (!is_deeper || rows > 0 && at < 4) {
                exception.ellipses.push(exception.frames.len());
                self.kept = true;
                open = None;
            } else if own.starts_with("··· ") {
                self.kept = true;
            } else if let (Some(frame), Some(base)) = (exception.frames.last_mut().map(Arc::make_mut), open)
                && (is_deeper && (at >= base + 2 || !is_blank(text)) || self.is_flat_source(text, rows))
            {
                let cut = if text.starts_with('\t') { text.len() - text.trim_start().len() } else { at.min(base + 2) };
                self.add_row(frame, &text[cut..], &mut rows);
            } else if self.step_over_foreign(exception, depth) {
                if let Some(frame) = exception
                    .frames
                    .last_mut()
                    .map(Arc::make_mut)
                    .filter(|_| open.is_some() && rows == 1 && text.len() == at && at < 4)
                {
                    frame.excerpt.empty_range = frame.excerpt.carets.is_empty().then_some(at as u8);
                }
                continue;
            } else {
                break lines::error_line(self.error_text(text)).is_some();
            }
            self.cursor.take(1);
        };
        if ends_in_error
            && let Some(Frame { file, line, excerpt, .. }) =
                exception.frames.pop_if(is_syntax_location).map(Arc::unwrap_or_clone)
        {
            exception.syntax = Some(Box::new(Syntax { file: Some(file), line, excerpt, raw: None }));
        }
        ends_in_error
    }

    pub(super) fn error_text<'t>(&self, text: &'t str) -> &'t str {
        if self.flat { text.trim_start() } else { text }
    }

    fn add_row(&mut self, frame: &mut Frame, text: &str, rows: &mut usize) {
        let start = text.trim_ascii_start();
        if start.starts_with(['│', '└']) {
            // Values that loguru and better-exceptions draw under the source.
            self.kept = true;
            return;
        }
        if start.starts_with(|c: char| c.is_ascii_digit() || c == '❯' || c == '>')
            && let Some((number, source)) = start.trim_start_matches(['❯', '>', ' ']).split_once("  ")
            && number.parse().ok() == frame.line
            && start.len() < text.len() + usize::from(!start.starts_with(|c: char| c.is_ascii_digit()))
        {
            // The numbered source of the pretty style.
            self.kept = true;
            frame.excerpt = Excerpt::of(source.trim_start());
            *rows = usize::MAX;
        }
        if *rows == usize::MAX {
            return;
        }
        let excerpt = &mut frame.excerpt;
        let last = rows.checked_sub(1).filter(|&last| excerpt.carets.last().is_none_or(|caret| caret.row != last));
        if let Some(caret) = last.and_then(|last| lines::caret(text, last)) {
            // Without its indentation, an underline no longer says where it points.
            excerpt.carets.reserve_exact(usize::from(excerpt.carets.is_empty()));
            excerpt.carets.extend((!self.flat || caret.start > 0).then_some(caret));
        } else if let Some(lines) = lines::gap(text)
            && *rows > 0
            && excerpt.gaps.last().is_none_or(|gap| gap.row != *rows)
        {
            excerpt.gaps.push(Gap { row: *rows, lines });
        } else {
            match &mut excerpt.source {
                Some(source) => source.extend(["\n", text]),
                none => *none = Some(text.to_owned()),
            }
            *rows += 1;
        }
    }

    /// Whether an unindented line after a frame is its source.
    fn is_flat_source(&mut self, text: &str, rows: usize) -> bool {
        if !self.flat || is_blank(text) || rows >= FLAT_ROWS || is_boundary(text) {
            return false;
        }
        let mut following = (1..=FLAT_ROWS).map_while(|at| self.cursor.peek(at));
        let continues = |text: &str| lines::location(text).is_some() || lines::caret(text, 0).is_some();
        let likeness = |text: &str| lines::error_line(text.trim_start()).map(|error| error.likeness());
        match likeness(text) {
            Some(Likeness::Strong) => false,
            Some(Likeness::Plausible) => following.next().is_some_and(|next| {
                continues(&next.text) || (rows == 0 && likeness(&next.text) == Some(Likeness::Strong))
            }),
            None if rows == 0 || lines::caret(text, 0).is_some() => true,
            _ => following
                .take_while(|line| !is_boundary(&line.text))
                .any(|line| continues(&line.text) || likeness(&line.text) >= Some(Likeness::Plausible)),
        }
    }

    /// Leaves the next lines in the log if the traceback goes on after them.
    fn step_over_foreign(&mut self, exception: &Exception, depth: usize) -> bool {
        let source = exception.frames.last().and_then(|frame| frame.excerpt.source.as_deref());
        let likeness = |text: &str| {
            let error = lines::error_line(text)?;
            let is_raised =
                source.is_some_and(|source| source.contains("raise") && source.contains(names::bare(error.name)));
            Some((if is_raised { Likeness::Strong } else { error.likeness() }, error.message.is_some()))
        };
        let Some(first) = self.cursor.peek(0) else { return false };
        let own = self.body(&first, depth).and_then(|text| likeness(self.error_text(text)));
        if own.is_some_and(|(likeness, _)| likeness == Likeness::Strong) || is_boundary(&first.text) {
            return false;
        }
        let is_error = own.is_some_and(|own| own >= (Likeness::Plausible, true));
        // Other languages use the same header, so without a frame only a frame can show that it goes on.
        let has_stack = !exception.frames.is_empty() || !exception.ellipses.is_empty();
        let lacks_source = source.is_none() && !exception.frames.is_empty() && own.is_none();
        let mut only_blanks = is_blank(&first.text);
        for at in 1..=FOREIGN {
            let line = if own.is_some() { self.cursor.peek(at) } else { self.cursor.need(at) };
            let Some(line) = line.filter(|line| !is_boundary(&line.text)) else { return false };
            let Some(text) = self.body(&line, depth) else { continue };
            let wanted = if only_blanks { (Likeness::Plausible, true) } else { (Likeness::Strong, false) };
            let resumes = lines::location(text.strip_prefix('>').unwrap_or(text))
                .is_some_and(|location| location.function.is_some() || only_blanks)
                || (!is_error
                    && (has_stack || only_blanks)
                    && (lines::repeats(text).is_some() || likeness(text).is_some_and(|own| own >= wanted)))
                || (own.is_none() && source.is_some() && indent(text) >= 4 && lines::caret(text, 0).is_some())
                || (lacks_source && indent(text) == 4 && !is_blank(text));
            if resumes {
                self.pass(at, depth);
                return true;
            }
            only_blanks &= is_blank(text);
        }
        false
    }
}

/// Some tools colour a location or the error line but not the header. Colour in a message alone is the program's own.
fn has_coloured_layout(text: &str) -> bool {
    if memchr::memchr(0x1b, text.as_bytes()).is_none() {
        return false;
    }
    let plain = strip_colour(text);
    let is_error = || {
        lines::error_line(text).is_none()
            && lines::error_line(&plain).is_some_and(|error| error.likeness() > Likeness::Weak)
    };
    plain.len() < text.len() && (lines::location(&plain).is_some() || is_error())
}

fn is_syntax_location(frame: &mut Arc<Frame>) -> bool {
    frame.function.is_none() && frame.repeated == 0
}

/// A line that no stack continues past.
fn is_boundary(text: &str) -> bool {
    let text = text.trim();
    text.contains("(most recent call")
        || lines::link(text).is_some()
        || text.starts_with("+-")
        || text.starts_with(">>>")
        || text == "Call stack:"
}
