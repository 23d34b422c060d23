//! A side as a row of comparable parts.

use std::collections::HashSet;

use super::side::{Piece, Side};
use super::wildcard::{matches_row, matches_text};
use super::{Match, Rules, normal};
use crate::model::location::{file_name, is_own, portable, portable_user_file};
use crate::model::tree::Tree;
use crate::model::{Exception, Excerpt, HEADER, Relation, names};

#[derive(Debug, Clone, PartialEq)]
pub struct Call {
    pub file: String,
    /// Empty for the place of a syntax error.
    pub function: String,
    source: Vec<String>,
    /// Some of the statement's lines were left out.
    has_gap: bool,
}

impl Call {
    fn new(file: String, function: &str, excerpt: &Excerpt, rules: &Rules) -> Self {
        let rows = excerpt.rows().map(|(_, row, _)| row.trim()).filter(|row| row.contains(|c| !"^~".contains(c)));
        let source = rows.map(|row| normal::masked(row, rules)).collect();
        let (file, function) = (normal::masked(&file, rules), normal::masked(function, rules));
        Self { file, function, source, has_gap: !excerpt.gaps.is_empty() }
    }

    pub fn same_place(&self, actual: &Self) -> bool {
        let same_file = matches_text(&self.file, &actual.file) || self.file == file_name(&actual.file);
        same_file && matches_text(&self.function, &actual.function)
    }

    /// Older Pythons show one line of a statement, not always the same one, and a prompt has none.
    pub fn matches(&self, actual: &Self) -> bool {
        let same_source = match (&self.source[..], &actual.source[..]) {
            ([], _) | (_, []) => true,
            ([one], rows) => actual.has_gap || rows.iter().any(|row| matches_text(one, row)),
            (rows, [one]) => self.has_gap || rows.iter().any(|row| matches_text(row, one)),
            (old, new) => matches_text(&old.join("\n"), &new.join("\n")),
        };
        self.same_place(actual) && same_source
    }

    fn lines(&self) -> String {
        let function = if self.function.is_empty() { String::new() } else { format!(", in {}", self.function) };
        let source: String = self.source.iter().map(|row| format!("    {row}\n")).collect();
        format!("  File \"{}\"{function}\n{source}", self.file)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Part {
    Output(String),
    Start,
    /// `None` is `...`.
    Stack(Vec<Option<Call>>),
    /// Text cannot always tell a message's later lines from notes or from the output after it, so
    /// `text` is all three; the first `own` bytes of it were surely the exception's.
    Error {
        name: String,
        text: String,
        own: usize,
    },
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
                old == new || matches_row(old, &new.iter().flatten().collect::<Vec<_>>(), Call::matches)
            }
            (Self::Error { name, text, .. }, Self::Error { name: new_name, text: new_text, .. }) => {
                name == new_name && matches_text(text, new_text)
            }
            _ => self == actual,
        }
    }

    fn lines(&self) -> String {
        match self {
            Self::Output(text) if text.is_empty() => String::new(),
            Self::Output(text) => format!("{text}\n"),
            Self::Start => format!("{HEADER}\n"),
            Self::Stack(calls) => {
                calls.iter().map(|call| call.as_ref().map_or("  ...\n".to_owned(), Call::lines)).collect()
            }
            Self::Error { name, text, .. } if text.is_empty() => format!("{name}\n"),
            Self::Error { name, text, .. } => format!("{name}: {text}\n"),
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
        let old = self.lines();
        let patterns: Vec<&str> =
            old.lines().filter(|line| line.contains("...") && line.trim() != "...").take(SEARCHED).collect();
        let known = |line| patterns.iter().copied().find(|pattern| matches_text(pattern, line)).unwrap_or(line);
        actual.lines().lines().flat_map(|line| [known(line), "\n"]).collect()
    }
}

/// Both sides as text. Parts pair up from the start, and from the end where the shapes differ.
pub fn aligned(old: &[Part], new: &[Part]) -> [String; 2] {
    let alike = |(old, new): &(&Part, &Part)| std::mem::discriminant(*old) == std::mem::discriminant(*new);
    let shared = old.len().min(new.len());
    let ending = old.iter().rev().zip(new.iter().rev()).take_while(|pair| pair.0.matches(pair.1)).count();
    let start = old.iter().zip(new).take(shared - ending).take_while(alike).count();
    let lines = |(at, part): (usize, &Part)| match new.len() - at {
        _ if at < start => old[at].lines_of(part),
        from_end if from_end <= ending => old[old.len() - from_end].lines(),
        _ => part.lines(),
    };
    [old.iter().map(Part::lines).collect(), new.iter().enumerate().map(lines).collect()]
}

