//! One input of a diff.
//!
//! Only its bytes are kept. Documents take many times the memory, so they are read again whenever they are needed.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Rules, suggestion};
use crate::decode::{Feed, decoded, display_name};
use crate::error::{Fault, Problem, Result};
use crate::limits::{self, Limit};
use crate::model::{Document, Exception, HEADER};
use crate::policy::OwnLimits;
use crate::read::{Occurrence, Sink, read};
use crate::render::python::{self, Dialect};
use crate::source::Stage;
use crate::text::without_bom;

/// A traceback and the other output that follows it. A side's first section has only output.
#[derive(Default)]
pub struct Section {
    pub document: Option<Box<Document>>,
    pub text: String,
}

pub struct Side {
    pub name: String,
    path: PathBuf,
    /// Unzipped, and no longer UTF-16.
    pub raw: Vec<u8>,
    pub tracebacks: usize,
    /// It has a group of which Python printed only a part.
    pub has_cut_group: bool,
    /// It is known to have a suggestion that is the program's and not Python's.
    pub has_own_suggestion: bool,
    has_live_exception: bool,
}

impl Side {
    pub fn read(path: &Path, input: impl Read + Send, rules: &Rules) -> Result<Self> {
        let (name, mut raw) = (display_name(path), Vec::new());
        let mut input = decoded(input, rules.charset).take(limits::DIFF_BYTES as u64 + 1);
        input.read_to_end(&mut raw).map_err(|error| Fault::file(&name, error))?;
        if raw.len() > limits::DIFF_BYTES {
            return Err(Fault::input(path, 1, Limit::DiffSize));
        }
        raw.shrink_to_fit();
        let (mut tracebacks, mut has_cut_group, mut has_own_suggestion, mut has_live_exception) = Default::default();
        split(path, &raw, rules, |section| {
            let Some(document) = section.document else { return true };
            let is_cut = |exception: &Exception| exception.more_members > 0 || exception.max_group_depth.is_some();
            tracebacks += 1;
            has_cut_group |= document.exceptions.iter().any(is_cut);
            has_own_suggestion |= document.producer.live && document.exceptions.iter().any(suggestion::has_own);
            has_live_exception |= document.producer.live;
            true
        })?;
        Ok(Self { name, path: path.into(), raw, tracebacks, has_cut_group, has_own_suggestion, has_live_exception })
    }

    /// Gives each section to `take`, until that returns false.
    pub fn each_section(&self, rules: &Rules, take: impl FnMut(Section) -> bool) {
        // The same bytes were read without a fault before, so the only one now is that `take` has stopped it.
        let _ = split(&self.path, &self.raw, rules, take);
    }

    pub fn is_blank(&self) -> bool {
        without_bom(&self.raw).trim_ascii().is_empty()
    }

    /// The same text read as an exception without frames.
    pub fn as_error_line(&self, rules: &Rules) -> Option<Self> {
        let text = HEADER.as_bytes().chain(&b"\n"[..]).chain(without_bom(&self.raw).trim_ascii_start());
        Self::read(&self.path, text, rules).ok().filter(|side| side.tracebacks > 0)
    }

    /// The text as it stands. A live exception has none, so it is printed first.
    pub fn exact_text(&self, rules: &Rules) -> String {
        if rules.only || self.has_live_exception {
            return self.printed(rules, |_| {});
        }
        let mut text = String::with_capacity(self.raw.len());
        for chunk in self.raw.utf8_chunks() {
            text += chunk.valid();
            text.extend(chunk.invalid().escape_ascii().map(char::from));
        }
        text
    }

    /// Its sections as Python would print them, each edited first.
    pub fn printed(&self, rules: &Rules, edit: impl Fn(&mut Section)) -> String {
        let mut printed = String::new();
        self.each_section(rules, |mut section| {
            edit(&mut section);
            let print = |document: Box<Document>| python::render(&document, &Dialect::of(&document, None, None), false);
            printed.extend(section.document.map(print).into_iter().chain([section.text]));
            true
        });
        printed
    }
}

fn split(path: &Path, raw: &[u8], rules: &Rules, take: impl FnMut(Section) -> bool) -> Result<()> {
    let stage = Stage::new(&rules.policy.source, &rules.policy.redact);
    let mut splitter = Splitter { path, rules, stage, open: Section::default(), take };
    read(path, Feed::blocking(without_bom(raw)), rules.charset, &mut splitter)?;
    splitter.start_section(None)
}

struct Splitter<'a, F> {
    path: &'a Path,
    rules: &'a Rules,
    stage: Stage,
    open: Section,
    take: F,
}

impl<F: FnMut(Section) -> bool> Splitter<'_, F> {
    fn start_section(&mut self, document: Option<Box<Document>>) -> Result<()> {
        let done = std::mem::replace(&mut self.open, Section { document, text: String::new() });
        if (self.take)(done) { Ok(()) } else { Err(Fault::Output(io::ErrorKind::BrokenPipe.into())) }
    }
}

impl<F: FnMut(Section) -> bool> Sink for Splitter<'_, F> {
    fn text(&mut self, bytes: &[u8]) -> Result<()> {
        if !self.rules.only {
            self.open.text += &self.rules.charset.decode(bytes);
        }
        Ok(())
    }

    fn kept(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }

    fn found(&mut self, occurrence: &mut Occurrence) -> Result<()> {
        if let Some(lead) = occurrence.lead.take().filter(|lead| !lead.trim_ascii().is_empty()) {
            self.text(&[&lead[..], b"\n"].concat())?;
        }
        if let Some(rest) = occurrence.rest_of_record.take().filter(|_| !self.rules.only) {
            self.open.text.extend([&rest, "\n"]);
        }
        let document = &mut occurrence.document;
        self.stage.resolve(document);
        let printer = Dialect::of(document, None, None).printer;
        let is_wanted = !self.rules.only || document.is_listed();
        if is_wanted && self.rules.policy.apply(document, printer, &OwnLimits::default()) {
            self.start_section(Some(Box::new(occurrence.take().document)))?;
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
