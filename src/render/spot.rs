//! Where to send an editor or a code review for a frame.

use crate::model::{Code, Document, Exception, Frame};
use crate::source;
use crate::text::{first_line, indent};

/// A frame's place on this machine if its file was found here, and otherwise as it was logged.
pub struct Spot<'a> {
    pub path: &'a str,
    /// The path from the top of the checkout, if the file is in it.
    pub in_checkout: Option<&'a str>,
    /// Unset if the frame has none, or if the file no longer has that line.
    pub line: Option<i64>,
    /// In bytes, from 1. Unset if the line's indentation is not known.
    pub column: Option<usize>,
}

impl<'a> Spot<'a> {
    pub fn of(frame: &'a Frame) -> Self {
        let local = frame.local.as_deref();
        let line = local.map_or(frame.line, |local| local.line).filter(|&line| line > 0);
        Self {
            path: local.map_or(&frame.file, |local| &local.path),
            in_checkout: local.and_then(|local| local.in_checkout.as_deref()),
            line,
            column: line.and(offset(frame)).map(|offset| offset.saturating_add(1)),
        }
    }
}

/// The frame where the error began. Unlike [`source::place`], it has all that says which column that is.
pub fn place(document: &Document) -> Option<Frame> {
    let (place, exception) = (source::place(document)?, &document.exceptions[source::origin(document)]);
    let whole = || exception.frames.iter().rfind(|frame| frame.same_place(&place)).map(|frame| Frame::clone(frame));
    Some(syntax_place(exception).filter(|frame| frame.same_place(&place)).or_else(whole).unwrap_or(place))
}

/// Where a syntax error points, with its column if the hook captured that.
pub fn syntax_place(exception: &Exception) -> Option<Frame> {
    let code = exception.syntax.as_ref()?.raw.as_ref().and_then(|raw| {
        let characters = usize::try_from(raw.offset?).ok()?.checked_sub(1)?;
        let start = first_line(&raw.text).chars().take(characters).map(char::len_utf8).sum();
        Some(Box::new(Code { text: raw.text.clone(), columns: Some((start, start)), ..Code::default() }))
    });
    Some(Frame { code, ..source::syntax_frame(exception)? })
}

/// How many bytes of the frame's line come before the failing range.
fn offset(frame: &Frame) -> Option<usize> {
    let margin = |line: &str| line.len() - line.trim_start().len();
    if let Some(code) = frame.code.as_ref().filter(|code| code.doubt.is_none()) {
        return Some(code.columns.map_or(margin(first_line(&code.text)), |(start, _)| start));
    }
    // Python prints a line without its indentation, so that comes from the file.
    let (line, row) = (frame.context.last()?, first_line(frame.excerpt.source.as_deref()?));
    let caret = frame.excerpt.carets.first().filter(|caret| caret.row == 0);
    let (mut columns, before) = (0, caret.map_or(0, |caret| caret.start.saturating_sub(indent(row))));
    let is_before = |&c: &char| {
        columns += crate::text::python_width(c);
        columns <= before
    };
    Some(margin(line) + row.trim_start().chars().take_while(is_before).map(char::len_utf8).sum::<usize>())
}

/// A `file:` address for the frame, if its file is on this machine. Terminals pass the fragment on as the line.
pub fn address(frame: &Frame) -> Option<String> {
    let local = frame.local.as_ref()?;
    let mut address = String::from(if cfg!(windows) { "file:///" } else { "file://" });
    for &byte in local.absolute.as_os_str().as_encoded_bytes() {
        match byte {
            b'\\' if cfg!(windows) => address.push('/'),
            _ if byte.is_ascii_alphanumeric() || b"/:-._~".contains(&byte) => address.push(byte.into()),
            _ => address += &format!("%{byte:02X}"),
        }
    }
    Some(local.line.iter().fold(address, |address, line| format!("{address}#{line}")))
}
