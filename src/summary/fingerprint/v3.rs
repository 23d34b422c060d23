//! The current fingerprint: the type, the user's path of calls, and the user's statement that failed.
//!
//! It reads only what each of tbfmt's own text styles prints, so a log that was formatted gives the same value.
//! That rules out library frames, which are folded, and whatever depends on the folder or on `--hide`.

use std::collections::{BTreeSet, HashMap};

use twox_hash::XxHash3_64;

pub use super::stable::mentions;
use super::stable::{self, Mention};
use super::v2::{type_name, unparsed_line, without_group_size, without_spaces};
use crate::model::tree::Tree;
use crate::model::{Document, Exception, Frame, names};
use crate::source::{DJANGO_TEMPLATE, Home, is_own_anywhere, overflowed, statement};
use crate::text::{clip, visible};

/// Characters of a statement that count. The pretty style cuts a longer line.
const STATEMENT: usize = 360;
/// Groups inside each other that Python prints.
const GROUP_DEPTH: usize = 10;
/// What a middleware of Starlette's leaves in the chain of an error that only passed through it.
const PLUMBING: [&str; 2] = ["anyio.EndOfStream", "anyio.WouldBlock"];

/// What the fingerprint covers of one exception.
pub struct Facts<'a> {
    pub name: String,
    /// The user's calls, each place once. In a traceback without any, the frame that raised.
    pub calls: Vec<&'a Frame>,
    /// The deepest of those frames, and its statement. Unset if the stack ran out, since where it did is chance.
    pub failing: Option<(&'a Frame, &'a str)>,
    /// A syntax error's file and line.
    pub unparsed: Option<(String, &'a str)>,
    /// The files and functions that the message names.
    pub mentions: Vec<String>,
    /// With ids masked. It counts only where there is nothing of the user's to go by.
    pub message: Option<String>,
    /// The file and the function of each of `calls`.
    places: Vec<(String, String)>,
    has_own_code: bool,
}

/// What is known of a whole document, which must have been through the source stage.
pub struct Reading<'a> {
    pub has_own_code: bool,
    /// The installed packages that are the user's.
    packages: BTreeSet<&'a str>,
    /// A dump has no statements, unless they were read from the disk to be shown.
    is_dump: bool,
}

impl<'a> Reading<'a> {
    pub fn of(document: &'a Document) -> Self {
        let frames = || document.exceptions.iter().flat_map(|exception| &exception.frames);
        let claimed = frames().filter(|frame| frame.claims.portable);
        Self {
            has_own_code: frames().any(|frame| is_counted(frame)) || document.exceptions.iter().any(is_in_own_file),
            packages: claimed.filter_map(|frame| Some(Home::of(frame).library()?.0)).collect(),
            is_dump: document.dump.is_some(),
        }
    }

