//! Annotations for GitHub Actions, each above its traceback in the `pretty` style.
//!
//! The runner obeys a line that starts with `::` after any space, and `##[` anywhere in a line. So all text
//! that is not an annotation of tbfmt's has a backslash put into those marks.

use std::collections::HashSet;

use super::spot::{self, Spot};
use super::style::{OtherText, Report, Surface, Traits};
use super::{Task, pretty, short};
use crate::model::{Clue, Document, Frame};
use crate::source::{self, Needs};
use crate::text::{clip_bytes, visible};

pub const STYLE: Traits = Traits {
    surface: Surface::File,
    other_text: OtherText::Wrapped(inert),
    heading: Some(|heading| inert(heading).trim_end().to_owned().into()),
    needs: Needs { templates: true, context: true, files: true },
    record: Some(|record, _| inert(&visible(record))),
    report: Report::Github,
    ..Traits::of_lines(traceback)
};

/// GitHub shows this many errors for a step, and drops the rest without a word.
pub const MOST_ERRORS: usize = 10;
/// The runner cuts a message after this many UTF-16 units, which are never more than its bytes.
const MESSAGE_BYTES: usize = 4096;
const TITLE_BYTES: usize = 255;
/// What the error's own message may take of that, so that its why and its place always fit.
const ERROR_BYTES: usize = 2500;

/// Whole lines with the same text, none of which the runner takes for a command.
pub fn inert(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 1);
    for line in text.lines() {
        let line = visible(line).replace("##[", "##\\[");
        let (space, rest) = line.split_at(line.len() - line.trim_start().len());
        out.extend([space, if rest.starts_with("::") { "\\" } else { "" }, rest, "\n"]);
    }
    out
}

/// The command for a warning that belongs to no file.
pub fn warning(message: &str) -> String {
    format!("::warning title=tbfmt::{}\n", data(&cut(inert(message).trim_end(), MESSAGE_BYTES)))
}

/// The annotations of one step.
#[derive(Default)]
pub struct Annotations {
    written: usize,
    /// The type and the place of each traceback that has been annotated.
    seen: HashSet<(String, Option<String>)>,
}

impl Annotations {
    /// The command for an error at `frame`, which is on its line if the file is in the checkout.
    /// The first error past GitHub's limit gives a warning instead, and later ones give nothing.
    pub fn error(&mut self, frame: Option<&Frame>, title: &str, message: &str) -> String {
        self.written += 1;
        if self.written == MOST_ERRORS + 1 {
            return warning(&format!("GitHub shows {MOST_ERRORS} errors for a step. The others are in its log."));
        } else if self.written > MOST_ERRORS {
            return String::new();
        }
        let mut properties = String::new();
        if let Some(Spot { in_checkout: Some(path), line, column, .. }) = frame.map(Spot::of) {
            properties += &format!("file={},", property(path));
            properties.extend(line.map(|line| format!("line={line},")));
            properties.extend(column.map(|column| format!("col={column},")));
        }
        // The runner writes the message to the log again, line by line.
        let message = cut(inert(message).trim_end(), MESSAGE_BYTES);
        format!(
            "::error {properties}title={}::{}\n",
            property(&cut(inert(title).trim_end(), TITLE_BYTES)),
            data(&message)
        )
    }

    /// An error that a log repeats is annotated once, so that it leaves room for the others.
    fn of_traceback(&mut self, document: &Document) -> String {
        if !document.is_error() || self.written > MOST_ERRORS {
            return String::new();
        }
        let (origin, place) = (source::origin(document), spot::place(document));
        let exception = &document.exceptions[origin];
        let (name, message) =
            if origin == 0 { document.title() } else { (exception.shown_name(), exception.shown_message()) };
        let at = place.as_ref().map(short::frame_place);
        if !self.seen.insert((name.to_owned(), at.clone())) {
            return String::new();
        }
        let error = exception.formatted.clone().unwrap_or_else(|| short::error_line(name, &message));
        let mut lines = vec![cut(&error, ERROR_BYTES)];
        lines.extend(exception.suggestion.clone());
        lines.extend(exception.clues.iter().filter_map(Clue::sentence).map(|clue| format!("why: {clue}")));
        lines.extend(at.map(|at| format!("at {at}")));
        self.error(place.as_ref(), name, &lines.join("\n"))
    }
}

fn traceback(Task { document, look, caches, .. }: Task, out: &mut String) {
    out.push_str(&caches.annotations.of_traceback(document));
    out.push_str(&inert(&pretty::render(document, look.canvas(0), look.all, caches)));
}

/// At most `most` bytes of `text`, with the cut made known.
fn cut(text: &str, most: usize) -> String {
    const MARK: &str = " (cut)";
    if text.len() <= most { text.to_owned() } else { [clip_bytes(text, most - MARK.len()), MARK].concat() }
}

fn data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(&visible(text)).replace(':', "%3A").replace(',', "%2C")
}
