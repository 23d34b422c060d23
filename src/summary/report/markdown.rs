//! A summary to paste into an issue.

use super::words::{self, Said};
use super::{Examples, Write, caveats, facts};
use crate::error::Result;
use crate::render::markdown::{code, title};
use crate::render::short::frame_place;
use crate::summary::deploy::Change;
use crate::summary::entry::Entry;
use crate::summary::listing::{Listing, Totals};
use crate::summary::short_id;
use crate::summary::trend::Axis;

const COLUMNS: usize = 48;

pub fn document(Listing { totals, rows }: Listing, examples: &mut Examples, write: Write) -> Result<()> {
    let axis = Axis::of(&totals.trend, totals.deploy, COLUMNS);
    let caveats = caveats::all(&totals, axis).into_iter().map(|caveat| caveat.words + &quoted(&caveat.quote));
    let notes: String = axis.map(words::legend).into_iter().chain(caveats).map(|note| note + ".\n\n").collect();
    write(&format!("## {}\n\n{notes}", words::totals(&totals)))?;
    for entry in rows {
        let mut entry = entry?;
        write(&section(&mut entry, &totals, axis))?;
        write(&examples.of(&entry, 0).map(|text| text + "\n").unwrap_or_default())?;
    }
    Ok(())
}

/// The program's words, if there are any.
fn quoted(text: &str) -> String {
    if text.is_empty() { String::new() } else { code(text) }
}

fn section(entry: &mut Entry, totals: &Totals, axis: Option<Axis>) -> String {
    let (message, more, items) = match words::said(entry) {
        Said::Always(message, more) => (message, more, Vec::new()),
        Said::Variously(items) => (String::new(), String::new(), items),
    };
    // The values in a remark are the program's too.
    let remark = |text: &str| if text.starts_with(" (") { format!(" {}", code(text)) } else { text.to_owned() };
    let mut lines = Vec::new();
    for item in items {
        lines.push(format!("{} × {}{}", item.digits(), quoted(&item.message), remark(&item.remark)));
    }
    let statement = words::statement(entry).map(|text| format!(": {}", code(&text))).unwrap_or_default();
    lines.extend(entry.frame.iter().map(|frame| format!("at {}{statement}", code(&frame_place(frame)))));
    lines.extend(words::other_places(entry).map(|places| format!("also {}", code(&places))));
    lines.extend(entry.differs.iter().map(|differs| format!("here {}", code(differs))));
    let mut label = "";
    for fact in facts::all(entry) {
        label = if fact.label.is_empty() { label } else { fact.label };
        lines.push(format!("{label} {}{}{}", fact.lead.trim_start(), quoted(&fact.text), fact.remark));
    }
    lines.extend(
        words::sightings(entry).iter().map(|(label, seen)| format!("{label} {}", code(&words::sighting(seen)))),
    );
    let trend = axis.filter(|_| !entry.trend.is_empty()).map(|axis| words::sparkline(axis, &entry.trend, false));
    lines.extend(trend.map(|trend| format!("trend {}", code(&trend))));
    lines.push(format!("id {}", code(short_id(&entry.fingerprint, totals.errors))));
    let mark = match words::mark(entry, "×") {
        Some(_) if entry.change() == Some(Change::New) && totals.deploy.is_none() => " (new)".to_owned(),
        Some(mark) => format!(" ({mark})"),
        None => String::new(),
    };
    let list: String = lines.iter().map(|line| format!("- {line}\n")).collect();
    format!("### {} × {}{}{mark}\n\n{list}\n", entry.count, title(entry.shown_name(), &message), remark(&more))
}
