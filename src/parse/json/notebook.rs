//! An error output of a Jupyter notebook, whose `traceback` is IPython's text in pieces.
//!
//! `ename` is the authority on the type, and the last piece on where the message ends: Colab saves
//! `evalue` as "ignored".

use serde_json::Value;

use super::structure::{ReadText, Structure, named, needle};
use crate::model::{Document, Exception, names};
use crate::parse::lines;
use crate::text::{first_line, has, strip_colour};

pub const STRUCTURE: Structure = Structure {
    marks: &[needle("evalue\"", &[1]), needle("\"traceback\"", &[1])],
    keys: &["ename", "evalue", "traceback"],
    read,
};

pub const CELLS: &str = "\"cells\"";

/// Whether the cells of an indented notebook start on this line.
pub fn opens_notebook(line: &[u8]) -> bool {
    line.trim_ascii().strip_prefix(CELLS.as_bytes()).is_some_and(|rest| rest.ends_with(b"["))
}

/// Whether this line is a whole notebook.
pub fn is_notebook(line: &[u8]) -> bool {
    line.trim_ascii_end().ends_with(b"}") && has(line, CELLS) && has(line, "\"cell_type\"")
}

fn is_syntax_error(name: &str) -> bool {
    matches!(name, "SyntaxError" | "IndentationError" | "TabError")
}

/// `str` adds ` (1234.py, line 1)` to a syntax error's message, and that file is another in each run.
fn without_place(value: &str) -> &str {
    value.rsplit_once(" (").filter(|(_, place)| place.contains(".py, line ")).map_or(value, |(message, _)| message)
}

fn read(output: &Value, read_text: ReadText) -> Option<Vec<Document>> {
    let name = output.get("ename")?.as_str()?;
    let mut pieces: Vec<_> =
        output.get("traceback")?.as_array()?.iter().filter_map(Value::as_str).map(strip_colour).collect();
    let is_ours = |other: &str| names::bare(other) == names::bare(name);
    let ending =
        pieces.iter().rposition(|piece| lines::error_line(first_line(piece)).is_some_and(|error| is_ours(error.name)));
    // A traceback that the message quotes must not be taken for this one.
    let ending = ending.map(|at| {
        let first = first_line(&pieces[at]).to_owned();
        let whole = pieces.drain(at..).collect::<Vec<_>>().join("\n");
        pieces.push(first.into());
        whole
    });
    let mut documents = read_text(&pieces.iter().flat_map(|piece| [piece, "\n"]).collect::<String>());
    let own = documents.iter().rposition(|document| document.root().name.as_deref().is_none_or(is_ours));
    let mut document = match own.or(documents.len().checked_sub(1)) {
        Some(at) => documents.remove(at),
        // A kernel that died has no name, and other languages' kernels have names that Python's lack.
        None if lines::error_line(name).is_none() => return Some(Vec::new()),
        None => Document::new(vec![Exception::default()]),
    };
    let root = &mut document.exceptions[0];
    let name = match root.name.take() {
        Some(printed) if is_ours(&printed) || lines::error_line(name).is_none() => printed,
        _ => name.to_owned(),
    };
    let printed = ending
        .as_deref()
        .map(|ending| ending.split_once(':').map_or("", |(_, message)| message.strip_prefix(' ').unwrap_or(message)));
    let value = output["evalue"].as_str().filter(|value| *value != "ignored").map(strip_colour);
    let known = printed.map(|printed| printed.trim_end_matches('\n')).or(root.message.as_deref());
    let message = match (value.as_deref(), known) {
        _ if root.syntax.is_some() || root.unprintable.is_some() => None,
        (Some(value), None) if is_syntax_error(&name) => Some(without_place(value)),
        (Some(value), known) if value.starts_with(known.unwrap_or_default()) => Some(value),
        (value, known) => known.or(value),
    };
    match message.map(str::to_owned) {
        Some(message) => *root = named(Exception { notes: Vec::new(), ..std::mem::take(root) }, name, &message),
        None => root.name = Some(name),
    }
    documents.push(document.produced_by("ipython"));
    documents.extend(ending.as_deref().map(read_text).unwrap_or_default());
    Some(documents)
}
