//! IPython's tracebacks, in the terminal and in notebooks.
//!
//! ```text
//! KeyError                                  Traceback (most recent call last)
//! Cell In[2], line 5, in load(name)
//! ----> 5     return rows[name]
//! KeyError: 'user'
//! ```

use std::borrow::Cow;
use std::sync::Arc;

use super::lines::{self, GRAMMAR, Likeness, TITLE};
use super::{Context, Draft, Layout, output_signs};
use crate::limits::{self, Limit};
use crate::model::{Exception, Excerpt, Frame, Relation, Syntax, names};
use crate::text::is_blank;
use crate::unwrap::log_record::starts_record;
use crate::unwrap::{Cursor, Start};

pub const LAYOUT: Layout = Layout { needles: &["Traceback", ", line "], read, resume };

/// Lines of source and values between one frame and the next.
const BETWEEN: usize = 400;

fn read<'a>(start: &Start<'a>, context: Context) -> Option<(Cursor<'a>, Draft)> {
    let Some(head) = start.plain.trim_end().strip_suffix(TITLE) else { return syntax_error(start) };
    let name = head.split_whitespace().next_back().filter(|name| lines::error_line(name).is_some())?;
    let mut source = start.source(&head[..head.trim_end().len() - name.len()], 0, TITLE);
    source.is_coloured = true;
    let mut cursor = start.cursor(source, GRAMMAR);
    let rule = cursor.behind(8).next();
    if let Some(rule) = rule.filter(|rule| rule.text.starts_with("-----") && cursor.is_free(rule)) {
        cursor.restart(rule);
        cursor.peek(0)?;
        cursor.take(1);
    }
    cursor.expect_traceback();
    let mut draft = Draft::new(|_| true);
    resume(&mut cursor, &mut draft, context).then_some((cursor, draft))
}

/// The type that a title names.
fn title(text: &str) -> Option<&str> {
    Some(text.trim_end().strip_suffix(TITLE)?.trim()).filter(|name| lines::error_line(name).is_some())
}

fn resume(cursor: &mut Cursor, draft: &mut Draft, _: Context) -> bool {
    let Some(name) = cursor.need(0).and_then(|record| title(record.text)) else { return false };
    draft.keep_as("ipython");
    cursor.take(1);
    if cursor.need(0).is_some_and(|record| lines::carrier(record.text).is_some()) {
        draft.hand_over();
        return true;
    }
    match exception(cursor, name) {
        Some(exception) => draft.add(exception),
        None => draft.cut_off(),
    }
    if let Some((relation, count)) = link(cursor) {
        cursor.take(count);
        draft.expect(relation);
    }
    true
}

/// The sentence between two exceptions, and the number of lines before the next title. Only more
/// of a message may come before the sentence, and nothing after it.
fn link(cursor: &mut Cursor) -> Option<(Relation, usize)> {
    let following = (0..BETWEEN).map_while(|at| Some((at, cursor.peek(at)?.text)));
    let (at, sentence) =
        following.into_iter().find(|(_, text)| lines::is_boundary(text) || output_signs::is_output(text))?;
    let relation = lines::link(sentence)?;
    let next = (at + 1..at + 5)
        .find(|&at| cursor.need(at).is_none_or(|record| !is_blank(record.text) && !record.text.starts_with("-----")))?;
    title(cursor.need(next)?.text).map(|_| (relation, next))
}

fn exception(cursor: &mut Cursor, name: &str) -> Option<Exception> {
    let (mut exception, mut at) = (Exception::default(), 0);
    while let Some(record) = cursor.need(at).filter(|record| at < BETWEEN && !starts_another(record.text)) {
        at += 1;
        let text = without_links(record.text.trim_end());
        if let Some(error) = lines::error_line(&text).filter(|error| is_same_type(error.name, name)) {
            lines::take_listing(cursor, at);
            let following = (0..BETWEEN).map_while(|at| cursor.peek(at)).map(|record| record.text);
            let more: Vec<&str> = following.take_while(|text| continues_message(text)).collect();
            error.describe(&mut exception, &more);
            cursor.take_doubtful(more.len());
            return Some(exception);
        }
        if let Some(frame) = frame(&text) {
            exception.frames.push(frame.into());
        } else if let (Some((number, source)), Some(frame)) = (arrow(&text), exception.frames.last_mut()) {
            let frame = Arc::make_mut(frame);
            frame.line = frame.line.or(Some(number));
            frame.excerpt = Excerpt::of(source);
        } else {
            continue;
        }
        lines::take_listing(cursor, std::mem::take(&mut at));
        if exception.frames.len() > limits::TRACEBACK_PARTS {
            cursor.exceed(Limit::TracebackSize);
            break;
        }
    }
    // The title names the type even if the last line is cut off.
    (!exception.frames.is_empty()).then(|| Exception { name: Some(name.to_owned()), ..exception })
}

/// Ray names a class after the one that it wraps: `RayTaskError(ValueError)`.
fn is_same_type(name: &str, titled: &str) -> bool {
    names::bare(name) == names::bare(titled) || titled.strip_prefix(name).is_some_and(|rest| rest.starts_with('('))
}

/// Source is numbered, so a header that is not is a real one.
fn starts_another(text: &str) -> bool {
    lines::has_title(text)
        && !text.trim_start_matches([' ', '-', '>']).starts_with(|c: char| c.is_ascii_digit() && !starts_record(text))
}

