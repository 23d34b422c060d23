//! A unified diff that reads without colour: `^` marks changed words, and what is invisible is spelled out.

use std::time::{Duration, Instant};

use similar::{ChangeTag, DiffOp, TextDiff};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::render::Role;
use crate::render::canvas::{Canvas, Medium};
use crate::text::{clip, counted, is_active, push_escaped};

/// Past these, a diff is coarser or shorter, and says so.
const DEADLINE: Duration = Duration::from_secs(1);
const LINES: usize = 2000;
const LINE_CHARS: usize = 2000;
const CONTEXT: usize = 3;
/// Lines of each side that are searched for what they share, from the first difference on.
const SEARCHED_LINES: usize = 100_000;

/// The same stretch of each side as text, alike wherever the two match.
#[derive(Default)]
pub struct Excerpts {
    pub texts: [String; 2],
    /// The lines that came before them, and matched.
    pub lines_before: usize,
    /// More came after them.
    pub is_cut: bool,
}

pub fn draw(canvas: &mut Canvas, names: &[String; 2], shown: &Excerpts) {
    let [old, new] = shown.texts.each_ref().map(|text| text.split_inclusive('\n'));
    let skipped = old.clone().zip(new.clone()).take_while(|(old, new)| old == new).count().saturating_sub(CONTEXT);
    let [old, new] = [old, new].map(|lines| lines.skip(skipped).take(SEARCHED_LINES).collect::<Vec<_>>());
    let is_cut = shown.is_cut || old.len().max(new.len()) == SEARCHED_LINES;
    let deadline = Instant::now() + DEADLINE;
    let diff = TextDiff::configure().deadline(deadline).diff_slices(&old, &new);
    canvas.put(Role::Removed, &format!("--- {}", names[0])).end();
    canvas.put(Role::Added, &format!("+++ {}", names[1])).end();
    let (mut room, mut left_out) = (LINES, 0);
    for hunk in diff.grouped_ops(CONTEXT) {
        if room > 0 {
            canvas.put(Role::Quiet, &header(&hunk, shown.lines_before + skipped)).end();
        }
        for operation in &hunk {
            let (removed, added) = (&old[operation.old_range()], &new[operation.new_range()]);
            for (at, change) in diff.iter_changes(operation).enumerate() {
                if room == 0 {
                    left_out += 1;
                    continue;
                }
                room -= 1;
                // Lines pair up by position within a replaced block.
                match change.tag() {
                    ChangeTag::Equal => line(canvas, (" ", Role::Plain), change.value(), None, deadline),
                    ChangeTag::Delete => line(canvas, ("-", Role::Removed), change.value(), added.get(at), deadline),
                    ChangeTag::Insert => {
                        let other = removed.get(at.saturating_sub(removed.len()));
                        line(canvas, ("+", Role::Added), change.value(), other, deadline);
                    }
                }
            }
        }
    }
    if left_out > 0 {
        canvas.put(Role::Quiet, &format!("({} of the diff not shown)", counted(left_out, "more line"))).end();
    }
    if is_cut {
        canvas
            .put(Role::Quiet, "(the input is long, so the diff covers only the part with its first difference)")
            .end();
    }
}

/// `@@ -2,5 +2,5 @@`, for a hunk of texts that had `before` lines above them.
fn header(hunk: &[DiffOp], before: usize) -> String {
    let spelled = |range: fn(&DiffOp) -> std::ops::Range<usize>| {
        let (start, end) = (hunk.first().map_or(0, |op| range(op).start), hunk.last().map_or(0, |op| range(op).end));
        match end - start {
            0 => format!("{},0", before + start),
            1 => (before + end).to_string(),
            lines => format!("{},{lines}", before + start + 1),
        }
    };
    format!("@@ -{} +{} @@", spelled(DiffOp::old_range), spelled(DiffOp::new_range))
}

/// Words, and each other character on its own.
fn words(line: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let mut rest = clip(line, LINE_CHARS).0;
    while let Some(first) = rest.chars().next() {
        let length = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()).max(first.len_utf8());
        words.push(&rest[..length]);
        rest = &rest[length..];
    }
    words
}

fn line(canvas: &mut Canvas, (sign, role): (&str, Role), text: &str, other: Option<&&str>, deadline: Instant) {
    let own = text.strip_suffix('\n').unwrap_or(text);
    let pieces = words(own);
    let mut changed = vec![false; pieces.len()];
    if let Some(other) = other.map(|other| words(other.trim_end_matches('\n'))) {
        let diff = TextDiff::configure().deadline(deadline).diff_slices(&other, &pieces);
        let edits = diff.ops().iter().filter(|edit| diff.ratio() > 0.4 && edit.tag() != similar::DiffTag::Equal);
        edits.for_each(|edit| changed[edit.new_range()].fill(true));
    }
    canvas.put(role, sign);
    let visible_end = own.trim_end_matches(' ').len();
    let (mut marks, mut at, mut run) = (String::new(), 0, String::new());
    for (index, (piece, &is_changed)) in pieces.iter().zip(&changed).enumerate() {
        let shown = spelled_out(piece, at >= visible_end);
        at += piece.len();
        marks += &if is_changed { "^" } else { " " }.repeat(shown.width());
        run += &shown;
        if changed.get(index + 1) != Some(&is_changed) {
            let is_marked = is_changed && matches!(canvas.medium, Medium::Terminal(_));
            canvas.out += if is_marked { "\x1b[1;4m" } else { "" };
            canvas.put(role, &std::mem::take(&mut run));
            canvas.out += if is_marked { "\x1b[0m" } else { "" };
        }
    }
    if at < own.len() {
        canvas.put(Role::Quiet, &format!(" ({} more)", counted((own.len() - at) as u64, "byte")));
    }
    canvas.end();
    if marks.contains('^') && matches!(canvas.medium, Medium::Plain) {
        canvas.plain("?").plain(marks.trim_end()).end();
    }
    if own.len() == text.len() {
        canvas.put(Role::Quiet, "\\ No newline at end of file").end();
    }
}

fn spelled_out(piece: &str, is_trailing: bool) -> String {
    let mut shown = String::new();
    for c in piece.chars() {
        let is_unseen = is_active(c) || (c != ' ' && c.is_whitespace()) || c.width() == Some(0);
        match c {
            ' ' if is_trailing => shown.push('·'),
            c if is_unseen => push_escaped(&mut shown, c),
            c => shown.push(c),
        }
    }
    shown
}
