//! A side as a row of comparable parts.

use std::collections::{BTreeSet, HashSet};

use super::call::Call;
use super::normal::Normaliser;
use super::paths::is_relative;
use super::side::{Section, Side};
use super::suggestion::{self, Suggestion};
use super::type_name::TypeName;
use super::wildcard::{has_wildcard, matches_row, matches_text};
use super::{Match, dump};
use crate::limits;
use crate::model::tree::{Tree, Walk};
use crate::model::{Document, Exception, Excerpt, Frame, HEADER, Producer, Relation, Version, names};
use crate::render::python::excerpt;
use crate::source::{self, Home, is_own, overflowed, package, portable_name};

/// The first Python that shows all the lines of a statement.
const SHOWS_STATEMENTS: Version = Version(3, 13);

#[derive(Debug, Clone, PartialEq)]
pub enum Part {
    Output(String),
    Start,
    /// `None` is `...`.
    Stack(Vec<Option<Call>>),
    /// Text cannot always tell a message's later lines from notes or from the output after it, so
    /// `text` is all three; the first `own` bytes of it were surely the exception's.
    Error {
        name: TypeName,
        text: String,
        own: usize,
        /// What was taken out of `text` as Python's.
        suggestion: Option<Suggestion>,
    },
    /// Where the other threads of a dump are.
    Threads(BTreeSet<String>),
    Link(Relation),
    Member(usize),
    /// Ends a group, and counts the members that were not listed.
    Closing(u64),
}

