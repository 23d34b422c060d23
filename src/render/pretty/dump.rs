//! Dumps of threads, the threads beside an interrupted one, and what a crash file says about its process.
//!
//! Each stack is shown once, oldest call first as in a traceback, and the line that names the failure comes last.
//! `parse::dump::pretty` reads this back.

use std::collections::HashSet;

use super::Painter;
use crate::model::{Crash, Document, Dump, DumpKind, dumpers};
use crate::render::Role;
use crate::render::dump::{Group, groups};
use crate::source::file_name;
use crate::text::{counted, is_blank};

/// Names that are listed of threads or of modules before the rest are counted.
const NAMES: usize = 6;
/// Stacks without any code of the user's that are shown before the rest are counted.
const LIBRARY_STACKS: usize = 5;
/// The newest frames of a C stack that are shown.
const C_FRAMES: usize = 6;

impl Painter<'_> {
    /// Draws all of `document`, which is the one that the painter's tree was made of.
    pub(super) fn document(&mut self, document: &Document) {
        if let Some(crash) = &document.crash {
            self.crash(crash);
        }
        match &document.dump {
            Some(dump) => self.dump(document, dump),
            None => {
                if !document.threads.is_empty() {
                    self.threads(document);
                    self.canvas.end();
                }
                self.chain(0);
            }
        }
    }

    fn dump(&mut self, document: &Document, dump: &Dump) {
        let root = document.root();
        let mut heading = dump.heading.iter().filter(|line| !is_blank(line));
        match dump.kind {
            DumpKind::Death => return self.ending(root),
            DumpKind::Stack => {
                self.canvas.put(Role::Header, "Stack (most recent call last):").end();
                self.limited(root.earlier_frames, "earlier frame");
                return self.stack(&root.frames, 0, true);
            }
            // Only py-spy's heading is about the process. Any other is the title of a failure.
            DumpKind::Threads if document.producer.name.as_deref() == Some(dumpers::PY_SPY) || !is_title(dump) => {
                heading.by_ref().for_each(|line| self.canvas.put(Role::Quiet, line).end());
                if !dump.heading.is_empty() {
                    self.canvas.end();
                }
            }
            DumpKind::Threads | DumpKind::Fatal | DumpKind::Timeout => {}
        }
        self.threads(document);
        if dump.has_more_threads() {
            self.aside("faulthandler left out the oldest threads", 0);
        }
        self.c_stack(dump);
        self.extension_modules(dump);
        // pytest-timeout's heading may be far above its stacks, but the same rule closes them.
        match heading.next().or(dump.ending.last().filter(|_| document.is_error())) {
            Some(title) if root.formatted.is_none() => self.canvas.put(Role::Type, title).end(),
            _ if document.is_error() => self.ending(root),
            _ => {}
        }
        heading.for_each(|line| self.canvas.spaces(2).plain(line).end());
    }

    fn threads(&mut self, document: &Document) {
        let groups = groups(document);
        let in_libraries = groups.iter().take_while(|group| !group.has_own_code && !group.is_subject).count();
        let is_folding = self.has_own_code && !self.all && in_libraries > LIBRARY_STACKS + 1;
        let folded = if is_folding { LIBRARY_STACKS..in_libraries } else { 0..0 };
        for (at, group) in groups.iter().enumerate() {
            if at == folded.start && is_folding {
                let threads = groups[folded.clone()].iter().map(|group| group.threads.len() as u64).sum();
                let (threads, stacks) = (counted(threads, "more thread"), counted(folded.len() as u64, "stack"));
                self.aside(&format!("{threads} with {stacks}, all in libraries"), 0);
            }
            if folded.contains(&at) {
                continue;
            }
            if at > 0 {
                self.canvas.end();
            }
            self.group(group);
        }
    }

    fn group(&mut self, group: &Group) {
        self.canvas.put(Role::Header, &group.title()).put(Role::Header, " (most recent call last):").end();
        if group.threads.len() > 1 {
            let ids = group.threads.iter().filter_map(|thread| thread.id.as_deref().filter(|_| self.all));
            let mut names: Vec<&str> = group.threads.iter().filter_map(|thread| thread.name.as_deref()).collect();
            if names.is_empty() {
                names.extend(ids);
            }
            // Numbered names then come in the order of their numbers.
            names.sort_by_key(|name| (name.len(), *name));
            self.names("named", names);
        }
        match group.threads[0].remark.as_deref() {
            Some("...") => self.aside("faulthandler left out the earlier frames", 0),
            Some(remark) => self.aside(remark.trim_matches(['<', '>']), 0),
            None if group.frames.is_empty() && group.earlier_frames == 0 => self.aside("no Python frame", 0),
            None => {}
        }
        self.limited(group.earlier_frames, "earlier frame");
        self.stack(group.frames, 0, true);
    }

    /// An aside that lists `names`, each once.
    fn names(&mut self, label: &str, mut names: Vec<&str>) {
        let mut seen = HashSet::new();
        names.retain(|name| seen.insert(*name));
        let shown = if self.all || names.len() <= NAMES + 1 { names.len() } else { NAMES };
        let more = if shown < names.len() { format!(" and {} more", names.len() - shown) } else { String::new() };
        if shown > 0 {
            self.aside(&format!("{label} {}{more}", names[..shown].join(", ")), 0);
        }
    }

    fn extension_modules(&mut self, dump: &Dump) {
        let package = |module| if self.all { module } else { str::split(module, '.').next().unwrap_or(module) };
        let names = dump.extension_modules().map(package).collect();
        self.names("extension modules:", names);
    }

    /// The calls that led to the fault. The frames that print the dump, and the interpreter's, are only counted.
    fn c_stack(&mut self, dump: &Dump) {
        let frames: Vec<&str> = dump.c_stack().collect();
        if frames.is_empty() {
            return;
        }
        let shown = if self.all {
            0..frames.len()
        } else {
            let interpreter = binary(frames[0]);
            // The handler's frames end with the one through which the system called it.
            let handler = frames.iter().position(|frame| binary(frame) != interpreter).map_or(0, |at| at + 1);
            let native =
                frames[handler..].iter().take(C_FRAMES).take_while(|frame| binary(frame) != interpreter).count();
            handler..frames.len().min(handler + if native == 0 { C_FRAMES } else { native })
        };
        self.canvas.spaces(2).put(Role::Header, "C stack:").end();
        if shown.end < frames.len() {
            self.aside(&counted((frames.len() - shown.end) as u64, "earlier frame"), 2);
        }
        for frame in frames[shown.clone()].iter().rev() {
            let Some((file, call)) = binary(frame).zip(frame.rsplit_once('"')).filter(|_| !self.all) else {
                self.canvas.spaces(4).plain(frame).end();
                continue;
            };
            let symbol = call.1.rsplit_once(" [0x").filter(|(symbol, _)| !symbol.is_empty()).map_or(call.1, |it| it.0);
            self.canvas.spaces(4).put(Role::Path, file_name(file)).plain(symbol).end();
        }
        if shown.start > 0 {
            self.aside(&format!("{} in the signal handler", counted(shown.start as u64, "frame")), 2);
        }
    }

    fn crash(&mut self, crash: &Crash) {
        for (label, value) in crash.facts() {
            self.canvas.put(Role::Quiet, &format!("{:10}", format!("{label}:"))).plain(&value).end();
        }
        self.canvas.end();
    }
}

/// Whether the dump's heading names a signal, as that of a worker that was aborted does.
fn is_title(dump: &Dump) -> bool {
    dump.heading.first().is_some_and(|line| line.starts_with("Fatal"))
}

/// The file in `Binary file "/usr/lib/libc.so.6", at abort+0x26 [0x7f26bbfd86b0]`.
fn binary(frame: &str) -> Option<&str> {
    Some(frame.strip_prefix("Binary file \"")?.rsplit_once('"')?.0)
}
