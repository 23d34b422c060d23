//! How one printer of one Python differs from the others. This is the only file that compares
//! version numbers; each fact was learnt by running the interpreters.

use super::width::Width;
use crate::model::{Document, Exception, Printer, Version};

/// How much of a class's name is printed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Naming {
    /// `Timeout`
    Bare,
    /// `shop.Timeout`
    Module,
    /// `shop.Client.Timeout`
    Qualified,
}

/// What stands for a message when `str()` fails.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Placeholder {
    Nothing,
    StrFailed,
    Unprintable,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SourceStyle {
    OneLine,
    OneLineWithCarets,
    ManyLines,
}

/// Each has the hints of those before it.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Suggestions {
    None,
    /// Only a similar name or attribute.
    Names,
    /// Missing imports too, but that hint lacks its question mark.
    Unpunctuated,
    Imports,
    Keywords,
    /// Other languages' methods, missing modules and more. An attribute's names the wrong one too.
    All,
}

/// Who lays out a syntax error's source and caret.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SyntaxStyle {
    OldInterpreter,
    Interpreter {
        ranges: bool,
    },
    OldModule {
        bytes: bool,
    },
    Module {
        ranges: bool,
    },
    /// Offsets past the end are brought back.
    Clamped,
    /// It points at a mistyped keyword too.
    Modern,
    /// Carets count columns, and no longer characters.
    Measured,
}

#[derive(Debug, Clone)]
pub struct Dialect {
    version: Version,
    is_pypy: bool,
    pub printer: Printer,
    /// The document is text, and no version was asked for: its layout stays as it was read.
    pub as_read: bool,
    /// Nor was a printer asked for: its spelling stays too.
    pub spelled_as_read: bool,
    pub live: bool,
    /// The document's hints are this Python's own, and need no rewording.
    pub hints_as_given: bool,
    /// The text shows that its own printer left out `__main__.`.
    pub main_was_dropped: bool,
    /// The printer is written in C. From 3.13 the interpreter uses the module, as PyPy does.
    pub native: bool,
    pub naming: Naming,
    pub names_main: bool,
    /// What stands for a `__module__` that is no string.
    pub unknown_module: &'static str,
    pub placeholder: Placeholder,
    pub tries_unicode: bool,
    pub default_limit: Option<i64>,
    pub header_without_frames: bool,
    pub folds_repeats: bool,
    pub chains: bool,
    pub notes: bool,
    /// A syntax error with a location keeps its notes too.
    pub notes_syntax_errors: bool,
    /// A `__notes__` that is no sequence gets its newline.
    pub ends_odd_notes: bool,
    pub overlooks_falsy: bool,
    pub width: Width,
    /// It takes whatever follows an operand for the operator or the bracket, even a `)`.
    pub misplaces_focus: bool,
    pub source: SourceStyle,
    pub suggestions: Suggestions,
    pub syntax: SyntaxStyle,
    /// A syntax error without a line number still gets a `File` line.
    pub locates_any_syntax_error: bool,
    pub fills_empty_syntax_message: bool,
    pub colours: bool,
    pub colours_members: bool,
    pub colours_notes: bool,
}

impl Dialect {
    pub fn of(document: &Document, python: Option<Version>, printer: Option<Printer>) -> Self {
        let producer = &document.producer;
        let spelled = |exception: &Exception| exception.unprintable.as_ref()?.spelling;
        let by_module = document.exceptions.iter().any(|exception| spelled(exception) == Some(Printer::Traceback));
        let is_modern = document.exceptions.iter().any(|exception| {
            let has_carets = exception.frames.iter().any(|frame| !frame.excerpt.carets.is_empty());
            has_carets || !exception.members.is_empty() || !exception.notes.is_empty()
        });
        let guess = if is_modern { Version::NEWEST } else { Version::new(3, 10) };
        let own = producer.python.map(|own| Version { patch: own.patch.or(producer.patch), ..own });
        let mut version = python.or(own).unwrap_or(guess);
        let own = own.filter(|own| own.release == version.release);
        version.patch = version.patch.or(own.and_then(|own| own.patch));
        let own_printer = producer.printer.unwrap_or(if by_module { Printer::Traceback } else { Printer::Interpreter });
        let is_pypy = python.is_none() && producer.name.as_deref() == Some("pypy");
        let as_read = !producer.live && python.is_none();
        let dialect = Self::new(version, printer.unwrap_or(own_printer), is_pypy);
        Self {
            as_read,
            spelled_as_read: as_read && printer.is_none(),
            live: producer.live,
            hints_as_given: python.is_none() || (own.is_some() && producer.name.is_none()),
            main_was_dropped: is_modern || by_module,
            default_limit: dialect.default_limit.filter(|_| producer.live),
            colours: dialect.colours || as_read,
            colours_members: dialect.colours_members || as_read,
            colours_notes: dialect.colours_notes && !as_read,
            ..dialect
        }
    }

