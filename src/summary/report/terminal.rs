//! A summary as lines of text.

use super::words::{self, Said};
use super::{Examples, Write};
use crate::error::Result;
use crate::render::canvas::Canvas;
use crate::render::short::frame_place;
use crate::render::{Look, Role};
use crate::summary::entry::Entry;
use crate::summary::listing::Listing;
use crate::summary::trend::Axis;

/// The most columns in a trend, and the width of the labels before the facts.
const COLUMNS: usize = 48;
const LABEL: usize = 6;

pub fn short(Listing { totals, rows }: Listing, look: &Look, write: Write) -> Result<()> {
    let digits = totals.most.to_string().len();
    for entry in rows {
        let (mut entry, mut canvas) = (entry?, look.canvas(0));
        let said = match words::said(&mut entry) {
            Said::Variously(mut items) => {
                let commonest = items.swap_remove(0);
                let share = format!(" [{} of {}]", commonest.digits(), entry.count);
                Said::Always(commonest.message, share)
            }
            always => always,
        };
        headline(&mut canvas, &entry, &said, digits);
        let also = words::other_places(&entry).map(|places| format!("also {places}"));
        let place: Vec<String> = entry.frame.iter().map(frame_place).chain(also).chain(entry.differs).collect();
        if !place.is_empty() {
            canvas.put(Role::Quiet, " (").put(Role::Path, &place.join(", ")).put(Role::Quiet, ")");
        }
        canvas.end();
        write(&canvas.out)?;
    }
    Ok(())
}

pub fn long(Listing { totals, rows }: Listing, look: &Look, examples: &mut Examples, write: Write) -> Result<()> {
    let digits = totals.most.to_string().len();
    let room = look.width.map_or(COLUMNS, |width| width.saturating_sub(digits + 2 + LABEL).clamp(12, COLUMNS));
    let axis = Axis::of(&totals.trend, room);
    for entry in rows {
        let (mut entry, mut canvas) = (entry?, look.canvas(0));
        row(&mut canvas, &mut entry, digits, axis);
        if let Some(example) = examples.of(&entry, digits + 2) {
            canvas.end();
            canvas.out.extend(example.lines().map(|line| format!("{:digits$}  {line}\n", "")));
        }
        canvas.end();
        write(&canvas.out)?;
    }
    let mut canvas = look.canvas(0);
    axis.inspect(|&axis| canvas.prose(Role::Quiet, &words::legend(axis), 0, 0));
    words::caveats(&totals, axis).iter().for_each(|caveat| canvas.prose(Role::Hint, caveat, 0, 0));
    canvas.plain(&words::totals(&totals)).end();
    write(&canvas.out)
}

fn headline(canvas: &mut Canvas, entry: &Entry, said: &Said, digits: usize) {
    canvas.put(Role::Number, &format!("{:digits$}", entry.count)).spaces(2);
    if entry.new == Some(true) {
        canvas.put(Role::Marker, "NEW").spaces(1);
    }
    canvas.put(Role::Type, words::name(entry));
    if let Said::Always(message, more) = said {
        canvas.plain(if message.is_empty() { "" } else { ": " }).put(Role::Message, message).put(Role::Quiet, more);
    }
}

fn row(canvas: &mut Canvas, entry: &mut Entry, digits: usize, axis: Option<Axis>) {
    let said = words::said(entry);
    headline(canvas, entry, &said, digits);
    canvas.end();
    if let Said::Variously(items) = &said {
        let width = items.iter().map(|item| item.digits().len()).fold(LABEL - 2, usize::max);
        for item in items {
            canvas.spaces(digits + 2).put(Role::Number, &format!("{:>width$}", item.digits())).spaces(2);
            canvas.put(Role::Message, &item.message).put(Role::Quiet, &item.remark).end();
        }
    }
    let sparkline =
        axis.filter(|_| !entry.trend.is_empty()).map(|axis| words::sparkline(&axis.counts(&entry.trend), canvas.ascii));
    let mut fact = |label: &str, role, text: Option<String>| {
        text.inspect(|text| {
            canvas.spaces(digits + 2).put(Role::Quiet, &format!("{label:LABEL$}")).put(role, text).end()
        });
    };
    fact("at", Role::Path, entry.frame.as_ref().map(frame_place));
    fact("", Role::Plain, words::statement(entry));
    fact("also", Role::Path, words::other_places(entry));
    fact("here", Role::Hint, entry.differs.clone());
    for (label, seen) in words::sightings(entry) {
        fact(label, Role::Plain, Some(words::sighting(seen)));
    }
    fact("trend", Role::Number, sparkline);
}
