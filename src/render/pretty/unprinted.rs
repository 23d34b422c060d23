//! The hook sends every line of the failing range, though Python prints only some of them.
//! The others must not be what puts a secret in a log, in any style.

use std::sync::Arc;

use crate::model::{Code, Document, Note};
use crate::policy::Pattern;
use crate::render::python::excerpt;
use crate::source::secrets;

/// Masks the secrets on lines that the Python which ran the program would have left out.
pub fn mask_unprinted(document: &mut Document, own: &[Pattern]) {
    if !document.producer.live {
        return;
    }
    let prints_many = document.producer.python.is_some_and(|version| version.release >= (3, 13));
    for exception in &mut document.exceptions {
        for frame in &mut exception.frames {
            if let Some(code) = frame.code.as_ref().and_then(|code| masked(code, prints_many, own)) {
                Arc::make_mut(frame).code = Some(code.into());
            }
        }
        // Python prints nothing of a `__str__` that failed.
        let noted = exception.notes.iter_mut().filter_map(|note| match note {
            Note::Unprintable { why } => Some(&mut **why),
            Note::Text(_) => None,
        });
        let failures = exception.unprintable.iter_mut().flat_map(|unprintable| &mut unprintable.why).chain(noted);
        for frame in failures.flat_map(|failure| &mut failure.frames) {
            if let Some(code) = frame.code.as_ref().and_then(|code| mask_rows(code, &[], own)) {
                let frame = Arc::make_mut(frame);
                frame.excerpt.source = code.text.lines().next().map(|line| line.trim().to_owned());
                frame.code = Some(code.into());
            }
        }
    }
}

fn masked(code: &Code, prints_many: bool, own: &[Pattern]) -> Option<Code> {
    let rows = code.text.split('\n').count();
    // A gap is at least two lines, between the first and the last.
    if rows == 1 || (prints_many && rows < 4) {
        return None;
    }
    let mut printed = vec![0];
    if prints_many {
        for (gap, ..) in excerpt::many_lines(code).rows().skip(1) {
            printed.push(printed[printed.len() - 1] + 1 + gap.unwrap_or(0) as usize);
        }
    }
    mask_rows(code, &printed, own)
}

/// `code` with its secrets masked but for the `printed` rows; `None` if that changes nothing.
fn mask_rows(code: &Code, printed: &[usize], own: &[Pattern]) -> Option<Code> {
    let secrets = secrets::in_source(&code.text, own);
    if secrets.is_empty() {
        return None;
    }
    let (mut rows, mut start, mut columns) = (Vec::new(), 0, code.columns);
    for (row, line) in code.text.split('\n').enumerate() {
        let (mut shown, end) = (line.to_owned(), start + line.len());
        let touching = secrets.iter().rev().filter(|secret| secret.range.start < end && start < secret.range.end);
        for secret in touching.filter(|_| !printed.contains(&row)) {
            let indent = line.len() - line.trim_start().len();
            let to = secret.range.end.min(end) - start;
            let from = secret.range.start.saturating_sub(start).max(indent);
            if from >= to {
                continue;
            }
            shown.replace_range(from..to, secret.mask);
            let moved =
                |column: usize| if column >= to { column - to + from + secret.mask.len() } else { column.min(from) };
            columns = columns.map(|(first, last)| {
                (if row == 0 { moved(first) } else { first }, if end == code.text.len() { moved(last) } else { last })
            });
        }
        rows.push(shown);
        start = end + 1;
    }
    let text = rows.join("\n");
    (text != code.text).then(|| Code { text, columns, ..code.clone() })
}
