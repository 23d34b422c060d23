//! A summary in each style.

use super::tally::Entry;
use crate::model::{CUT_OFF, Origin};
use crate::parse::json::own;
use crate::policy::{OwnLimits, Policy};
use crate::render::canvas::Canvas;
use crate::render::short::frame_place;
use crate::render::{Look, Renderer, Role, Style, html, json_line, markdown};
use crate::text::{clip, counted, first_line};

/// Characters shown of a message.
const MESSAGE: usize = 200;

pub fn report(entries: &[Entry], look: &Look, policy: &Policy, with_examples: bool) -> String {
    let look = look.clone().themed();
    let mut renderer = Renderer::new(look.clone());
    let digits = entries.first().map_or(1, |entry| entry.count.to_string().len());
    let mut example = |entry: &Entry| {
        let json = entry.example.as_ref().filter(|_| with_examples)?;
        let mut document = own::read(serde_json::from_str(json.get()).ok()?).ok()?;
        renderer.prepare(&mut document, policy, OwnLimits::default()).then(|| renderer.render(&document, digits + 2))
    };
    let mut out = String::new();
    for entry in entries {
        out += &match look.style {
            Style::Json => json_line(entry),
            Style::Markdown => in_markdown(entry) + &example(entry).map(|text| text + "\n").unwrap_or_default(),
            Style::Html => {
                let example = example(entry)
                    .map(|text| format!("<details><summary><span>example</span></summary>{text}</details>"));
                format!(
                    "<pre>{}</pre>{}<br>\n",
                    lines(entry, look.canvas(0), digits, true),
                    example.unwrap_or_default()
                )
            }
            Style::Short => lines(entry, look.canvas(0), digits, false),
            Style::Pretty | Style::Python => {
                let indented =
                    |text: String| text.lines().map(|line| format!("{:digits$}  {line}\n", "")).collect::<String>();
                let example = example(entry).map(|text| format!("\n{}", indented(text))).unwrap_or_default();
                lines(entry, look.canvas(0), digits, true) + &example + "\n"
            }
        };
    }
    match look.style {
        Style::Json | Style::Short => out,
        Style::Markdown => format!("## {}\n\n{out}", totals(entries)),
        Style::Html => {
            let start = html::page_start("Error summary", look.theme.as_ref());
            format!("{start}<h1>{}</h1>\n{out}{}", totals(entries), html::PAGE_END)
        }
        Style::Pretty | Style::Python => out + &totals(entries) + "\n",
    }
}

fn totals(entries: &[Entry]) -> String {
    let all = entries.iter().fold(0, |sum: u64, entry| sum.saturating_add(entry.count));
    let new = entries.iter().filter(|entry| entry.new == Some(true)).count();
    let new = if entries.iter().any(|entry| entry.new.is_some()) { format!(", {new} new") } else { String::new() };
    match all {
        0 => "No tracebacks".to_owned(),
        _ => format!("{}, {}{new}", counted(all, "traceback"), counted(entries.len() as u64, "distinct error")),
    }
}

fn name(entry: &Entry) -> &str {
    entry.name.as_deref().unwrap_or(CUT_OFF)
}

/// The start of the message, and how much more there is.
fn message(entry: &Entry) -> (&str, String) {
    let whole = entry.message.as_deref().unwrap_or_default().trim();
    let (shown, _) = clip(first_line(whole), MESSAGE);
    let more = whole[shown.len()..].chars().count() as u64;
    (shown, if more > 0 { format!(" ({} more)", counted(more, "character")) } else { String::new() })
}

fn seen(origin: &Origin) -> String {
    let place = match (&origin.file, origin.line) {
        (Some(file), Some(line)) => Some(format!("{file}:{line}")),
        (file, line) => file.clone().or(line.map(|line| format!("line {line}"))),
    };
    origin.timestamp.iter().cloned().chain(place).collect::<Vec<_>>().join("  ")
}

/// Labelled places, without those that are unknown.
fn places(entry: &Entry) -> Vec<(&'static str, String)> {
    let mut places = vec![("at", entry.frame.as_ref().map(frame_place).unwrap_or_default())];
    match entry.count {
        1 => places.push(("seen", seen(&entry.first))),
        _ => places.extend([("first", seen(&entry.first)), ("last", seen(&entry.last))]),
    }
    places.retain(|(_, place)| !place.is_empty());
    places
}

fn lines(entry: &Entry, mut canvas: Canvas, digits: usize, with_places: bool) -> String {
    canvas.put(Role::Number, &format!("{:digits$}", entry.count)).spaces(2);
    if entry.new == Some(true) {
        canvas.put(Role::Marker, "NEW").spaces(1);
    }
    let (message, more) = message(entry);
    canvas.put(Role::Type, name(entry)).plain(if message.is_empty() { "" } else { ": " });
    canvas.put(Role::Message, message).put(Role::Quiet, &more);
    if let Some(frame) = entry.frame.as_ref().filter(|_| !with_places) {
        canvas.put(Role::Quiet, " (").put(Role::Path, &frame_place(frame)).put(Role::Quiet, ")");
    }
    canvas.end();
    for (label, place) in places(entry).iter().filter(|_| with_places) {
        canvas.spaces(digits + 2).put(Role::Quiet, &format!("{label:6}"));
        canvas.put(if *label == "at" { Role::Path } else { Role::Plain }, place).end();
    }
    canvas.out
}

fn in_markdown(entry: &Entry) -> String {
    let new = if entry.new == Some(true) { " (new)" } else { "" };
    let title = markdown::title(name(entry), entry.message.as_deref().unwrap_or_default().trim());
    let places: String =
        places(entry).iter().map(|(label, place)| format!("- {label} {}\n", markdown::code(place))).collect();
    format!("### {} × {title}{new}\n\n{places}\n", entry.count)
}
