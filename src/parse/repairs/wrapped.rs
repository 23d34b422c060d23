//! Lines that a console or a mail program broke at its width.
//!
//! ```text
//!   File "C:\Users\dev\projects\lending_library\books
//! \loans.py", line 12, in lend
//! ```

use super::{Console, Line};
use crate::parse::lines;
use crate::unwrap::Cursor;

/// Lines that one may be broken into.
const PIECES: usize = 10;
/// No console is narrower.
const NARROWEST: usize = 40;

/// Joins the next line with those that it was broken into.
pub fn mend(cursor: &mut Cursor, Line { text, is_source, is_in_group, .. }: Line, console: &mut Console) -> bool {
    let own = text.trim_ascii_start();
    let count = if is_in_group {
        1
    } else if !is_source && (own.starts_with("File \"") || own.trim_ascii_end() == "File") {
        pieces_of_location(cursor, text, console)
    } else if !is_source && is_broken_name(cursor, text, console) {
        2
    } else if console.wraps() && (is_source || lines::names_error(text)) {
        pieces_by_width(cursor, is_source, console)
    } else {
        1
    };
    if count > 1 {
        let whole = cursor.ahead().take(count).fold(String::new(), |whole, piece| glued(whole, piece.text));
        let pieces = cursor.ahead().take(count).map(|piece| piece.text.chars().count());
        console.wrap_width = console.wrap_width.max(pieces.max());
        cursor.join(count, &whole);
    }
    count > 1
}

/// A break between the words of a location may have lost its space.
fn glued(whole: String, next: &str) -> String {
    let is_location = whole.trim_ascii_start().starts_with("File");
    let ends_word = ["  File", "\",", "\", line", ", in"].iter().any(|word| whole.ends_with(word))
        || (whole.ends_with(',') && next.starts_with("in"));
    whole + if is_location && ends_word && !next.starts_with(' ') { " " } else { "" } + next
}

/// Whether `text` is only the start of an error's long name, and the next line has the rest.
fn is_broken_name(cursor: &mut Cursor, text: &str, console: &Console) -> bool {
    let is_name = text.len() >= NARROWEST && !text.contains([' ', ':']) && lines::is_name(text.trim_end_matches('.'));
    let Some(rest) = is_name.then(|| cursor.peek(1)).flatten().map(|next| next.text) else { return false };
    let whole = [text, rest].concat();
    if rest.starts_with(':') {
        return lines::names_error(&whole);
    }
    // Where the width is not known, the rest must be unable to start a name.
    let is_broken = console.wrap_width == Some(text.chars().count()) || rest.starts_with(char::is_lowercase);
    let is_whole_name =
        lines::is_surely_error(&whole) || (console.wraps() && rest.contains(':') && lines::names_error(&whole));
    is_broken && is_whole_name && !lines::is_surely_error(text)
}

/// A location shows by itself where it ends.
fn pieces_of_location(cursor: &mut Cursor, first: &str, console: &Console) -> usize {
    // Every frame is asked, and its end nearly always shows that it is whole.
    let before_name =
        first.rsplit_once(' ').filter(|(_, name)| !name.is_empty()).and_then(|it| it.0.strip_suffix(", in"));
    if !console.wraps() && before_name.is_some_and(|before| before.ends_with(|c: char| c.is_ascii_digit())) {
        return 1;
    }
    let is_named = |text: &str| lines::location(text).is_some_and(|location| location.function.is_some());
    if is_named(first) {
        return if console.wrap_width.is_some() { pieces_by_width(cursor, false, console) } else { 1 };
    }
    let mut whole = first.to_owned();
    for at in 1..PIECES {
        let Some(next) =
            cursor.peek(at).filter(|next| lines::find_location(next.text).is_none() && !lines::is_boundary(next.text))
        else {
            break;
        };
        whole = glued(whole, next.text);
        let is_whole =
            lines::location(&whole).is_some_and(|location| location.function.is_some_and(|name| !name.contains(' ')));
        if is_whole && whole.len() >= NARROWEST && !next.text.starts_with("  ") {
            return at + 1;
        }
    }
    1
}

/// A line goes on if it fills the width, or ends in the space at which it was broken.
fn pieces_by_width(cursor: &mut Cursor, is_source: bool, console: &Console) -> usize {
    let width = console.wrap_width.unwrap_or(0);
    for at in 1..PIECES {
        let (Some(last), Some(next)) = (cursor.peek(at - 1), cursor.peek(at)) else { return at };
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
