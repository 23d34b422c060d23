//! One document a line.

use serde::Serialize;

use super::style::{OtherText, Report, Surface, Traits};
use crate::text::is_active;

pub const STYLE: Traits = Traits {
    surface: Surface::File,
    other_text: OtherText::Dropped,
    heading: None,
    report: Report::Data,
    ..Traits::of_lines(|task, out| out.push_str(&json_line(task.document)))
};

/// `value` on one line. Controls that JSON allows bare are escaped too, as it may reach a terminal.
pub fn json_line(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).unwrap_or_default();
    if json.is_ascii() && !json.contains('\x7f') {
        return json + "\n";
    }
    let escaped = |c: char| if is_active(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    json.chars().map(escaped).chain(["\n".to_owned()]).collect()
}
