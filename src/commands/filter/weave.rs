//! Where in a traceback's new text the lines go that stay as they were.
//!
//! The old text and the new are compared line by line, so this knows no style. A line never ends
//! up below the error that it was above.

use similar::{Algorithm, DiffOp};

use crate::text::strip_colour;
use crate::unwrap::{Footprint, Interruption};

/// Old and new lines together. Comparing more would take too long.
const COMPARED_LINES: usize = 4000;

/// For each interruption, how many of the `rendered` lines come before it.
pub fn places(footprint: &Footprint, rendered: &[&str], is_line_for_line: bool) -> Vec<usize> {
    let own_lines = footprint.margins.lines();
    let changes = if is_line_for_line { Vec::new() } else { compare(&footprint.texts, rendered) };
    let mut floor = 0;
    let place = |interruption: &Interruption| {
        let place = match interruption.after {
            after if after == own_lines => rendered.len(),
            after if is_line_for_line => after,
            _ => inside(&changes, interruption, rendered.len()).min(rendered.len().saturating_sub(1)),
        };
        floor = floor.max(place);
        floor
    };
    footprint.interruptions.iter().map(place).collect()
}

fn compare(old: &[String], new: &[&str]) -> Vec<DiffOp> {
    if old.is_empty() || old.len() + new.len() > COMPARED_LINES {
        return Vec::new();
    }
    // Styles differ in what they draw before a line.
    let essence =
        |line: &str| strip_colour(line).trim_start_matches(|c: char| !c.is_alphanumeric()).trim_end().to_owned();
    let old: Vec<String> = old.iter().map(|line| essence(line)).collect();
    let new: Vec<String> = new.iter().map(|line| essence(line)).collect();
    similar::capture_diff_slices(Algorithm::Myers, &old, &new)
}

fn inside(changes: &[DiffOp], interruption: &Interruption, lines: usize) -> usize {
    let Some(previous) = interruption.after.checked_sub(1) else { return 0 };
    let Some(change) = changes.iter().find(|change| change.old_range().contains(&previous)) else { return 0 };
    let (old, new) = (change.old_range(), change.new_range());
    match change {
        DiffOp::Equal { .. } => new.start + interruption.after - old.start,
        // The last change has the error in it.
        _ if new.end == lines => new.start,
        _ if interruption.is_message || interruption.after == old.end => new.end,
        _ => new.start,
    }
}
