//! A dump as the program that wrote it did, byte for byte.

use std::fmt::Write;

use crate::model::{Document, Dump, Frame, dumpers};

pub fn render(document: &Document, dump: &Dump) -> String {
    let mut threads: Vec<_> = document.threads.iter().map(|thread| (thread, &thread.frames)).collect();
    if let Some(subject) = &dump.thread {
        threads.insert(dump.position.min(threads.len()), (subject, &document.root().frames));
    }
    let mut out = String::new();
    push_lines(&mut out, &dump.heading);
    for (thread, frames) in threads {
        push_lines(&mut out, &thread.heading);
        match document.producer.name.as_deref() {
            Some(dumpers::FAULTHANDLER) => frames.iter().rev().for_each(|frame| faulthandler(&mut out, frame, dump)),
            Some(dumpers::PY_SPY) => frames.iter().rev().for_each(|frame| py_spy(&mut out, frame)),
            _ => frames.iter().for_each(|frame| listed(&mut out, frame)),
        }
        if let Some(remark) = &thread.remark {
            let _ = writeln!(out, "  {remark}");
        }
    }
    push_lines(&mut out, &dump.ending);
    out
}

fn push_lines(out: &mut String, lines: &[String]) {
    out.extend(lines.iter().flat_map(|line| [line, "\n"]));
}

fn faulthandler(out: &mut String, frame: &Frame, dump: &Dump) {
    let line = frame.line.map_or("???".to_owned(), |line| line.to_string());
    let text = format!("  File \"{}\", line {line} in {}\n", frame.file, frame.function.as_deref().unwrap_or("???"));
    if text.is_ascii() || !dump.escaped {
        return out.push_str(&text);
    }
    for c in text.chars() {
        let _ = match u32::from(c) {
            ..0x80 => out.write_char(c),
            code @ ..0x100 => write!(out, "\\x{code:02x}"),
            code @ ..0x1_0000 => write!(out, "\\u{code:04x}"),
            code => write!(out, "\\U{code:08x}"),
        };
    }
}

fn py_spy(out: &mut String, frame: &Frame) {
    let line = frame.line.map(|line| format!(":{line}")).unwrap_or_default();
    let _ = writeln!(out, "    {} ({}{line})", frame.function.as_deref().unwrap_or_default(), frame.file);
}

/// As `traceback.format_stack` lists it.
fn listed(out: &mut String, frame: &Frame) {
    let line = frame.line.map_or("None".to_owned(), |line| line.to_string());
    let _ = writeln!(out, "  File \"{}\", line {line}, in {}", frame.file, frame.function_name());
    for (_, row, _) in frame.excerpt.rows() {
        let _ = writeln!(out, "    {row}");
    }
    if frame.repeated > 0 {
        let plural = if frame.repeated > 1 { "s" } else { "" };
        let _ = writeln!(out, "  [Previous line repeated {} more time{plural}]", frame.repeated);
    }
}
