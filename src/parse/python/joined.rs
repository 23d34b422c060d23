//! Lines that a web page or a chat ran together.

use crate::model::{HEADER, Relation};
use crate::parse::lines::{self, Likeness};

/// Longer lines are not examined, since each piece is examined again.
const LONGEST: usize = 64 << 10;

/// The lines that `text` was made from, if it holds more than one.
pub fn split(text: &str, flat: bool) -> Option<Vec<String>> {
    let trimmed = text.trim();
    let may_be_joined = match lines::location(trimmed) {
        Some(location) => location.function.is_some_and(|function| name_len(function) < function.len()),
        None => trimmed.starts_with(HEADER) || ((flat || text.starts_with(' ')) && next_start(trimmed).is_some()),
    };
    if !may_be_joined || text.len() > LONGEST {
        return None;
    }
    let (mut pieces, mut rest) = (Vec::new(), trimmed);
    while !rest.is_empty() {
        let (piece, after) = rest.split_at(next_start(rest).unwrap_or(rest.len()));
        let ends_stack = !after.starts_with("File ");
        add(piece.trim_end(), ends_stack, &mut pieces);
        rest = after;
    }
    (pieces.len() > 1).then_some(pieces)
}

/// Whether a row of source has the next frame after it, as opposed to one in a string or a comment.
pub fn ends_in_frame(row: &str) -> bool {
    let Some((source, rest)) = lines::find_location(row).map(|at| row.split_at(at)) else { return false };
    let is_code = !source.contains('#') && ['"', '\''].iter().all(|&quote| source.matches(quote).count() % 2 == 0);
    let is_name = |function: &str| !function.contains(['"', '\'', '\\']);
    is_code && !source.trim().is_empty() && lines::location(rest).and_then(|place| place.function).is_some_and(is_name)
}

/// Whether a header, a link, a frame or an error starts inside `text`.
pub fn has_start(text: &str) -> bool {
    next_start(text).is_some() || error_start(text).is_some()
}

/// Whether the words after the first of a function's name could be a line of source.
pub fn could_be_code(name: &str) -> bool {
    let rest = name[name_len(name)..].trim_start();
    let is_statement =
        ["raise", "return", "import", "from", "assert", "await"].contains(&rest.split(' ').next().unwrap_or_default());
    // Cython adds `(module.c:123)`.
    let is_place = rest.starts_with('(') && rest.ends_with(')') && !rest.contains(' ') && rest.contains(".c");
    is_statement || (rest.contains(['(', '[', '=', '.', ':']) && !is_place)
}

/// Where a header, a link or a frame starts, other than at the start.
fn next_start(text: &str) -> Option<usize> {
    let starts = |&at: &usize| {
        let rest = &text[at..];
        let frame =
            || lines::location(crate::text::clip_bytes(rest, 1024)).is_some_and(|place| place.function.is_some());
        at > 0
            && ([HEADER, Relation::Cause.sentence(), Relation::Context.sentence()]
                .iter()
                .any(|start| rest.starts_with(start))
                || frame())
    };
    memchr::memchr3_iter(b'T', b'D', b'F', text.as_bytes()).find(starts)
}

/// The length of the function name that `text` starts with.
fn name_len(text: &str) -> usize {
    // Jinja's frames are the ones with spaces in their names.
    if text == "top-level template code" || text.starts_with("block '") || text.starts_with("block \"") {
        return text.len();
    }
    if let Some(len) = cython_init_len(text) {
        return len;
    }
    let close = text.starts_with('<').then(|| text.find('>')).flatten().unwrap_or(0);
    text[close..].find(' ').map_or(text.len(), |space| close + space)
}

/// Cython's name for a module's own code: `init shop.prices`.
fn cython_init_len(text: &str) -> Option<usize> {
    let module = text.strip_prefix("init ")?.split(" (").next()?;
    let is_module = module.contains('.') && module.chars().all(|c| c.is_alphanumeric() || "._".contains(c));
    is_module.then_some("init ".len() + module.len())
}

fn add(piece: &str, ends_stack: bool, pieces: &mut Vec<String>) {
    let own = [HEADER, Relation::Cause.sentence(), Relation::Context.sentence()];
    if let Some(start) = own.iter().find(|start| piece.starts_with(**start)) {
        pieces.push((*start).to_owned());
        pieces.extend(Some(piece[start.len()..].trim().to_owned()).filter(|rest| !rest.is_empty()));
        return;
    }
    let mut rest = piece;
    if let Some(function) = lines::location(piece).and_then(|location| location.function) {
        let end = piece.len() - function.len() + name_len(function);
        pieces.push(format!("  {}", &piece[..end]));
        rest = piece[end..].trim_start();
    }
    let error = ends_stack.then(|| error_start(rest)).flatten().unwrap_or(rest.len());
    // An underline means nothing once its indentation is gone.
    let source = rest[..error].trim_end_matches([' ', '^', '~']);
    pieces.extend((!source.is_empty()).then(|| format!("    {source}")));
    pieces.extend((error < rest.len()).then(|| rest[error..].to_owned()));
}

/// Where `Type: message` starts in text that begins with source.
fn error_start(text: &str) -> Option<usize> {
    let words = || std::iter::once(0).chain(text.match_indices(' ').map(|(at, _)| at + 1));
    let is_error = |at: usize, least: Likeness| {
        let word = text[at..].split(' ').next().unwrap_or_default();
        let is_last = at + word.len() == text.len() && !text[..at].ends_with("raise ") && !word.ends_with(')');
        lines::error_line(word).is_some_and(|error| error.likeness() >= least && (error.message.is_some() || is_last))
    };
    let plausible = |&at: &usize| is_error(at, Likeness::Plausible) && text[at..].contains(": ");
    words().find(|&at| is_error(at, Likeness::Strong)).or_else(|| words().find(plausible))
}
