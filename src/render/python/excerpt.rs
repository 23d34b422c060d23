//! Which source a dialect shows for a frame, and where its carets go.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;

use super::Dialect;
use super::anchors::{Outermost, becomes_f_string, outermost, subscript_ends};
use super::dialect::SourceStyle;
use super::width::Width;
use crate::model::{Caret, Code, Excerpt, Frame, Gap};
use crate::text::{clip_bytes, first_line, is_blank, python_width};

pub fn of<'a>(frame: &'a Frame, dialect: &Dialect) -> Cow<'a, Excerpt> {
    match (&frame.code, dialect.source) {
        (None, _) if dialect.as_read || dialect.live => Cow::Borrowed(&frame.excerpt),
        (None, style) => simplified(&frame.excerpt, style),
        (Some(code), _) if code.searched && !dialect.native => Cow::default(),
        (Some(code), SourceStyle::ManyLines) => Cow::Owned(measured_lines(code, dialect.width)),
        (Some(code), style) => {
            let text = if code.cached && dialect.native { code.on_disk.as_ref() } else { Some(&code.text) };
            let columns = code.columns.filter(|_| style == SourceStyle::OneLineWithCarets);
            Cow::Owned(text.map(|text| one_line(text, columns, dialect)).unwrap_or_default())
        }
    }
}

/// What an older Python would have shown of source that a newer one printed.
fn simplified(excerpt: &Excerpt, style: SourceStyle) -> Cow<'_, Excerpt> {
    let Some(source) = excerpt.source.as_deref().filter(|_| style != SourceStyle::ManyLines) else {
        return Cow::Borrowed(excerpt);
    };
    let line = first_line(source);
    let caret = excerpt.carets.first().filter(|caret| caret.row == 0 && style != SourceStyle::OneLine);
    let caret = caret.and_then(|&caret| {
        let is_call = caret.focus.is_some_and(|(from, _)| line[byte_at_column(line, from)..].starts_with('('));
        if !is_call && line.len() == source.len() {
            return Some(caret);
        }
        (caret.start > 0 || caret.end < width(line)).then_some(Caret { focus: None, ..caret })
    });
    let empty_range = excerpt.empty_range.filter(|_| style != SourceStyle::OneLine);
    Cow::Owned(Excerpt { carets: caret.into_iter().collect(), empty_range, ..Excerpt::of(line) })
}

fn width(text: &str) -> usize {
    Width::EastAsian.of(text)
}

fn byte_at_column(text: &str, column: usize) -> usize {
    let mut used = 0;
    let reaches = |c: char| {
        used += python_width(c);
        used > column
    };
    text.find(reaches).unwrap_or(text.len())
}

/// Up to 3.12. The interpreter keeps trailing white space, and the module miscounts it.
fn one_line(text: &str, columns: Option<(usize, usize)>, dialect: &Dialect) -> Excerpt {
    let (line, native) = (first_line(text), dialect.native);
    let column = |offset: usize| dialect.width.of(clip_bytes(line, offset));
    let unindented = if native { line.trim_start_matches([' ', '\t', '\x0c']) } else { line.trim_start() };
    let shown = if native { unindented } else { unindented.trim_end() };
    if shown.is_empty() && !native {
        return Excerpt::default();
    }
    let mut excerpt = Excerpt::of(shown);
    let Some((start, end)) = columns else { return excerpt };
    let is_one_line = line.len() == text.len();
    let end = match is_one_line {
        true => clip_bytes(line, end).len(),
        // C looks for the last visible character among the bytes, but starts from the length in characters.
        false if native => {
            let kept = line.as_bytes()[..line.chars().count()].iter().rposition(|b| !b" \t\x0c".contains(b));
            line.char_indices().nth(kept.map_or(0, |last| last + 1)).map_or(line.len(), |(at, _)| at)
        }
        false if dialect.width == Width::Characters => line.len(),
        false => line.trim_end().len(),
    };
    let start = clip_bytes(line, start.min(end)).len();
    let focus = is_one_line.then(|| old_focus(&line[start..end], dialect)).flatten();
    if native && end == 0 {
        return Excerpt { empty_range: Some(4_usize.saturating_sub(line.len() - shown.len()) as u8), ..excerpt };
    }
    if focus.is_none() && line[start..end].chars().count() >= shown.chars().count() {
        return excerpt;
    }
    let dropped = line.chars().count() - shown.chars().count();
    let shift = dropped.min(column(start));
    let at = |offset: usize| column(offset) - shift;
    let focus = focus.map(|focus| (at(start + focus.start), at((start + focus.end).min(end))));
    excerpt.carets.push(Caret { row: 0, start: at(start), end: at(end), focus });
    excerpt
}

/// Up to 3.12. The module judges an operator's length from the first thing after the left operand,
/// even when that is a closing parenthesis.
fn old_focus(segment: &str, dialect: &Dialect) -> Option<Range<usize>> {
    let Dialect { native, misplaces_focus, .. } = *dialect;
    match outermost(segment)? {
        Outermost::Call { .. } => None,
        Outermost::Operator { at, .. } if native && becomes_f_string(segment, at) => None,
        Outermost::Operator { left_end, at, right_start } if !native || misplaces_focus => {
            let between = segment[left_end..right_start].trim_start();
            let length = if between.chars().nth(1).is_some_and(|c| !c.is_whitespace()) { 2 } else { 1 };
            let at = if misplaces_focus { right_start - between.len() } else { at };
            Some(at..at + segment[at..].chars().take(length).map(char::len_utf8).sum::<usize>())
        }
        Outermost::Subscript(brackets) if misplaces_focus => {
            subscript_ends(segment, &brackets).map(|(value, index)| value..index + 1)
        }
        other => Some(focus(segment, &other)),
    }
}

