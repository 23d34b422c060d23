//! `file:line:column: message`, as compilers write it for editors.
//!
//! The first line of each traceback is where its error began. The calls that led there, and the other
//! exceptions, follow as notes. A group's other members are errors of their own.

use std::collections::HashSet;

use super::spot::{self, Spot};
use super::style::{OtherText, Report, Surface, Traits};
use super::{Task, members, short};
use crate::model::tree::Tree;
use crate::model::{Frame, Relation};
use crate::source::{self, Needs};
use crate::text::visible;

pub const STYLE: Traits = Traits {
    surface: Surface::File,
    // An editor would take a line such as `12:30:05: started` for a location.
    other_text: OtherText::Dropped,
    heading: None,
    shows_variables: false,
    needs: Needs { templates: true, context: true, files: true },
    record: None,
    report: Report::Quickfix,
    ..Traits::of_lines(traceback)
};

const NOTE: &str = "note: ";

/// One entry of an editor's list.
pub fn line(frame: Option<&Frame>, message: &str) -> String {
    let message = without_false_location(&visible(message));
    let Some(frame) = frame else { return message + "\n" };
    let Spot { path, line, column, .. } = Spot::of(frame);
    let gone = if line.is_none() && frame.line.is_some() { "(line not found) " } else { "" };
    // An editor takes the entry for an error unless `note:` comes right after the location.
    let (label, text) = message.strip_prefix(NOTE).map_or(("", &*message), |text| (NOTE, text));
    format!("{}:{}:{}: {label}{gone}{text}\n", visible(path), line.unwrap_or(1), column.unwrap_or(1))
}

/// Vim's default patterns try `"file" line 3: message` first. A space before that colon keeps a message from matching.
fn without_false_location(message: &str) -> String {
    let start = message.match_indices('"').nth(1).map_or(message.len(), |(at, _)| at);
    let mut safe = message[..start].to_owned();
    for piece in message[start..].split_inclusive(": ") {
        match piece.strip_suffix(": ").filter(|before| before.ends_with(|c: char| c.is_ascii_digit())) {
            Some(before) => safe.extend([before, " : "]),
            None => safe.push_str(piece),
        }
    }
    safe
}

fn traceback(Task { document, look, record, .. }: Task, out: &mut String) {
    let (tree, origin) = (Tree::new(document), source::origin(document));
    // Members that fail alike, and the callers that a chain shares, are listed once.
    let mut written = HashSet::new();
    let mut write = |frame: Option<&Frame>, message: &str| {
        let line = line(frame, message);
        if !written.contains(&line) {
            out.push_str(&line);
            written.insert(line);
        }
    };
    let mut labels = vec![NOTE; tree.nodes.len()];
    for node in &tree.nodes {
        node.members.iter().filter(|&&at| tree.nodes[at].members.is_empty()).for_each(|&at| labels[at] = "");
        if let Some((relation, older)) = node.older {
            labels[older] = if relation == Relation::Cause { "note: caused by " } else { "note: while handling " };
        }
    }
    let first = &document.exceptions[origin];
    let label = if document.is_error() { "" } else { NOTE };
    let title = if origin == 0 { short::root_headline(document) } else { short::plain_headline(first) };
    let place = spot::place(document);
    let place = place.as_ref();
    write(place, &format!("{label}{title}"));
    record.inspect(|record| write(place, &format!("{NOTE}after {record}")));
    let others = tree.nodes.iter().zip(labels).filter(|(node, _)| node.index != origin);
    let others = others.map(|(node, label)| (node.exception, Some(label)));
    let unlisted = tree.nodes.iter().flat_map(|group| members::unlisted(document, group));
    for (exception, label) in [(first, None)].into_iter().chain(others).chain(unlisted.map(|it| (it, Some("")))) {
        let marked = source::marked(&exception.frames);
        let unparsed = spot::syntax_place(exception).filter(|frame| !frame.file.starts_with('<'));
        if let Some(label) = label {
            let frame = unparsed.as_ref().or(marked.map(|at| &*exception.frames[at]));
            write(frame, &format!("{label}{}", short::plain_headline(exception)));
        }
        for (at, frame) in exception.frames.iter().enumerate().rev() {
            // Where a library raised is worth an entry for an error, but not for a note.
            let is_last = at + 1 == exception.frames.len() && (look.all || label.is_none_or(str::is_empty));
            let verb = match marked {
                Some(marked) if at == marked && unparsed.is_none() => continue,
                _ if !look.all && !source::is_own(frame) && !is_last => continue,
                Some(marked) if at > marked && is_last => "raised in",
                Some(marked) if at > marked => "passed through",
                _ => "called from",
            };
            write(Some(frame), &format!("{NOTE}{verb} {}", frame.function_name()));
        }
    }
    for thread in &document.threads {
        let Some(frame) = thread.frames.iter().rfind(|frame| source::is_own(frame)) else { continue };
        let kind = if thread.task { "task" } else { "thread" };
        write(Some(frame), &format!("{NOTE}another {kind} is in {}", frame.function_name()));
    }
}
