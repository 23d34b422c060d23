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
//!
//! Streamlit draws the box with spaces for its sides, and with no corners.

use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::lines::{self, GRAMMAR, TITLE};
use super::output_signs::is_output;
use super::{Context, Draft, Layout};
use crate::limits::{self, Limit};
use crate::model::{Exception, Excerpt, Frame, Relation};
use crate::text::is_blank;
use crate::unwrap::log_record::starts_record;
use crate::unwrap::{Cursor, Start};

pub const LAYOUT: Layout = Layout { needles: &["Traceback"], read, resume };

/// Lines of a message, or of a syntax error's own box.
const BETWEEN: usize = 40;

/// Where the box starts, if `text` is the top of one.
fn corner(text: &str) -> Option<usize> {
    let (left, right) = text.trim_end().split_once(TITLE)?;
    let outside = left.trim_end().trim_end_matches(['─', '-']);
    match outside.strip_suffix(['╭', '┌', '+']) {
        Some(left) => right.ends_with(['╮', '┐', '+']).then_some(left.len()),
        None => (has_no_sides(right) && left.ends_with("─ ")).then_some(outside.len()),
    }
}

fn has_no_sides(top: &str) -> bool {
    top.ends_with('─')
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
    draft.keep_as("rich");
    let (index, relation) = exception(cursor, draft, 0);
    draft.chain(index);
    if let Some(relation) = relation {
        draft.expect(relation);
    }
    true
}

/// Reads one exception, inside `depth` groups, and the sentence that announces the next.
fn exception(cursor: &mut Cursor, draft: &mut Draft, depth: usize) -> (usize, Option<Relation>) {
    let mut exception = Exception::default();
    let top = cursor.need(0).filter(|record| corner(record.text).is_some());
    if let Some(top) = top {
        cursor.take(1);
        exception.frames = frames(cursor, top.text);
    }
    let is_drawn = |text: &str| text.starts_with(['╭', '│', '╰', '┌', '└', '|', '+', '─']) && corner(text).is_none();
    // A syntax error has a box of its own, whose sides are spaces if this one's are.
    let is_unsided = top.is_some_and(|top| has_no_sides(top.text));
    let is_inside = |text: &str| is_drawn(text) || (is_unsided && text.starts_with(' '));
    let drawn = (0..BETWEEN).take_while(|&at| cursor.need(at).is_some_and(|record| is_inside(record.text))).count();
    cursor.take(drawn);
    let Some(first) = cursor.need(0).filter(|record| lines::error_line(record.text).is_some()) else {
        return (draft.push(exception), None);
    };
    cursor.take(1);
    let whole = unwrapped(cursor, first.text, top.map_or(usize::MAX, |top| top.text.width()));
    // Later lines may be anybody's, so they count only if the chain or a member's box goes on.
    let end = (0..BETWEEN).find(|&at| {
        let is_end = |text: &str| lines::is_boundary(text) || is_members_top(text);
        cursor.peek(at).is_none_or(|record| is_end(record.text)) || lines::link_at(cursor, at).is_some()
    });
    let is_own = |&at: &usize| lines::link_at(cursor, at).is_some() || (depth > 0 && cursor.peek(at).is_none());
    let mut more: Vec<&str> =
        end.filter(is_own).map_or(Vec::new(), |count| cursor.ahead().take(count).map(|record| record.text).collect());
    cursor.take(more.len());
    more.pop_if(|last| is_blank(last));
    if let Some(error) = lines::error_line(&whole) {
        error.describe(&mut exception, &more);
    }
    while let Some(member) = member(cursor, draft, depth) {
        exception.members.push(member);
    }
    let gap = usize::from(cursor.peek(0).is_some_and(|record| is_blank(record.text)));
    let relation = lines::link_at(cursor, gap).map(|(relation, count)| {
        cursor.take(gap + count);
        while cursor.need(0).is_some_and(|record| is_blank(record.text)) {
            cursor.take(1);
        }
        relation
    });
    (draft.push(exception), relation)
}