fn focus(segment: &str, outermost: &Outermost) -> Range<usize> {
    match *outermost {
        Outermost::Operator { at, right_start, .. } => {
            let second = segment[at + 1..right_start].chars().next();
            at..at + 1 + usize::from(second.is_some_and(|c| !c.is_whitespace() && !"\\#".contains(c)))
        }
        Outermost::Subscript(ref brackets) | Outermost::Call { ref brackets, .. } => brackets.clone(),
    }
}

/// The white space that all non-blank lines start with.
fn common_indent<'a>(lines: impl Iterator<Item = &'a str>) -> usize {
    let indents = lines
        .filter(|line| !is_blank(line))
        .map(|line| &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]);
    let shared = |a: &'a str, b: &'a str| &a[..a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()];
    indents.reduce(shared).map_or(0, str::len)
}

/// Whether the carets would say nothing: `return f(x)` or `name = a.f(x)` with the call marked.
fn is_obvious(before: &str, outermost: Option<&Outermost>, after: &str) -> bool {
    let Some(Outermost::Call { of_name, .. }) = outermost else { return false };
    let (statement, rest) = (before.trim_end_matches(['(', ' ', '\t']), after.trim_start_matches([')', ' ', '\t']));
    let is_closed =
        before[statement.len()..].matches('(').count() == after[..after.len() - rest.len()].matches(')').count();
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let is_simple =
        (statement == "return" && *of_name) || statement.strip_suffix('=').is_some_and(|name| is_name(name.trim_end()));
    // Python compares a byte offset with a character offset here.
    is_simple && is_closed && before.is_ascii() && (rest.is_empty() || rest.starts_with(['#', ';']))
}

/// From 3.13: the first and last lines of the statement, and those around the operator or brackets.
pub fn many_lines(code: &Code) -> Excerpt {
    measured_lines(code, Width::EastAsian)
}

fn measured_lines(code: &Code, measure: Width) -> Excerpt {
    if is_blank(&code.text) {
        return Excerpt::default();
    }
    let Some((start, end)) = code.columns else { return Excerpt::of(first_line(&code.text).trim()) };
    let dedent = common_indent(code.text.split('\n'));
    let lines: Vec<&str> =
        code.text.split('\n').map(|line| if is_blank(line) { "" } else { line[dedent..].trim_end() }).collect();
    let (text, last) = (lines.join("\n"), lines.len() - 1);
    let start = clip_bytes(lines[0], start.saturating_sub(dedent)).len();
    let end = (text.len() - lines[last].len() + clip_bytes(lines[last], end.saturating_sub(dedent)).len()).max(start);
    let outermost = outermost(&text[start..end]);
    let is_ascii_end = lines[last].is_ascii()
        || !lines[last][..end + lines[last].len() - text.len()].contains(|c: char| !c.is_ascii());
    let says_nothing = match outermost {
        // The file has been edited, and no statement is left here.
        _ if lines.iter().all(|line| line.is_empty() || line.trim_start().starts_with('#')) => true,
        Some(_) => is_ascii_end && is_obvious(&text[..start], outermost.as_ref(), &text[end..]),
        None => is_blank(&text[..start]) && is_blank(&text[end..]),
    };

    let place = |offset: usize| {
        let before = &text[..offset];
        (before.matches('\n').count(), measure.of(before.rsplit('\n').next().unwrap_or_default()))
    };
    let focus = outermost.map(|outermost| focus(&text[start..end], &outermost));
    let focus = focus.map(|focus| (place(start + focus.start), place(start + focus.end)));
    let mut shown = BTreeSet::from([0, last]);
    for row in focus.iter().flat_map(|(from, to)| [from.0, to.0]) {
        shown.extend(row.saturating_sub(1)..=last.min(row + 1));
    }
    // A gap of one line would be no shorter than the line.
    shown.extend(shown.iter().filter(|&row| shown.contains(&(row + 2))).map(|row| row + 1).collect::<Vec<_>>());

    let mut excerpt = Excerpt::default();
    let mut previous = 0;
    for (at, &row) in shown.iter().enumerate() {
        if row > previous + 1 {
            excerpt.gaps.push(Gap { row: at, lines: (row - previous - 1) as u64 });
        }
        previous = row;
        let line = lines[row];
        let indent = line.chars().take_while(|c| c.is_whitespace()).count();
        let from = if row == 0 { place(start).1.max(indent) } else { indent };
        let to = if row == last { place(end).1 } else { measure.of(line) };
        let within = |(own_row, column): (usize, usize)| match own_row.cmp(&row) {
            std::cmp::Ordering::Less => 0,
            std::cmp::Ordering::Equal => column,
            std::cmp::Ordering::Greater => to,
        };
        let (from, to) = if from < to { (from, to) } else { (0, 0) };
        let focus = focus.map(|(left, right)| (within(left).clamp(from, to), within(right).clamp(from, to)));
        excerpt.carets.extend((!says_nothing).then_some(Caret { row: at, start: from, end: to, focus }));
    }
    let rows: Vec<&str> = shown.iter().map(|&row| lines[row]).collect();
    excerpt.source = Some(rows.join("\n"));
    excerpt
}
