//! One input of a diff.

use std::io::Read;
use std::path::Path;

use super::{Rules, suggestion};
use crate::decode::{Feed, decoded, display_name};
use crate::error::{Fault, Problem, Result};
use crate::limits::{self, Limit};
use crate::model::{Document, HEADER};
use crate::policy::OwnLimits;
use crate::read::{Occurrence, Sink, read};
use crate::render::python::{self, Dialect};
use crate::text::without_bom;

pub enum Piece {
    Text(String),
    Traceback(Box<Document>),
}

pub struct Side {
    pub name: String,
    /// Unzipped, and no longer UTF-16.
    pub raw: Vec<u8>,
    pub pieces: Vec<Piece>,
}

impl Side {
    pub fn read(path: &Path, input: impl Read + Send, rules: &Rules) -> Result<Self> {
        let (name, mut raw) = (display_name(path), Vec::new());
        let mut input = decoded(input, rules.charset).take(limits::DIFF_BYTES as u64 + 1);
        input.read_to_end(&mut raw).map_err(|error| Fault::file(&name, error))?;
        if raw.len() > limits::DIFF_BYTES {
            return Err(Fault::input(path, 1, Limit::DiffSize));
        }
        let mut splitter = Splitter { path, rules, pieces: Vec::new() };
        let text = without_bom(&raw);
        read(path, Feed::blocking(text), rules.charset, &mut splitter)?;
        Ok(Self { name, pieces: splitter.pieces, raw })
    }

    pub fn has_traceback(&self) -> bool {
        self.pieces.iter().any(|piece| matches!(piece, Piece::Traceback(_)))
    }

    pub fn tracebacks(&self) -> usize {
        self.pieces.iter().filter(|piece| matches!(piece, Piece::Traceback(_))).count()
    }

    pub fn is_blank(&self) -> bool {
        without_bom(&self.raw).trim_ascii().is_empty()
    }

    /// The same text read as an exception without frames.
    pub fn as_error_line(&self, rules: &Rules) -> Option<Self> {
        let text = without_bom(&self.raw);
        let text = [HEADER.as_bytes(), b"\n", text.trim_ascii_start()].concat();
        Self::read(Path::new(&self.name), &text[..], rules).ok().filter(Self::has_traceback)
    }

    /// Whether it has a group of which Python printed only a part.
    pub fn has_cut_group(&self) -> bool {
        let is_cut =
            |exception: &crate::model::Exception| exception.more_members > 0 || exception.max_group_depth.is_some();
        self.pieces
            .iter()
            .any(|piece| matches!(piece, Piece::Traceback(document) if document.exceptions.iter().any(is_cut)))
    }

    /// Whether it is known to have a suggestion that is the program's and not Python's.
    pub fn has_own_suggestion(&self) -> bool {
        let has = |document: &Document| document.producer.live && document.exceptions.iter().any(suggestion::has_own);
        self.pieces.iter().any(|piece| matches!(piece, Piece::Traceback(document) if has(document)))
    }

    fn is_captured(&self) -> bool {
        self.pieces.iter().any(|piece| matches!(piece, Piece::Traceback(document) if document.producer.live))
    }

    /// The text as it stands. A live exception has none, so it is printed first.
    pub fn exact_text(&self, rules: &Rules) -> String {
        if rules.only || self.is_captured() {
            return self.printed(rules, |_| {}, |_| {});
        }
        let escaped = |chunk: std::str::Utf8Chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii());
        self.raw.utf8_chunks().map(escaped).collect()
    }

    /// Its pieces as Python would print them, each edited first.
    pub fn printed(&self, rules: &Rules, edit_text: impl Fn(&mut String), edit: impl Fn(&mut Document)) -> String {
        let print = |piece: &Piece| match piece {
            Piece::Text(_) if rules.only => String::new(),
            Piece::Text(text) => {
                let mut text = text.clone();
                edit_text(&mut text);
                text
            }
            Piece::Traceback(document) => {
                let mut document = Document::clone(document);
                edit(&mut document);
                python::render(&document, &Dialect::of(&document, None, None), false)
            }
        };
        self.pieces.iter().map(print).collect()
    }
}

struct Splitter<'a> {
    path: &'a Path,
    rules: &'a Rules,
    pieces: Vec<Piece>,
}

impl Sink for Splitter<'_> {
    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        self.pieces.push(Piece::Text(self.rules.charset.decode(bytes).into_owned()));
        Ok(())
    }

    fn kept(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn found(&mut self, occurrence: &mut Occurrence) -> Result<()> {
        if let Some(lead) = occurrence.lead.take().filter(|lead| !lead.trim_ascii().is_empty()) {
            self.text(&[&lead[..], b"\n"].concat())?;
        }
        if let Some(rest) = occurrence.rest_of_record.take() {
            self.pieces.push(Piece::Text(rest + "\n"));
        }
        let printer = Dialect::of(&occurrence.document, None, None).printer;
        if self.rules.policy.apply(&mut occurrence.document, printer, &OwnLimits::default()) {
            self.pieces.push(Piece::Traceback(Box::new(occurrence.take().document)));
        }
        Ok(())
    }

    fn compares_records(&self) -> bool {
        true
    }

    fn problem(&mut self, line: u64, problem: Problem) -> Result<()> {
        Err(Fault::input(self.path, line, problem))
    }
}