impl Part {
    pub fn matches(&self, actual: &Self) -> bool {
        match (self, actual) {
            (Self::Output(old), Self::Output(new)) => matches_text(old, new),
            (Self::Stack(old), Self::Stack(new)) => {
                matches_row(old, &new.iter().flatten().collect::<Vec<_>>(), Call::matches)
            }
            (
                Self::Error { name, text, suggestion, .. },
                Self::Error { name: new_name, text: new_text, suggestion: new_suggestion, .. },
            ) => {
                let as_printed = || match (suggestion, new_suggestion) {
                    (None, None) => false,
                    (Some(old), None) => matches_text(&old.whole, new_text),
                    (None, Some(new)) => matches_text(text, &new.whole),
                    (Some(old), Some(new)) => {
                        matches_text(&old.whole, &new.whole) || matches_text(&old.whole, new_text)
                    }
                };
                let may_be_pythons =
                    suggestion.as_ref().zip(new_suggestion.as_ref()).is_none_or(|(old, new)| old.agrees(new));
                name.matches(new_name) && ((may_be_pythons && matches_text(text, new_text)) || as_printed())
            }
            _ => self == actual,
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Output(text) | Self::Error { text, .. } = self { Some(text) } else { None }
    }

    pub fn has_wildcard(&self) -> bool {
        match self {
            Self::Output(text) | Self::Error { text, .. } => has_wildcard(text),
            Self::Stack(calls) => calls.iter().any(|call| call.as_ref().is_none_or(Call::has_wildcard)),
            _ => false,
        }
    }

    pub fn lines(&self) -> String {
        match self {
            Self::Output(text) if text.is_empty() => String::new(),
            Self::Output(text) => [text, "\n"].concat(),
            Self::Start => format!("{HEADER}\n"),
            Self::Stack(calls) => {
                calls.iter().map(|call| call.as_ref().map_or("  ...\n".to_owned(), Call::lines)).collect()
            }
            Self::Error { name, suggestion: Some(Suggestion { whole, is_doubtful: true, .. }), .. } => {
                format!("{name}: {whole}\n")
            }
            Self::Error { name, text, .. } if text.is_empty() => format!("{name}\n"),
            Self::Error { name, text, .. } => format!("{name}: {text}\n"),
            Self::Threads(stacks) => dump::lines(stacks),
            Self::Link(relation) => format!("{}\n", relation.sentence()),
            Self::Member(number) => format!("+---- member {number} ----\n"),
            Self::Closing(0) => "+---- end of the group ----\n".to_owned(),
            Self::Closing(more) => format!("+---- and {more} more ----\n"),
        }
    }

    /// `actual`, written as this part wherever the two match, so that a diff shows only the rest.
    fn lines_of(&self, actual: &Self) -> String {
        /// Lines or frames of one part that are each looked for in the other.
        const SEARCHED: usize = 200;
        if self.matches(actual) {
            return self.lines();
        }
        if let (Self::Stack(old), Self::Stack(new)) = (self, actual) {
            let known =
                |call: &Call| old.iter().flatten().take(SEARCHED).find(|old| old.matches(call)).unwrap_or(call).clone();
            return Self::Stack(new.iter().map(|call| call.as_ref().map(known)).collect()).lines();
        }
        // Output can be a whole log, so its text is copied no more often than it must be.
        let old = self.text().unwrap_or_default();
        let old = if has_wildcard(old) || old.contains("dots>") { self.lines() } else { String::new() };
        let new = match (self, actual) {
            (Self::Error { name, .. }, Self::Error { name: new_name, text, own, suggestion })
                if name.matches(new_name) =>
            {
                Self::Error { name: name.clone(), text: text.clone(), own: *own, suggestion: suggestion.clone() }
                    .lines()
            }
            _ => actual.lines(),
        };
        let patterns: Vec<&str> = old
            .lines()
            .filter(|line| (has_wildcard(line) || line.contains("dots>")) && line.trim() != "...")
            .take(SEARCHED)
            .collect();
        if patterns.is_empty() {
            return new;
        }
        let known = |line| patterns.iter().copied().find(|pattern| matches_text(pattern, line)).unwrap_or(line);
        new.lines().flat_map(|line| [known(line), "\n"]).collect()
    }
}

/// Both sides as text. Parts pair up from the start, and from the end where the shapes differ.
pub fn aligned(old: Vec<Part>, new: Vec<Part>) -> [String; 2] {
    let alike = |(old, new): &(&Part, &Part)| std::mem::discriminant(*old) == std::mem::discriminant(*new);
    let shared = old.len().min(new.len());
    let ending = old.iter().rev().zip(new.iter().rev()).take_while(|pair| pair.0.matches(pair.1)).count();
    let start = old.iter().zip(&new).take(shared - ending).take_while(alike).count();
    let lines = |(at, part): (usize, &Part)| match new.len() - at {
        _ if at < start => old[at].lines_of(part),
        from_end if from_end <= ending => old[old.len() - from_end].lines(),
        _ => part.lines(),
    };
    let joined = |all: String, more: String| if all.is_empty() { more } else { all + &more };
    let new_text = new.iter().enumerate().map(lines).fold(String::new(), joined);
    drop(new);
    [old.into_iter().map(|part| part.lines()).fold(String::new(), joined), new_text]
}

pub fn all_match(old: &[Part], new: &[Part]) -> bool {
    old.len() == new.len() && old.iter().zip(new).all(|(old, new)| old.matches(new))
}

/// `other` is the side that these parts will be compared with.
pub fn of(sections: &[Section], other: &Side, normaliser: Normaliser) -> Vec<Part> {
    let mut parts = Vec::new();
    for Section { document, text: more } in sections {
        if let Some(document) = document {
            parts.extend([Part::Start, Part::Threads(dump::other_threads(document, normaliser.rules.level))]);
            let has_own_code = document.stacks().flatten().any(|frame| is_own(frame));
            let tree = tree(document, !other.has_cut_group);
            Splitting { tree, normaliser, producer: &document.producer, has_own_code }.add_chain(&mut parts, 0);
        }
        if let Some(Part::Error { text, suggestion, .. }) = parts.last_mut() {
            text.push_str(more);
            suggestion.iter_mut().for_each(|suggestion| suggestion.whole.push_str(more));
        } else {
            let mut text = normaliser.text(more);
            text.drain(..text.len() - text.trim_start_matches('\n').len());
            parts.push(Part::Output(text));
        }
    }
    for part in &mut parts {
        if let Part::Error { text, own, suggestion, .. } = part {
            *own = normaliser.text(&text[..*own]).len();
            for text in suggestion.iter_mut().map(|suggestion| &mut suggestion.whole).chain([text]) {
                *text = normaliser.text(text);
                text.truncate(text.trim_end().len());
            }
        }
    }
    parts
}

/// A live exception has all its members, and is cut as Python prints it only to meet text that was.
fn tree(document: &Document, lists_all: bool) -> Tree<'_> {
    if !lists_all || !document.producer.live {
        return Tree::new(document);
    }
    // Members that are shared can multiply without end.
    let mut room = Some(limits::TRACEBACK_PARTS);
    let walk = Walk { width: usize::MAX, depth: limits::GROUP_DEPTH, ..Walk::of(document) };
    let whole = Tree::within(document, 0, walk, |node| {
        room = room.and_then(|room| room.checked_sub(node.exception.members.len() + node.exception.frames.len()));
        room.is_some()
    });
    if room.is_some() { whole } else { Tree::new(document) }
}

