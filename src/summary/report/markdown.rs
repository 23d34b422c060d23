//! A summary to paste into an issue.

use super::words::{self, Said};
use super::{Examples, Write};
use crate::error::Result;
use crate::render::markdown::{code, title};
use crate::render::short::frame_place;
use crate::summary::entry::Entry;
use crate::summary::listing::Listing;
use crate::summary::trend::Axis;

const COLUMNS: usize = 48;

pub fn document(Listing { totals, rows }: Listing, examples: &mut Examples, write: Write) -> Result<()> {
    let axis = Axis::of(&totals.trend, COLUMNS);
    // A caveat may quote a file's name.
    let caveats = words::caveats(&totals, axis).into_iter();
    let caveats = caveats.map(|caveat| {
        caveat
            .strip_prefix(words::INCOMPLETE)
            .map(|fault| words::INCOMPLETE.to_owned() + &code(fault))
            .unwrap_or(caveat)
    });
    let notes: String = axis.map(words::legend).into_iter().chain(caveats).map(|note| note + ".\n\n").collect();
    write(&format!("## {}\n\n{notes}", words::totals(&totals)))?;
    for entry in rows {
        let mut entry = entry?;
        write(&section(&mut entry, axis))?;
        write(&examples.of(&entry, 0).map(|text| text + "\n").unwrap_or_default())?;
    }
    Ok(())
}

fn section(entry: &mut Entry, axis: Option<Axis>) -> String {
    let (message, more, items) = match words::said(entry) {
        Said::Always(message, more) => (message, more, Vec::new()),
        Said::Variously(items) => (String::new(), String::new(), items),
    };
    // The values in a remark are the program's too.
    let remark = |text: &str| if text.starts_with(" (") { format!(" {}", code(text)) } else { text.to_owned() };
    let mut lines = Vec::new();
    for item in items {
        let message = if item.message.is_empty() { String::new() } else { code(&item.message) };
        lines.push(format!("{} × {message}{}", item.digits(), remark(&item.remark)));
    }
    let statement = words::statement(entry).map(|text| format!(": {}", code(&text))).unwrap_or_default();
    lines.extend(entry.frame.iter().map(|frame| format!("at {}{statement}", code(&frame_place(frame)))));
    lines.extend(words::other_places(entry).map(|places| format!("also {}", code(&places))));
    lines.extend(entry.differs.iter().map(|differs| format!("here {}", code(differs))));
    lines.extend(
        words::sightings(entry).iter().map(|(label, seen)| format!("{label} {}", code(&words::sighting(seen)))),
    );
    let counts = axis.filter(|_| !entry.trend.is_empty()).map(|axis| axis.counts(&entry.trend));
    lines.extend(counts.map(|counts| format!("trend {}", code(&words::sparkline(&counts, false)))));
    let new = if entry.new == Some(true) { " (new)" } else { "" };
    let list: String = lines.iter().map(|line| format!("- {line}\n")).collect();
    format!("### {} × {}{}{new}\n\n{list}\n", entry.count, title(words::name(entry), &message), remark(&more))
}