fn continues_message(text: &str) -> bool {
    !is_blank(text)
        && !lines::is_boundary(text)
        && !output_signs::is_output(text)
        && !output_signs::is_rule(text)
        && !starts_record(text)
}

/// VS Code makes paths and line numbers links: `<a href='vscode-notebook-cell:…'>7</a>`.
fn without_links(mut text: &str) -> Cow<'_, str> {
    let mut plain = String::new();
    while let Some((before, rest)) = text.split_once("<a href='")
        && let Some((_, rest)) = rest.split_once("'>")
        && let Some((label, rest)) = rest.split_once("</a>")
    {
        plain.extend([before, label]);
        text = rest;
    }
    if plain.is_empty() { text.into() } else { (plain + text).into() }
}

/// `----> 9     return rows[key]`
fn arrow(text: &str) -> Option<(i64, &str)> {
    let rest = text.trim_start().trim_start_matches('-').strip_prefix('>')?.trim_start();
    let (number, source) = rest.split_once(' ').unwrap_or((rest, ""));
    Some((number.parse().ok()?, source.trim()))
}

/// The test below has a sample of each spelling.
fn frame(text: &str) -> Option<Frame> {
    let call = |call: &str| Some(call.split('(').next().unwrap_or(call).trim().to_owned());
    let new = |file: &str, line, function| Some(Frame { file: file.to_owned(), line, function, ..Frame::default() });
    if text.starts_with([' ', '-']) {
        return None;
    }
    let (place, function) = text.split_once(", in ").map_or((text, None), |(place, rest)| (place, call(rest)));
    if let Some(at) = text.find(".ipynb Cell ") {
        // The line that VS Code adds here has only its first digit; the arrow has it whole.
        let digits = text[at + 12..].bytes().take_while(u8::is_ascii_digit).count();
        let (file, rest) = text.split_at(at + 12 + digits);
        new(file, None, rest.split_once(" in ").and_then(|(_, rest)| call(rest)))
    } else if place.starts_with("Input In [") {
        new(place, None, function)
    } else if let Some(place) = place.strip_prefix("File ").or(place.starts_with("Cell In").then_some(place)) {
        let (file, line) = place.rsplit_once(", line ").or_else(|| place.rsplit_once(':'))?;
        new(file.trim_matches('"'), Some(line.parse().ok()?), function)
    } else {
        let is_file = |file: &str| {
            (file.ends_with('>') && file.contains('<'))
                || [".py", ".pyx", ".pyc", ".pxi", ".pxd", ".so", ".pyd"].iter().any(|end| file.ends_with(end))
        };
        let (at, _) = text.match_indices(" in ").find(|(at, _)| is_file(&text[..*at]))?;
        new(&text[..at], None, call(&text[at + 4..]))
    }
}

/// `  Cell In[6], line 1`, then the source, a caret and the error.
fn syntax_error<'a>(start: &Start<'a>) -> Option<(Cursor<'a>, Draft)> {
    let at = start.plain.find("Cell In")?;
    let Frame { file, line, function: None, .. } = frame(start.plain[at..].trim_end())? else { return None };
    let mut source = start.source(&start.plain[..at], 2, "Cell");
    source.is_coloured = true;
    let mut cursor = start.cursor(source, GRAMMAR);
    let rows: Vec<_> = (1..4).map_while(|at| cursor.peek(at)).map_while(|row| row.text.strip_prefix("    ")).collect();
    let last = cursor.peek(rows.len() + 1)?;
    let error = lines::error_line(last.text).filter(|error| error.likeness() == Likeness::Strong)?;
    let mut excerpt = rows.first().map(|row| Excerpt::of(row)).unwrap_or_default();
    excerpt.carets.extend(rows.get(1).and_then(|row| lines::caret(row, 0)));
    let syntax = Some(Box::new(Syntax { file: Some(file), line, excerpt, ..Syntax::default() }));
    let mut exception = Exception { syntax, ..Exception::default() };
    error.describe(&mut exception, &[]);
    cursor.take(rows.len() + 2);
    let mut draft = Draft::new(|_| true);
    draft.keep_as("ipython");
    draft.add(exception);
    Some((cursor, draft))
}

#[test]
fn each_host_has_its_own_spelling_of_a_frame() {
    for (host, text, file, line, function) in [
        ("IPython 9", "Cell In[2], line 5, in load(name)", "Cell In[2]", Some(5), Some("load")),
        ("IPython 9", "File ~/db.py:9, in Db.get(self, key)", "~/db.py", Some(9), Some("Db.get")),
        ("IPython 8.0", "Input In [2], in <cell line: 1>()", "Input In [2]", None, Some("<cell line: 1>")),
        ("IPython 7", "<ipython-input-2-ab12> in load(name)", "<ipython-input-2-ab12>", None, Some("load")),
        (
            "Colab",
            "/tmp/ipython-input-77.py in <cell line: 0>()",
            "/tmp/ipython-input-77.py",
            None,
            Some("<cell line: 0>"),
        ),
        ("Databricks", "File <command-11>, line 6", "<command-11>", Some(6), None),
        ("VS Code", "/lab/rain.ipynb Cell 4' in fall(month)", "/lab/rain.ipynb Cell 4", None, Some("fall")),
        ("VS Code", "/lab/rain.ipynb Cell 4 line 1", "/lab/rain.ipynb Cell 4", None, None),
    ] {
        let frame = frame(text).expect(host);
        assert_eq!((frame.file.as_str(), frame.line, frame.function.as_deref()), (file, line, function), "{host}");
    }
}
