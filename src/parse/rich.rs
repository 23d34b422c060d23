//! The boxes that rich draws, as Typer and structlog's console show them.
//!
//! ```text
//! ╭──── Traceback (most recent call last) ─────╮
//! │ /srv/shop/db.py:9 in get                   │
//! │                                            │
//! │ ❱ 9 │   return rows[key]                   │
//! ╰────────────────────────────────────────────╯
//! KeyError: 'user'
//! ```

use std::sync::Arc;

use super::lines::{self, GRAMMAR, TITLE};
use super::{Context, Draft, Layout};
use crate::limits::{self, Limit};
use crate::model::{Exception, Excerpt, Frame};
use crate::text::is_blank;
use crate::unwrap::{Cursor, Start};

pub const LAYOUT: Layout = Layout { needles: &["Traceback"], read, resume };

/// Lines of a message, or of a syntax error's own box.
const BETWEEN: usize = 40;

/// Where the box starts, if `text` is the top of one.
fn corner(text: &str) -> Option<usize> {
    let (left, right) = text.trim_end().split_once(TITLE)?;
    let left = left.trim_end().trim_end_matches(['─', '-']).strip_suffix(['╭', '┌', '+'])?;
    right.ends_with(['╮', '┐', '+']).then_some(left.len())
}

fn read<'a>(start: &Start<'a>, context: Context) -> Option<(Cursor<'a>, Draft)> {
    let mut source = start.source(&start.plain[..corner(start.plain)?], 0, TITLE);
    (source.is_coloured, source.is_padded) = (true, true);
    let mut cursor = start.cursor(source, GRAMMAR);
    cursor.expect_traceback();
    let mut draft = Draft::new(|document| document.exceptions.iter().any(|exception| !exception.frames.is_empty()));
    resume(&mut cursor, &mut draft, context).then_some((cursor, draft))
}

fn resume(cursor: &mut Cursor, draft: &mut Draft, _: Context) -> bool {
    if cursor.need(0).is_none_or(|record| corner(record.text).is_none()) {
        return false;
    }
    cursor.take(1);
    draft.keep_as("rich");
    let mut exception = Exception { frames: frames(cursor), ..Exception::default() };
    let is_drawn = |text: &str| text.starts_with(['╭', '│', '╰', '┌', '└', '|', '+']) && corner(text).is_none();
    let drawn = (0..BETWEEN).take_while(|&at| cursor.need(at).is_some_and(|record| is_drawn(record.text))).count();
    cursor.take(drawn);
    if let Some(error) = cursor.need(0).and_then(|record| lines::error_line(record.text)) {
        cursor.take(1);
        // Later lines may be wrapped or anybody's, so they count only if the chain goes on.
        let following = (0..BETWEEN).map_while(|at| cursor.peek(at)).map(|record| record.text);
        let mut more: Vec<&str> = Vec::new();
        let end = following.inspect(|text| more.push(text)).find(|text| lines::is_boundary(text));
        let relation = end.and_then(lines::link);
        let count = if relation.is_some() { more.len() } else { 0 };
        more.truncate(count.saturating_sub(1));
        more.pop_if(|last| is_blank(last));
        error.describe(&mut exception, &more);
        cursor.take(count);
        draft.add(exception);
        if let Some(relation) = relation {
            draft.expect(relation);
            while cursor.need(0).is_some_and(|record| is_blank(record.text)) {
                cursor.take(1);
            }
        }
    } else {
        draft.add(exception);
    }
    true
}

fn frames(cursor: &mut Cursor) -> Vec<Arc<Frame>> {
    let (mut frames, mut place) = (Vec::<Arc<Frame>>::new(), String::new());
    while let Some(row) =
        cursor.need(0).and_then(|record| record.text.strip_prefix(['│', '|'])?.strip_suffix(['│', '|']))
    {
        cursor.take(1);
        let text = row.strip_prefix(' ').unwrap_or(row).trim_end();
        let is_place = !text.is_empty() && !text.starts_with([' ', '❱', '>', '╭', '│', '╰', '┌', '└', '|', '+']);
        if is_place {
            // A place that is too long is wrapped, between its words or inside one.
            let lost_space = place.ends_with(" in") || (!place.is_empty() && (text == "in" || text.starts_with("in ")));
            place.extend([if lost_space { " " } else { "" }, text]);
        }
        let is_full = is_place && !row.ends_with("  ");
        if let Some(frame) = frame(&place).filter(|_| !is_full) {
            frames.push(frame.into());
            place.clear();
        } else if !is_place {
            place.clear();
        }
        if let Some((source, frame)) = marked_source(text).zip(frames.last_mut()) {
            Arc::make_mut(frame).excerpt = Excerpt::of(source);
        }
        if frames.len() > limits::TRACEBACK_PARTS || place.len() > limits::PREFIX_BYTES * 4 {
            cursor.exceed(Limit::TracebackSize);
            break;
        }
    }
    frames.extend(frame(&place).map(Arc::new));
    frames
}

/// `db.py:9 in get`, or `in get:9` for code that has no file.
fn frame(place: &str) -> Option<Frame> {
    let (file, line, function) = match place.strip_prefix("in ") {
        Some(rest) => rest.rsplit_once(':').map(|(function, line)| ("<unknown>", line, function))?,
        None => place
            .rsplit_once(" in ")
            .and_then(|(place, function)| place.rsplit_once(':').map(|(file, line)| (file, line, function)))?,
    };
    Some(Frame {
        file: file.to_owned(),
        line: Some(line.parse().ok()?),
        function: Some(function.to_owned()),
        ..Frame::default()
    })
}

/// `❱ 9 │   return rows[key]`
fn marked_source(text: &str) -> Option<&str> {
    let numbered = text.strip_prefix(['❱', '>'])?.trim_start();
    Some(numbered.trim_start_matches(|c: char| c.is_ascii_digit()).trim_start_matches([' ', '│', '|']))
        .filter(|source| !source.is_empty())
}