/// All the lines that `python` prints of a live frame's statement, if that can be more than one.
pub fn whole_statement(frame: &Frame, python: Option<Version>) -> Option<Excerpt> {
    let code = frame.code.as_ref().filter(|_| python >= Some(SHOWS_STATEMENTS) && frame.excerpt.source.is_some());
    code.map(|code| excerpt::many_lines(code))
}

/// A name for the frame's file that depends on neither the machine nor the Python version.
fn portable(frame: &Frame) -> String {
    match Home::of(frame).library().filter(|_| !frame.claims.here) {
        Some((_, module)) if frame.file.starts_with('<') => format!("{}.py", module.replace('.', "/")),
        Some((_, path)) => path.replace('\\', "/"),
        None if Home::of(frame) == Home::Launcher && !frame.claims.here => source::command_name(&frame.file).to_owned(),
        None => portable_name(&frame.file),
    }
}

/// One traceback on its way to parts.
struct Splitting<'a> {
    tree: Tree<'a>,
    normaliser: Normaliser<'a>,
    producer: &'a Producer,
    has_own_code: bool,
}

impl Splitting<'_> {
    fn add_chain(&self, parts: &mut Vec<Part>, newest: usize) {
        for node in self.tree.chain(newest) {
            let exception = node.exception;
            parts.extend(node.older.map(|(relation, _)| Part::Link(relation)));
            if node.too_deep || exception.max_group_depth.is_some() {
                parts.push(Part::Closing(0));
                continue;
            }
            parts.push(Part::Stack(self.stack(exception)));
            let (message, suggestion) = match exception.unprintable {
                Some(_) => ("<unprintable>".to_owned(), None),
                None => suggestion::split(exception, self.producer.live),
            };
            let notes: String = exception.notes.iter().flat_map(|note| ["\n", note.text()]).collect();
            parts.push(Part::Error {
                name: TypeName::of(exception),
                own: message.len() + notes.len(),
                text: format!("{message}{notes}\n"),
                suggestion: suggestion.map(|found| Suggestion { whole: format!("{}{notes}\n", found.whole), ..found }),
            });
            for (at, &member) in node.members.iter().enumerate() {
                parts.push(Part::Member(at + 1));
                self.add_chain(parts, member);
            }
            parts.extend((!node.members.is_empty()).then_some(Part::Closing(node.more_members)));
        }
    }

    fn call(&self, frame: &Frame) -> Call {
        let whole = whole_statement(frame, self.producer.python);
        let name = frame.function_name();
        let function = if has_wildcard(name) { name } else { names::bare(name) };
        let call = Call::new(&portable(frame), function, whole.as_ref().unwrap_or(&frame.excerpt), self.normaliser);
        // Only a path from the project's root, as in a snapshot, says which folders are the project's own.
        let is_sure = is_own(frame) && (!self.normaliser.is_pattern || is_relative(&frame.file));
        Call { package: package(&frame.file).filter(|_| is_sure).map(|name| self.normaliser.masked(&name)), ..call }
    }

    fn stack(&self, exception: &Exception) -> Vec<Option<Call>> {
        let rules = self.normaliser.rules;
        if rules.level == Match::Exception {
            return Vec::new();
        }
        // Where the stack runs out, the last turn of the cycle stops anywhere.
        let overflowed = overflowed(exception);
        let (mut calls, mut seen) = (Vec::<Option<Call>>::new(), HashSet::new());
        let mut ellipses = exception.ellipses.iter().peekable();
        for (at, frame) in exception.frames.iter().enumerate() {
            while ellipses.next_if(|&&position| position <= at).is_some() {
                calls.push(None);
            }
            // The code of `python -c` is nobody's file, but it is the whole program.
            let is_command = !self.has_own_code && frame.file == "<string>" && frame.function_name() == "<module>";
            if rules.level == Match::App && !is_own(frame) && (!is_command || frame.hidden) {
                continue;
            }
            let call = self.call(frame);
            match calls.last_mut() {
                // Where comprehensions are inlined, their function's frame shows their line.
                Some(Some(last)) if frame.is_comprehension() => last.statement = call.statement,
                Some(Some(last)) if *last == call => {}
                _ if overflowed && !seen.insert((call.file.clone(), call.function.clone())) => {}
                _ => calls.push(Some(call)),
            }
        }
        calls.extend(ellipses.map(|_| None));
        if let Some(syntax) = &exception.syntax {
            let file = portable_name(syntax.file.as_deref().unwrap_or("<string>"));
            calls.push(Some(Call::new(&file, "", &syntax.excerpt, self.normaliser)));
        }
        calls
    }
}