/// An error line with those that it was wrapped into at `width`. A line goes on if the next one's
/// first word would not have fitted.
fn unwrapped(cursor: &mut Cursor, first: &str, width: usize) -> String {
    let (mut whole, mut last) = (first.to_owned(), first);
    for _ in 0..BETWEEN {
        let Some(next) = cursor.peek(0).filter(|next| !next.is_outdented).map(|next| next.text) else { break };
        let word = next.split(' ').next().unwrap_or_default();
        let is_full = last.width() <= width && last.width() + 1 + word.width() > width && next.width() <= width;
        let is_new = word.is_empty() || lines::is_boundary(next) || starts_record(next) || is_output(next);
        if !is_full || is_new {
            break;
        }
        let is_word_cut = last.width() == width && !last.contains(' ');
        whole.extend([if is_word_cut { "" } else { " " }, next]);
        cursor.take_doubtful(1);
        last = next;
    }
    whole
}

/// Reads the box of a group's member, if one follows a blank line.
fn member(cursor: &mut Cursor, draft: &mut Draft, depth: usize) -> Option<usize> {
    (is_blank(cursor.peek(0)?.text) && is_members_top(cursor.peek(1)?.text)).then_some(())?;
    (depth < limits::FIELD_DEPTH).then_some(())?;
    cursor.take(2);
    let following = (0..limits::TRACEBACK_PARTS).map_while(|at| cursor.need(at));
    let count = following.take_while(|record| row(record.text).is_some()).count();
    let mut inside = cursor.inside(count, |text| {
        let row = row(text).unwrap_or_default();
        row.strip_prefix(' ').unwrap_or(row).trim_end()
    });
    let has_bottom = cursor.peek(count).is_some_and(|record| record.text.starts_with(['╰', '└', '+']));
    cursor.take(count + usize::from(has_bottom));
    let (mut newest, mut due) = exception(&mut inside, draft, depth + 1);
    while let Some(relation) = due {
        let older = newest;
        (newest, due) = exception(&mut inside, draft, depth + 1);
        draft.exceptions[newest].link(relation, older);
    }
    Some(newest)
}

fn is_members_top(text: &str) -> bool {
    text.starts_with(['╭', '┌', '+']) && text.contains(" Sub-exception #")
}

/// What a line has between the sides of a box.
fn row(text: &str) -> Option<&str> {
    text.strip_prefix(['│', '|'])?.strip_suffix(['│', '|'])
}

/// The same of a box whose sides are spaces. Those at the ends of lines are gone.
fn unsided_row(text: &str) -> Option<&str> {
    text.strip_prefix(' ').or(text.is_empty().then_some(text))
}

/// The frames in the box under `top`.
fn frames(cursor: &mut Cursor, top: &str) -> Vec<Arc<Frame>> {
    let (mut frames, mut place) = (Vec::<Arc<Frame>>::new(), String::new());
    let (inside, margins) =
        if has_no_sides(top) { (unsided_row as fn(&str) -> Option<&str>, 3) } else { (row as _, 0) };
    while let Some(row) = cursor.need(0).and_then(|record| inside(record.text)) {
        cursor.take(1);
        let text = row.strip_prefix(' ').unwrap_or(row).trim_end();
        let is_place = !text.is_empty() && !text.starts_with([' ', '❱', '>', '╭', '│', '╰', '┌', '└', '|', '+']);
        if is_place {
            // A place that is too long is wrapped, between its words or inside one.
            let lost_space = place.ends_with(" in") || (!place.is_empty() && (text == "in" || text.starts_with("in ")));
            place.extend([if lost_space { " " } else { "" }, text]);
        }
        let is_full = is_place && if margins > 0 { row.width() + margins >= top.width() } else { !row.ends_with("  ") };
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