pub fn of(side: &Side, rules: &Rules) -> Vec<Part> {
    let mut parts = vec![Part::Output(String::new())];
    for piece in &side.pieces {
        match (piece, parts.last_mut()) {
            (Piece::Text(more), Some(Part::Output(text) | Part::Error { text, .. })) if !rules.only => {
                text.push_str(more)
            }
            (Piece::Text(_), _) => {}
            (Piece::Traceback(document), _) => {
                parts.push(Part::Start);
                add_chain(&mut parts, &Tree::new(document), 0, rules);
                if !matches!(parts.last(), Some(Part::Error { .. })) {
                    parts.push(Part::Output(String::new()));
                }
            }
        }
    }
    for part in &mut parts {
        match part {
            Part::Output(text) => *text = normal::text(text, rules),
            Part::Error { text, own, .. } => {
                *own = normal::text(&text[..*own], rules).len();
                // A first line that is empty must not let the next one pass for the message.
                let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
                *text = format!("{}\n{}", normal::text(first, rules), normal::text(rest, rules)).trim_end().to_owned();
            }
            _ => {}
        }
    }
    parts
}

fn add_chain(parts: &mut Vec<Part>, tree: &Tree, newest: usize, rules: &Rules) {
    for node in tree.chain(newest) {
        let exception = node.exception;
        parts.extend(node.older.map(|(relation, _)| Part::Link(relation)));
        if node.too_deep || exception.max_group_depth.is_some() {
            parts.push(Part::Closing(0));
            continue;
        }
        parts.push(Part::Stack(stack(exception, rules)));
        let mut text =
            exception.unprintable.as_ref().map_or(exception.shown_message().into_owned(), |_| "<unprintable>".into());
        text.extend(exception.notes.iter().flat_map(|note| ["\n", note.text()]));
        let name = exception.name.as_deref().map_or(exception.shown_name().to_owned(), names::portable);
        parts.push(Part::Error { name, own: text.len(), text: text + "\n" });
        for (at, &member) in node.members.iter().enumerate() {
            parts.push(Part::Member(at + 1));
            add_chain(parts, tree, member, rules);
        }
        parts.extend((!node.members.is_empty()).then_some(Part::Closing(node.more_members)));
    }
}

fn stack(exception: &Exception, rules: &Rules) -> Vec<Option<Call>> {
    if rules.level == Match::Exception {
        return Vec::new();
    }
    // Where the stack runs out, the last turn of the cycle stops anywhere.
    let overflowed = exception.message.as_deref().is_some_and(|message| message.starts_with("maximum recursion depth"));
    let (mut calls, mut seen) = (Vec::<Option<Call>>::new(), HashSet::new());
    let mut ellipses = exception.ellipses.iter().peekable();
    for (at, frame) in exception.frames.iter().enumerate() {
        while ellipses.next_if(|&&position| position <= at).is_some() {
            calls.push(None);
        }
        if rules.level == Match::App && !is_own(frame) {
            continue;
        }
        let mut call = Call::new(portable(frame), names::bare(frame.function_name()), &frame.excerpt, rules);
        if frame.function_name() == "..." {
            call.function = "...".to_owned();
        }
        match calls.last_mut() {
            // Where comprehensions are inlined, their function's frame shows their line.
            Some(Some(last)) if frame.is_comprehension() => (last.source, last.has_gap) = (call.source, call.has_gap),
            Some(Some(last)) if *last == call => {}
            _ if overflowed && !seen.insert((call.file.clone(), call.function.clone())) => {}
            _ => calls.push(Some(call)),
        }
    }
    calls.extend(ellipses.map(|_| None));
    if let Some(syntax) = &exception.syntax {
        let file = portable_user_file(syntax.file.as_deref().unwrap_or("<string>"));
        calls.push(Some(Call::new(file, "", &syntax.excerpt, rules)));
    }
    calls
}
