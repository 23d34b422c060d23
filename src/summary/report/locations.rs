//! A summary that takes a tool to each failing line: annotations for GitHub Actions, or a list for an editor.

use super::terminal::{Ending, brief};
use super::{Examples, Write, caveats, facts, words};
use crate::error::Result;
use crate::model::Frame;
use crate::render::github::{self, Annotations, MOST_ERRORS};
use crate::render::short::frame_place;
use crate::render::{Look, quickfix};
use crate::summary::deploy::Change;
use crate::summary::entry::Entry;
use crate::summary::listing::Listing;
use crate::summary::short_id;
use crate::text::counted;

/// `NEW KeyError: 'id'`
fn error_line(entry: &mut Entry) -> String {
    let mark = words::mark(entry, "x").map(|mark| mark + " ").unwrap_or_default();
    let (message, remark) = words::commonest(entry);
    format!("{mark}{}{}{message}{remark}", entry.shown_name(), if message.is_empty() { "" } else { ": " })
}

/// Each error is a line of the step's log, and an annotation while GitHub has room for one.
pub fn github(Listing { totals, rows }: Listing, examples: &mut Examples, write: Write) -> Result<()> {
    let mut annotations = Annotations::default();
    // Errors that are new or up come first, however rare they are.
    let mut spare = (MOST_ERRORS as u64).saturating_sub(totals.new.unwrap_or(0) + totals.up);
    let mut has_unannotated = false;
    for entry in rows {
        let mut entry = entry?;
        let is_annotated = match entry.change() {
            Some(Change::New | Change::Up) => true,
            Some(Change::Gone) => false,
            None => spare.checked_sub(1).inspect(|&left| spare = left).is_some(),
        };
        has_unannotated |= !is_annotated && entry.change().is_none();
        if is_annotated {
            let mut lines = vec![error_line(&mut entry)];
            lines.extend(entry.frame.iter().map(|frame| format!("at {}", frame_place(frame))));
            lines.extend(facts::in_lines(&mut entry));
            lines.push(format!("id {}", short_id(&entry.fingerprint, totals.errors)));
            let title = format!("{} ({})", entry.shown_name(), counted(entry.count, "time"));
            write(&annotations.error(examples.locate(&entry).as_ref(), &title, &lines.join("\n")))?;
        }
        let example = examples.of(&entry, 0).unwrap_or_default();
        write(&github::inert(&(brief(entry, &totals, &Look::default(), Ending::Id) + &example)))?;
    }
    let unannotated =
        has_unannotated.then(|| format!("GitHub shows {MOST_ERRORS} errors for a step. The others are in its log"));
    for caveat in caveats::all(&totals, None).iter().map(ToString::to_string).chain(unannotated) {
        write(&github::warning(&caveat))?;
    }
    write(&github::inert(&words::totals(&totals)))
}

/// Each error is an entry at its line, and each place that was not read is one in the log.
pub fn quickfix(Listing { totals, rows }: Listing, examples: &mut Examples, write: Write) -> Result<()> {
    for entry in rows {
        let mut entry = entry?;
        let mut text = error_line(&mut entry);
        text.extend(facts::why(&mut entry).map(|why| format!(" [{why}]")));
        text += &format!(" ({}, {})", counted(entry.count, "time"), short_id(&entry.fingerprint, totals.errors));
        text.extend(facts::values_in_one_line(&mut entry).map(|values| format!(" {{{values}}}")));
        text.extend(entry.first.origin.record.iter().map(|record| format!(" after {record}")));
        // An error without frames, such as a killed worker, leads to its line of the log.
        let in_log = || Some(log_line(entry.first.origin.file.as_deref()?, entry.first.origin.line?));
        write(&quickfix::line(examples.locate(&entry).or_else(in_log).as_ref(), &text))?;
    }
    totals.coverage.unread.first.iter().try_for_each(|place| {
        write(&quickfix::line(Some(&log_line(&place.file, place.line)), &format!("warning: not read: {}", place.kind)))
    })
}

fn log_line(file: &str, line: u64) -> Frame {
    Frame { file: file.to_owned(), line: line.try_into().ok(), ..Frame::default() }
}