    /// For the traceback that the module wrote in a worker. It is text, unless the hook captured it there.
    pub fn in_worker(&self, carrier: &Exception) -> Self {
        if self.live && carrier.class.is_some() {
            let module = Self::new(self.version, Printer::Traceback, self.is_pypy);
            return Self { live: true, hints_as_given: self.hints_as_given, ..module };
        }
        Self { as_read: true, spelled_as_read: true, live: false, printer: Printer::Traceback, ..*self }
    }

    fn new(version: Version, printer: Printer, is_pypy: bool) -> Self {
        let since = |major, minor| version.release >= (major, minor);
        // Without a patch number, a release has all its fixes.
        let since_patch =
            |major, minor, patch| (version.release, version.patch.unwrap_or(u8::MAX)) >= ((major, minor), patch);
        let native = printer == Printer::Interpreter && !since(3, 13) && !is_pypy;
        let placeholder = match native {
            true if !since(2, 7) || (since(3, 0) && !since(3, 5)) => Placeholder::Nothing,
            false if !since(3, 11) => Placeholder::Unprintable,
            _ => Placeholder::StrFailed,
        };
        let naming = match native {
            false if !since(3, 0) => Naming::Bare,
            true if !since(3, 9) => Naming::Module,
            _ => Naming::Qualified,
        };
        let suggestions = match native {
            _ if since(3, 15) => Suggestions::All,
            _ if since(3, 14) => Suggestions::Keywords,
            _ if is_pypy || since(3, 13) => Suggestions::Imports,
            true if since(3, 12) => Suggestions::Imports,
            false if since(3, 12) => Suggestions::Unpunctuated,
            true if since(3, 10) => Suggestions::Names,
            _ => Suggestions::None,
        };
        let syntax = match native {
            _ if since(3, 15) => SyntaxStyle::Measured,
            _ if since(3, 14) => SyntaxStyle::Modern,
            _ if since(3, 13) => SyntaxStyle::Clamped,
            true if since(3, 9) => SyntaxStyle::Interpreter { ranges: since(3, 10) },
            false if since(3, 9) => SyntaxStyle::Module { ranges: since(3, 10) },
            true => SyntaxStyle::OldInterpreter,
            false => SyntaxStyle::OldModule { bytes: !since(3, 0) },
        };
        let source = match () {
            () if since(3, 13) => SourceStyle::ManyLines,
            () if since(3, 11) => SourceStyle::OneLineWithCarets,
            () => SourceStyle::OneLine,
        };
        let has_first_carets = !since_patch(3, 11, 7) || (since(3, 12) && !since_patch(3, 12, 1));
        let width = match () {
            () if since(3, 15) => Width::Terminal,
            () if has_first_carets => Width::Characters,
            () => Width::EastAsian,
        };
        let unknown_module = match naming {
            Naming::Qualified => "<unknown>.",
            Naming::Module if since(3, 0) => "<unknown>",
            _ => "",
        };
        Self {
            version,
            is_pypy,
            printer,
            as_read: false,
            spelled_as_read: false,
            live: false,
            hints_as_given: false,
            main_was_dropped: false,
            native,
            naming,
            names_main: native && !since(3, 11),
            unknown_module,
            placeholder,
            tries_unicode: !native && !since(3, 0),
            default_limit: native.then_some(1000),
            header_without_frames: !native && !since(3, 8),
            folds_repeats: since(3, 6),
            chains: since(3, 0),
            notes: since(3, 11),
            notes_syntax_errors: !native || since_patch(3, 11, 6),
            ends_odd_notes: since(3, 12),
            overlooks_falsy: !native && !since_patch(3, 13, 4),
            width,
            misplaces_focus: !since_patch(3, 11, 6),
            source,
            suggestions,
            syntax,
            locates_any_syntax_error: !native && since(3, 0) && !since(3, 8),
            fills_empty_syntax_message: !native && since(3, 0),
            colours: since(3, 13),
            colours_members: since_patch(3, 13, 1),
            colours_notes: since(3, 15),
        }
    }
}
