//! Lines that a console or a mail program broke at its width, and PowerShell's own remarks.
//!
//! ```text
//! python : Traceback (most recent call last):
//! At line:1 char:1
//! + python load.py 2> errors.txt
//!     + FullyQualifiedErrorId : NativeCommandError
//!   File "C:\Users\dev\projects\lending_library\books
//! \loans.py", line 12, in lend
//! ```

use super::Parser;
use crate::parse::lines;
use crate::unwrap::Cursor;

/// Lines that one may be broken into.
const PIECES: usize = 6;
/// No console is narrower.
const NARROWEST: usize = 40;

/// The number of lines in the error record that PowerShell puts after a program's first line on stderr.
pub fn powershell_record(cursor: &mut Cursor) -> Option<usize> {
    (1..=3).any(|at| cursor.peek(at).is_some_and(|record| record.text.starts_with("+ "))).then_some(())?;
    let mut following = (0..16).map_while(|at| cursor.peek(at));
    following.position(|record| record.text.contains("+ FullyQualifiedErrorId")).map(|last| last + 1)
}

/// A break between the words of a location may have lost its space.
fn glued(whole: String, next: &str) -> String {
    let is_location = whole.trim_ascii_start().starts_with("File");
    let ends_word = ["  File", "\",", "\", line", ", in"].iter().any(|word| whole.ends_with(word))
        || (whole.ends_with(',') && next.starts_with("in"));
    whole + if is_location && ends_word && !next.starts_with(' ') { " " } else { "" } + next
}

impl Parser<'_, '_> {
    /// Joins the next line, whose text is `text`, with those that it was broken into.
    pub(super) fn join_wrapped(&mut self, text: &str, is_source: bool) -> bool {
        if !is_source && self.join_error_writes(text) {
            return true;
        }
        let own = text.trim_ascii_start();
        let count = if !is_source && (own.starts_with("File \"") || own.trim_ascii_end() == "File") {
            self.pieces_of_location(text)
        } else if self.wrap_width.is_some() && (is_source || lines::names_error(text)) {
            self.pieces_by_width(is_source)
        } else {
            1
        };
        if count > 1 {
            let longest = self.cursor.ahead().take(count).map(|piece| piece.text.chars().count()).max();
            self.wrap_width = self.wrap_width.max(longest);
            let whole = self.cursor.ahead().take(count).fold(String::new(), |whole, piece| glued(whole, piece.text));
            self.cursor.join(count, &whole);
        }
        count > 1
    }

    /// The interpreter writes an error's name, its colon and its message one by one, and Celery
    /// makes a record of each.
    fn join_error_writes(&mut self, name: &str) -> bool {
        let is_name = !name.starts_with(' ') && !name.contains(':') && lines::names_error(name);
        let has_colon = is_name && self.cursor.peek(1).is_some_and(|colon| colon.text.trim_end() == ":");
        let Some(message) = has_colon.then(|| self.cursor.peek(2)).flatten() else { return false };
        self.cursor.join(3, &format!("{name}: {}", message.text));
        true
    }

    /// A location shows by itself where it ends.
    fn pieces_of_location(&mut self, first: &str) -> usize {
        let is_named = |text: &str| lines::location(text).is_some_and(|location| location.function.is_some());
        if is_named(first) {
            return if self.wrap_width.is_some() { self.pieces_by_width(false) } else { 1 };
        }
        let mut whole = first.to_owned();
        for at in 1..PIECES {
            let Some(next) = self
                .cursor
                .peek(at)
                .filter(|next| lines::location(next.text).is_none() && !lines::is_boundary(next.text))
            else {
                break;
            };
            whole = glued(whole, next.text);
            let is_whole = lines::location(&whole)
                .is_some_and(|location| location.function.is_some_and(|name| !name.contains(' ')));
            if is_whole && whole.len() >= NARROWEST && !next.text.starts_with("  ") {
                return at + 1;
            }
        }
        1
    }

    /// A line goes on if it fills the width, or ends in the space at which it was broken.
    fn pieces_by_width(&mut self, is_source: bool) -> usize {
        let width = self.wrap_width.unwrap_or(0);
        for at in 1..PIECES {
            let (Some(last), Some(next)) = (self.cursor.peek(at - 1), self.cursor.peek(at)) else { return at };
            let len = last.text.chars().count();
            let first_word = next.text.split(' ').next().unwrap_or_default().chars().count();
            let is_broken = (len == width && width >= NARROWEST)
                || (last.text.ends_with(' ') && !last.text.ends_with(": ") && len + first_word >= width.max(NARROWEST));
            let is_new = next.text.is_empty()
                || next.text.starts_with(' ')
                || lines::is_boundary(next.text)
                || lines::error_line(next.text)
                    .is_some_and(|error| error.message.is_some() && (is_source || lines::names_error(next.text)))
                || crate::unwrap::log_record::starts_record(next.text);
            if !is_broken || is_new {
                return at;
            }
        }
        PIECES
    }
}
