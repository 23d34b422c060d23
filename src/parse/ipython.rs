//! IPython's tracebacks, in the terminal and in notebooks.
//!
//! ```text
//! KeyError                                  Traceback (most recent call last)
//! Cell In[2], line 5, in load(name)         or   <ipython-input-2-ab12> in load(name)
//! File /srv/db.py:9, in get(key)            or   /srv/db.py in get(key)
//! ----> 9     return rows[key]
//! KeyError: 'user'
//! ```

use std::sync::Arc;

use super::lines::{self, Likeness};
use super::{Attempt, Parsed, Start};
use crate::limits::{self, Limit};
use crate::model::{Document, Exception, Excerpt, Frame, Syntax, names};
use crate::text::is_blank;
use crate::unwrap::{Cursor, Window};

const TITLE: &str = "Traceback (most recent call last)";
/// Lines of source and values between one frame and the next.
const BETWEEN: usize = 200;

pub fn read(window: &mut Window, start: &Start) -> Option<Attempt> {
    let plain = start.plain.trim_end();
    let Some(head) = plain.strip_suffix(TITLE) else { return syntax_error(window, start) };
    let name = head.split_whitespace().next_back().filter(|name| lines::error_line(name).is_some())?;
    let mut source = start.source(&head[..head.trim_end().len() - name.len()], 0, TITLE);
    source.coloured = true;
    let mut cursor = start.cursor(window, source);
    let rule = cursor.behind(start.whole.first.start).next();
    if let Some(rule) = rule.filter(|line| line.text.starts_with("-----") && cursor.is_free(line)) {
        cursor.restart(rule.span().start);
        cursor.peek(0)?;
        cursor.take(1);
    }
    cursor.sure = true;
    let mut exceptions = vec![exception(&mut cursor)?];
    while let Some((relation, count)) = link(&mut cursor) {
        cursor.take(count);
        let Some(mut newer) = exception(&mut cursor) else { break };
        newer.link(relation, exceptions.len() - 1);
        exceptions.push(newer);
    }
    let root = exceptions.len() - 1;
    Some(Parsed::kept(Document::rooted(exceptions, root).produced_by("ipython"), cursor))
}

/// The sentence between two exceptions, and the number of lines before the next title.
fn link(cursor: &mut Cursor) -> Option<(crate::model::Relation, usize)> {
    let mut relation = None;
    for at in 0..BETWEEN {
        let line = cursor.peek(at)?;
        if line.text.trim_end().ends_with(TITLE) {
            return Some((relation?, at));
        }
        relation = relation.or(lines::link(&line.text));
    }
    None
}

fn exception(cursor: &mut Cursor) -> Option<Exception> {
    let title = cursor.need(0)?;
    let name = title.text.split_whitespace().next()?;
    cursor.take(1);
    let mut exception = Exception::default();
    let mut at = 0;
    while let Some(line) = cursor.need(at).filter(|line| at < BETWEEN && !line.text.contains(TITLE)) {
        at += 1;
        let text = line.text.trim_end();
        if let Some(error) = lines::error_line(text).filter(|error| names::bare(error.name) == names::bare(name)) {
            cursor.take(at);
            let more: Vec<_> =
                (0..BETWEEN).map_while(|at| cursor.peek(at)).take_while(|line| continues(&line.text)).collect();
            error.describe(&mut exception, &more.iter().map(|line| line.text.as_str()).collect::<Vec<_>>());
            cursor.take(more.len());
            return Some(exception);
        }
        if let Some(frame) = frame(text) {
            exception.frames.push(frame.into());
        } else if let (Some((number, source)), Some(frame)) =
            (arrow(text), exception.frames.last_mut().map(Arc::make_mut))
        {
            frame.line = frame.line.or(Some(number));
            frame.excerpt = Excerpt::of(source);
        } else {
            continue;
        }
        cursor.take(std::mem::take(&mut at));
        if exception.frames.len() > limits::TRACEBACK_PARTS {
            cursor.window.exceeded = Some(Limit::TracebackSize);
            break;
        }
    }
    // The title names the type even if the last line is cut off.
    (!exception.frames.is_empty()).then(|| Exception { name: Some(name.to_owned()), ..exception })
}

fn continues(text: &str) -> bool {
    !is_blank(text) && lines::link(text).is_none() && !["In [", "-----"].iter().any(|start| text.starts_with(start))
}

/// `----> 9     return rows[key]`
fn arrow(text: &str) -> Option<(i64, &str)> {
    let rest = text.trim_start().trim_start_matches('-').strip_prefix('>')?.trim_start();
    let (number, source) = rest.split_once(' ').unwrap_or((rest, ""));
    Some((number.parse().ok()?, source.trim()))
}

fn frame(text: &str) -> Option<Frame> {
    let call = |call: &str| Some(call.split('(').next().unwrap_or(call).trim().to_owned());
    let new = |file: &str, line, function| Some(Frame { file: file.to_owned(), line, function, ..Frame::default() });
    let (place, function) = text.split_once(", in ").map_or((text, None), |(place, rest)| (place, call(rest)));
    if place.starts_with("Cell In") {
        let (file, line) = place.split_once(", line ")?;
        new(file, Some(line.parse().ok()?), function)
    } else if place.starts_with("Input In [") {
        new(place, None, function)
    } else if let Some(place) = place.strip_prefix("File ") {
        let (file, line) = place.rsplit_once(':')?;
        new(file, Some(line.parse().ok()?), function)
    } else {
        let (file, rest) = text.split_once(" in ")?;
        let is_file = file.ends_with('>') || [".py", ".pyx", ".pyc", ".pxi"].iter().any(|end| file.ends_with(end));
        (is_file && !text.starts_with([' ', '-'])).then(|| new(file, None, call(rest)))?
    }
}

/// `  Cell In[6], line 1`, then the source, a caret and the error.
fn syntax_error(window: &mut Window, start: &Start) -> Option<Attempt> {
    let at = start.plain.find("Cell In")?;
    let Frame { file, line, function: None, .. } = frame(start.plain[at..].trim_end())? else { return None };
    let mut source = start.source(&start.plain[..at], 2, "Cell");
    source.coloured = true;
    let mut cursor = start.cursor(window, source);
    let rows: Vec<_> =
        (1..4).map_while(|at| cursor.peek(at)).take_while(|line| line.text.starts_with("    ")).collect();
    let last = cursor.peek(rows.len() + 1)?;
    let error = lines::error_line(&last.text).filter(|error| error.likeness() == Likeness::Strong)?;
    let mut excerpt = rows.first().map(|row| Excerpt::of(&row.text[4..])).unwrap_or_default();
    excerpt.carets.extend(rows.get(1).and_then(|row| lines::caret(&row.text[4..], 0)));
    let syntax = Some(Box::new(Syntax { file: Some(file), line, excerpt, raw: None }));
    let mut exception = Exception { syntax, ..Exception::default() };
    error.describe(&mut exception, &[]);
    cursor.take(rows.len() + 2);
    Some(Parsed::kept(Document::new(vec![exception]).produced_by("ipython"), cursor))
}
