//! How a side is written as an expected file.

use std::path::Path;
use std::sync::Arc;

use super::normal::Normaliser;
use super::parts::{self, Part};
use super::side::Side;
use super::wildcard::{DOTS, STAND_IN, escaped, escaped_around_marks};
use super::{Comparison, Match, Rules, paths};
use crate::model::{Document, Frame, Note, names};
use crate::render::json_line;
use crate::source::{self, Home, file_name};
use crate::text::strip_colour;

/// One way to write a side.
type Form = fn(&Side, &Rules, &Path) -> Vec<u8>;

/// What to store so that `actual` matches it, and nothing else does. `folder` is cut from the user's paths.
///
/// Text can read two ways, so each form is read back and tried, the most readable first.
pub fn snapshot(actual: &Side, rules: &Rules, folder: &Path) -> Option<Vec<u8>> {
    let holds = |snapshot: &Vec<u8>| {
        Side::read(Path::new(&actual.name), &snapshot[..], rules).is_ok_and(|stored| {
            let mut is_loose = (stored.has_cut_group && !actual.has_cut_group)
                || (actual.has_own_suggestion && !stored.has_own_suggestion);
            stored.each_section(rules, |section| {
                is_loose |=
                    parts::of(&[section], actual, Normaliser::of_expected(rules)).iter().any(Part::has_wildcard);
                !is_loose
            });
            (rules.level == Match::Exact || !is_loose)
                && Comparison::of(&stored, actual, rules).is_ok_and(|comparison| comparison.is_equal())
        })
    };
    if rules.level == Match::Exact {
        return Some(Some(actual.exact_text(rules).into()).filter(holds).unwrap_or_else(|| actual.raw.clone()));
    }
    let forms: [Form; 3] = [as_printed, as_documents, |side, _, _| escaped_around_marks(&side.raw)];
    forms.iter().map(|form| form(actual, rules, folder)).find(holds)
}

fn as_printed(side: &Side, rules: &Rules, folder: &Path) -> Vec<u8> {
    // A message or other output may quote one of Python's marks, and then its dots are only text.
    let hide_dots = |text: &mut String| *text = text.replace(DOTS, STAND_IN);
    let printed = side.printed(rules, |section| {
        hide_dots(&mut section.text);
        let Some(document) = &mut section.document else { return };
        make_portable(document, rules.level, folder);
        for exception in &mut document.exceptions {
            let notes = exception
                .notes
                .iter_mut()
                .filter_map(|note| if let Note::Text(text) = note { Some(text) } else { None });
            exception.message.iter_mut().chain(notes).for_each(hide_dots);
        }
    });
    escaped_around_marks(paths::portable_in_prose(&strip_colour(&printed), folder).as_bytes())
}

fn as_documents(side: &Side, rules: &Rules, folder: &Path) -> Vec<u8> {
    let mut lines = String::new();
    side.each_section(rules, |section| {
        if let Some(document) = section.document {
            let mut document = Document { origin: Default::default(), ..*document };
            make_portable(&mut document, rules.level, folder);
            // Of a live frame, only what Python would print.
            let python = document.producer.python;
            for frame in document.exceptions.iter_mut().flat_map(|exception| &mut exception.frames) {
                let excerpt = parts::whole_statement(frame, python).unwrap_or_else(|| frame.excerpt.clone());
                let Frame { file, line, function, repeated, hidden, .. } = Frame::clone(frame);
                *frame = Arc::new(Frame { file, line, function, excerpt, repeated, hidden, ..Frame::default() });
            }
            lines += &json_line(&document);
        }
        lines += &section.text;
        true
    });
    escaped(&lines).into()
}

/// The path to store for a file that lives at `home`. What is left of it still says whose the file is.
fn portable(file: &str, home: Home, folder: &Path) -> String {
    let portable = match home {
        _ if file.starts_with('<') => file.to_owned(),
        Home::Standard { path, .. } => format!("lib/python3/{path}"),
        Home::Installed { path, .. } if path != file => format!("site-packages/{path}"),
        Home::Launcher => format!("bin/{}", source::command_name(file)),
        _ => match Path::new(file).strip_prefix(folder) {
            Ok(inside) if folder.parent().is_some() => inside.display().to_string(),
            _ if file.starts_with(['/', '\\']) || file.contains(':') => file_name(file).to_owned(),
            _ => file.to_owned(),
        },
    };
    portable.replace('\\', "/")
}

fn make_portable(document: &mut Document, level: Match, folder: &Path) {
    for exception in &mut document.exceptions {
        // Dots among the frames of an actual side are no wildcard, and must not become one.
        exception.ellipses.clear();
        if names::unprinted_module(exception).is_some() {
            (exception.name, exception.class) = (Some(names::qualified(exception).into_owned()), None);
        }
        // In text, a place without a function is a syntax error's.
        for frame in exception.frames.iter_mut().filter(|frame| frame.function.is_none()) {
            Arc::make_mut(frame).function = Some("<module>".to_owned());
        }
        // Text cannot say that a frame is hidden, and below `all` it does not count.
        exception.frames.retain(|frame| !frame.hidden || level == Match::All);
        for file in exception.syntax.iter_mut().flat_map(|syntax| &mut syntax.file) {
            *file = portable(file, Home::at(file), folder);
        }
    }
    for frame in document.stacks_mut().flatten().map(Arc::make_mut) {
        frame.file = portable(&frame.file, Home::of(frame), folder);
    }
    if let [only] = &mut document.exceptions[..] {
        only.quirks.lone_header |= only.syntax.is_none();
    }
}