    pub fn facts(&self, exception: &'a Exception) -> Facts<'a> {
        let mut frames: Vec<&Frame> =
            exception.frames.iter().map(|frame| &**frame).filter(|it| is_counted(it)).collect();
        let has_own_code = !frames.is_empty() || is_in_own_file(exception);
        let cycle = if overflowed(exception) { end_of_cycle(&frames) } else { None };
        frames.truncate(cycle.unwrap_or(usize::MAX));
        if !self.has_own_code && !overflowed(exception) {
            frames.extend(raising_frame(exception));
        }
        let failing = frames.last().filter(|_| cycle.is_none()).map(|&frame| {
            // Python's own source changes with its version.
            let is_stable = !self.is_dump && (has_own_code || matches!(Home::of(frame), Home::Installed { .. }));
            (frame, if is_stable { clip(statement(frame), STATEMENT).0 } else { "" })
        });
        // Each place counts once, which undoes recursion of any shape and depth.
        let mut seen = BTreeSet::new();
        let placed = frames.into_iter().filter(|frame| !frame.is_comprehension()).map(|frame| (frame, place(frame)));
        let (calls, places) = placed.filter(|(_, place)| seen.insert(place.clone())).unzip();
        let file = exception.syntax.as_ref().and_then(|syntax| syntax.file.as_deref());
        let counts_message = !has_own_code && (!self.has_own_code || exception.frames.is_empty());
        Facts {
            name: stable::without_hashes(&type_name(exception, failing.map_or("", |(_, statement)| statement))),
            calls,
            places,
            failing,
            unparsed: file.zip(unparsed_line(exception)).map(|(file, line)| (stable::file(file), line.trim())),
            mentions: mentions(exception).filter(|it| self.is_about_own(it)).map(|it| it.spelled()).collect(),
            message: counts_message.then(|| message(exception)),
            has_own_code,
        }
    }

    fn is_about_own(&self, mention: &Mention) -> bool {
        match Home::at(mention.file) {
            Home::Loose => true,
            Home::Installed { package, .. } => !self.has_own_code || self.packages.contains(package),
            Home::Standard { .. } | Home::Launcher | Home::Generated => false,
        }
    }

    pub fn hash(&self, tree: &Tree<'a>) -> u64 {
        let mut is_link = vec![false; tree.nodes.len()];
        tree.nodes.iter().filter_map(|node| node.older).for_each(|(_, older)| is_link[older] = true);
        // For each node, the hash of its newest exception that counts, and of its whole chain.
        let mut hashes: Vec<Option<(u64, u64)>> = vec![None; tree.nodes.len()];
        for (at, node) in tree.nodes.iter().enumerate().rev().filter(|(_, node)| node.depth < GROUP_DEPTH) {
            let (facts, older) = (self.facts(node.exception), node.older.and_then(|(_, older)| hashes[older]));
            // Tasks fail in any order and number.
            let members: BTreeSet<(u64, u64)> = node.members.iter().filter_map(|&member| hashes[member]).collect();
            let is_librarys = self.has_own_code && !facts.has_own_code && !node.exception.frames.is_empty();
            // Libraries wrap an error in groups and in errors of their own, and differently in each release.
            // Of those that the user's code never saw, only the first cause counts.
            if is_librarys && members.len() == 1 {
                hashes[at] = members.first().copied();
            } else if is_librarys
                && is_link[at]
                && members.is_empty()
                && (older.is_some() || PLUMBING.contains(&&*facts.name))
            {
                hashes[at] = older;
            } else {
                let own = digest(facts.spelled(), members.iter().map(|member| member.1));
                // An error that a retry or a middleware raised again is in its own chain.
                let whole = older
                    .map(|(newest, chain)| if newest == own { chain } else { digest(String::new(), [own, chain]) });
                hashes[at] = Some((own, whole.unwrap_or(own)));
            }
        }
        hashes[0].map_or(0, |(_, whole)| whole)
    }
}

impl Facts<'_> {
    fn spelled(&self) -> String {
        let mut text = self.name.clone();
        let mut put = |label: &str, value: &str| text.extend(["\0", label, "\0", value]);
        for (file, function) in &self.places {
            put("file", file);
            put("function", function);
        }
        if let Some((frame, statement)) = self.failing {
            put("failing", &stable::file(&frame.file));
            put("statement", &without_spaces(&visible(statement)));
        }
        if let Some((file, line)) = &self.unparsed {
            put("unparsed", file);
            put("line", &without_spaces(&visible(clip(line, STATEMENT).0)));
        }
        self.mentions.iter().for_each(|mention| put("mention", mention));
        self.message.iter().for_each(|message| put("message", &without_spaces(message)));
        text
    }
}

fn digest(text: String, hashes: impl IntoIterator<Item = u64>) -> u64 {
    let mut bytes = text.into_bytes();
    bytes.extend(hashes.into_iter().flat_map(u64::to_le_bytes));
    XxHash3_64::oneshot(&bytes)
}

/// The file and the function.
pub fn place(frame: &Frame) -> (String, String) {
    (stable::file(&frame.file), stable::function(names::bare(frame.function_name())))
}

/// The start of the message, with its ids masked.
pub fn message(exception: &Exception) -> String {
    let whole = exception.shown_message();
    let text = stable::opening(whole.trim_start()).replace("\r\n", "\n").replace("\n  ", " ");
    let text = if overflowed(exception) { "" } else { without_group_size(text.trim_end()) };
    // The pretty style escapes control characters.
    stable::message(&visible(text))
}

/// Python prints no frame for a Django template, so those do not count.
fn is_counted(frame: &Frame) -> bool {
    is_own_anywhere(frame) && frame.function_name() != DJANGO_TEMPLATE
}

fn is_in_own_file(exception: &Exception) -> bool {
    let file = exception.syntax.as_ref().and_then(|syntax| syntax.file.as_deref());
    file.is_some_and(|file| Home::at(file) == Home::Loose)
}

/// The deepest frame in an installed package, or else the last.
fn raising_frame(exception: &Exception) -> Option<&Frame> {
    let mut frames = exception.frames.iter().rev().filter(|frame| frame.function_name() != DJANGO_TEMPLATE);
    let installed = frames.clone().find(|frame| matches!(Home::of(frame), Home::Installed { .. }));
    installed.or_else(|| frames.next()).map(|frame| &**frame)
}

/// The position after the last frame that is part of a cycle. The stack may run out in any call that it makes.
fn end_of_cycle(frames: &[&Frame]) -> Option<usize> {
    let mut calls = HashMap::<_, u64>::new();
    for frame in frames {
        let count = calls.entry((&frame.file, &frame.function)).or_default();
        *count = count.saturating_add(frame.calls());
    }
    frames.iter().rposition(|frame| calls[&(&frame.file, &frame.function)] > 2).map(|at| at + 1)
}
