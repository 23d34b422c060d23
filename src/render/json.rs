//! One document a line.

use serde::Serialize;

use super::style::{OtherText, Report, Surface, Traits};
use crate::source::Needs;
use crate::text::is_active;

pub const STYLE: Traits = Traits {
    surface: Surface::File,
    other_text: OtherText::Dropped,
    heading: None,
    needs: Needs { templates: false, context: false, files: false },
    record: None,
    to_ascii: Some(push_escaped),
    report: Report::Data,
    ..Traits::of_lines(|task, out| out.push_str(&json_line(task.document)))
};

/// `value` on one line. Controls that JSON allows bare are escaped too, as it may reach a terminal.
pub fn json_line(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).unwrap_or_default();
    if json.is_ascii() && !json.contains('\x7f') {
        return json + "\n";
    }
    let mut line = String::with_capacity(json.len() + 1);
    json.chars().for_each(|c| if is_active(c) { push_escaped(c, &mut line) } else { line.push(c) });
    line + "\n"
}

fn push_escaped(c: char, out: &mut String) {
    out.extend(c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")));
}
