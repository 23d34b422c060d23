//! CPython's own text, byte for byte, as any version's interpreter or `traceback` module prints it.

mod anchors;
mod colour;
mod dialect;
mod dump;
pub mod excerpt;
mod spelling;
pub mod syntax;
mod width;

use std::fmt::Write;

use super::pretty;
use super::style::Traits;
use crate::limits;
use crate::model::tree::{Node, Tree, Walk};
use crate::model::{Document, Exception, Excerpt, Frame, HEADER, Printer, Syntax, refold};
use crate::source::Needs;

use colour::{BOLD_MAGENTA, BOLD_RED, CYAN, MAGENTA};
pub use dialect::{Dialect, SyntaxStyle};
use width::Width;

pub const STYLE: Traits = Traits {
    heading: Some(|heading| heading.into()),
    is_exact: true,
    shows_variables: false,
    needs: Needs { templates: false, context: false, files: false },
    ..Traits::of_lines(|task, out| match task.document.root().formatted {
        Some(_) => (pretty::STYLE.write)(task, out),
        None => out.push_str(&render(task.document, &task.dialect(), task.look.colour)),
    })
};

const RULE: &str = "----------------";
/// Where `str.splitlines` breaks, besides `\n`.
const OTHER_BREAKS: [char; 9] = ['\r', '\x0b', '\x0c', '\x1c', '\x1d', '\x1e', '\u{85}', '\u{2028}', '\u{2029}'];

pub fn render(document: &Document, dialect: &Dialect, colour: bool) -> String {
    if let Some(facts) = &document.dump {
        return dump::render(document, facts);
    }
    let walk = Walk {
        last_member_first: dialect.live && !dialect.native,
        overlook_falsy: dialect.overlooks_falsy,
        ..Walk::of(document)
    };
    let tree = Tree::from(document, 0, walk);
    let mut writer = Writer::new(&tree, dialect, colour && dialect.colours, 0);
    writer.chain(0);
    let blank_lines = document.root().quirks.blank_lines;
    writer.out + &"\n".repeat(blank_lines.into())
}

struct Writer<'a> {
    tree: &'a Tree<'a>,
    dialect: &'a Dialect,
    colour: bool,
    out: String,
    /// Group margins on each line.
    depth: usize,
    /// Worker tracebacks around this one.
    quotes: usize,
    /// Bytes of repeated frames that may still be written out for a Python that does not fold them.
    unfolded: u64,
}

impl<'a> Writer<'a> {
    fn new(tree: &'a Tree<'a>, dialect: &'a Dialect, colour: bool, quotes: usize) -> Self {
        Self { tree, dialect, colour, out: String::new(), depth: 0, quotes, unfolded: limits::UNFOLDED_BYTES as u64 }
    }

    fn margin(&mut self, mark: char) {
        if self.depth > 0 {
            let _ = write!(self.out, "{:1$}{mark} ", "", 2 * self.depth);
        }
    }

    /// Writes `text` with the margin on each line.
    fn emit(&mut self, text: &str) {
        if self.depth == 0 {
            return self.out.push_str(text);
        }
        for piece in text.split_inclusive(|c| c == '\n' || (self.dialect.live && OTHER_BREAKS.contains(&c))) {
            if !(piece == "\n" && self.out.ends_with('\r')) {
                self.margin('|');
            }
            self.out.push_str(piece);
        }
    }

    fn painted(&self, colour: &str, text: &str) -> String {
        if self.colour { colour::painted(colour, text) } else { text.to_owned() }
    }

    /// Writes the chain that ends at `newest`. True if it ends with a group's closing rule, as
    /// far as this printer can tell.
    fn chain(&mut self, newest: usize) -> bool {
        let mut chain: Vec<&Node> = self.tree.chain(newest).collect();
        if !self.dialect.chains && !self.dialect.as_read {
            chain.drain(..chain.len() - 1);
        }
        self.links(&chain)
    }

    fn links(&mut self, chain: &[&Node]) -> bool {
        let may_quote = self.quotes < limits::FIELD_DEPTH;
        let outer = if self.quotes > 0 && self.depth == 0 { chain.len() - 1 } else { chain.len() };
        let quoted = chain[..outer].iter().rposition(|node| may_quote && node.exception.quoted_by.is_some());
        if let Some(at) = quoted {
            self.quote(&chain[..=at]);
        }
        let mut closed = false;
        for (at, node) in chain.iter().enumerate().skip(quoted.map_or(0, |at| at + 1)) {
            if let Some((relation, _)) = node.older.filter(|_| at > 0) {
                self.emit(&format!("\n{}\n\n", relation.sentence()));
            }
            // The module forgets that it owes a rule once any group in the chain has written one.
            closed = self.exception(node) || (closed && self.dialect.live && !self.dialect.native);
        }
        closed
    }

    /// A worker's traceback, which the module wrote into the message of another exception.
    fn quote(&mut self, chain: &[&Node]) {
        let carrier = chain[chain.len() - 1].exception;
        let dialect = self.dialect.in_worker(carrier);
        let mut inner = Writer::new(self.tree, &dialect, false, self.quotes + 1);
        inner.links(chain);
        let name = carrier.quoted_by.as_deref().unwrap_or_default();
        self.error_line(name, Some(&format!("\n\"\"\"\n{}\"\"\"", inner.out)), "", self.leaves_lines_bare(carrier));
    }

    /// 3.11 and 3.12's interpreter leaves the margin off some lines inside a group.
    fn leaves_lines_bare(&self, exception: &Exception) -> bool {
        match self.dialect {
            Dialect { live: true, native, .. } => *native,
            Dialect { spelled_as_read: true, .. } => exception.quirks.bare_lines,
            Dialect { as_read, native, printer, .. } => {
                exception.quirks.bare_lines && (*native || (*as_read && *printer == Printer::Interpreter))
            }
        }
    }

    /// True if it wrote a group.
    fn exception(&mut self, node: &Node) -> bool {
        let exception = node.exception;
        if let Some(depth) = exception.max_group_depth.or(node.too_deep.then_some(node.depth as u64)) {
            self.emit(&format!("... (max_group_depth is {depth})\n"));
            return false;
        }
        let is_group = !node.members.is_empty();
        let outer = self.depth;
        self.depth = outer.max(usize::from(is_group));
        let was_cut = exception.earlier_frames > 0 || exception.later_frames > 0;
        let has_header = match exception.frames.is_empty() && exception.ellipses.is_empty() {
            true => exception.quirks.lone_header || (was_cut && self.dialect.header_without_frames),
            false => !exception.quirks.no_header,
        };
        if has_header {
            self.margin(if outer == 0 { '+' } else { '|' });
            self.out.extend([if is_group { "Exception Group " } else { "" }, HEADER, "\n"]);
        }
        self.frames(exception);
        self.ending(exception);
        if is_group {
            self.members(node);
        }
        self.depth = outer;
        is_group
    }

    fn members(&mut self, group: &Node) {
        let indent = " ".repeat(2 * self.depth);
        self.depth += 1;
        let (mut closed, colour) = (false, self.colour);
        self.colour &= self.dialect.colours_members;
        for (at, &member) in group.members.iter().enumerate() {
            let _ = writeln!(self.out, "{indent}{}+{RULE} {} {RULE}", if at == 0 { "+-" } else { "  " }, at + 1);
            closed = self.chain(member);
        }
        self.colour = colour;
        if group.more_members > 0 {
            let _ = writeln!(self.out, "{indent}  +{RULE} ... {RULE}");
            let plural = if group.more_members > 1 { "s" } else { "" };
            self.emit(&format!("and {} more exception{plural}\n", group.more_members));
            closed = false;
        }
        if !closed && !group.exception.quirks.unclosed {
            let _ = writeln!(self.out, "{indent}  +{RULE}----{RULE}");
        }
        self.depth -= 1;
    }

    fn frames(&mut self, exception: &Exception) {
        let frames = match self.dialect {
            Dialect { as_read: false, folds_repeats: true, .. } if exception.ellipses.is_empty() => {
                refold(&exception.frames)
            }
            _ => exception.frames.iter().map(|frame| (&**frame, frame.repeated)).collect(),
        };
        let mut ellipses = exception.ellipses.iter().peekable();
        for (at, &(frame, repeated)) in frames.iter().enumerate() {
            while ellipses.next_if(|&&position| position <= at).is_some() {
                self.emit("  ...\n");
            }
            let text = self.frame(frame);
            self.emit(&text);
            let unfolds = !self.dialect.as_read && !self.dialect.folds_repeats;
            match self.unfolded.checked_sub(repeated.saturating_mul(text.len() as u64)).filter(|_| unfolds) {
                Some(left) => {
                    self.unfolded = left;
                    (0..repeated).for_each(|_| self.emit(&text));
                }
                None if repeated == 0 => {}
                None => {
                    let plural = if repeated > 1 { "s" } else { "" };
                    self.emit(&format!("  [Previous line repeated {repeated} more time{plural}]\n"));
                }
            }
        }
        ellipses.for_each(|_| self.emit("  ...\n"));
    }

    fn location(&self, file: &str, line: Option<String>) -> String {
        let missing = if self.dialect.live && self.dialect.native { "-1" } else { "None" };
        let line = line.unwrap_or_else(|| missing.to_owned());
        format!("  File {}, line {}", self.painted(MAGENTA, &format!("\"{file}\"")), self.painted(MAGENTA, &line))
    }

    fn frame(&self, frame: &Frame) -> String {
        let mut text = self.location(&frame.file, frame.line.map(|line| line.to_string()));
        if let Some(function) = &frame.function {
            text.extend([", in ", &self.painted(MAGENTA, function)]);
        }
        text + "\n" + &self.excerpt(&excerpt::of(frame, self.dialect), "    ")
    }

    /// `later` starts each row of source but the first.
    fn excerpt(&self, excerpt: &Excerpt, later: &str) -> String {
        let mut text = String::new();
        for (at, (gap, row, caret)) in excerpt.rows().enumerate() {
            if let Some(lines) = gap {
                let _ = writeln!(text, "    ...<{lines} lines>...");
            }
            text += if at == 0 { "    " } else { later };
            let Some(caret) = caret else {
                text.extend([row, "\n"]);
                continue;
            };
            let [start, from, to, end] = caret.bounds();
            let [before, focus, after] =
                if from == to { [end - start, 0, 0] } else { [from - start, to - from, end - to] };
            let marks = [" ".repeat(start), "~".repeat(before), "^".repeat(focus), "~".repeat(after)].concat();
            match self.colour {
                true => text += &colour::underlined(row, &marks, self.dialect),
                false => text.extend([row, "\n    ", &marks, "\n"]),
            }
        }
        text.extend(excerpt.empty_range.map(|width| " ".repeat(width.into()) + "\n"));
        text
    }

    fn syntax(&mut self, syntax: &Syntax, exception: &Exception) {
        let line = spelling::syntax_line(exception, syntax);
        if line.is_some() || self.dialect.locates_any_syntax_error || !self.dialect.live {
            let file = syntax.file.as_deref().filter(|file| !file.is_empty() || self.dialect.native);
            self.emit(&(self.location(file.unwrap_or("<string>"), line) + "\n"));
        } else if self.dialect.native {
            return;
        }
        let is_exact = exception.name.as_deref() == Some("SyntaxError");
        let text = match &syntax.raw {
            Some(raw) => self.pointed(&syntax::point(syntax, raw, self.dialect.syntax, is_exact)),
            None if self.dialect.live => return,
            None => match syntax::as_read(&syntax.excerpt, exception.quirks.verbatim_source).filter(|_| self.colour) {
                Some(pointed) => self.pointed(&pointed),
                None => self.excerpt(&syntax.excerpt, if exception.quirks.verbatim_source { "" } else { "    " }),
            },
        };
        if self.leaves_lines_bare(exception) { self.out.push_str(&text) } else { self.emit(&text) }
    }

    fn pointed(&self, pointed: &syntax::Pointed) -> String {
        let Some((pad, count)) = &pointed.marks else { return format!("    {}\n", pointed.source) };
        let [before, marked, after] = pointed.parts();
        let (pad, count) = match self.dialect.syntax {
            SyntaxStyle::Measured if marked.is_empty() => (" ".repeat(Width::Terminal.of(before)), *count),
            SyntaxStyle::Measured => (" ".repeat(Width::Terminal.of(before)), Width::Terminal.of(marked)),
            _ => (pad.clone(), *count),
        };
        let (marked, carets) = (self.painted(BOLD_RED, marked), self.painted(BOLD_RED, &"^".repeat(count)));
        format!("    {before}{marked}{after}\n    {pad}{carets}\n")
    }

    /// `suffix` is not coloured.
    fn error_line(&mut self, name: &str, message: Option<&str>, suffix: &str, bare: bool) {
        let message = message.map(|message| format!(": {}", self.painted(MAGENTA, message))).unwrap_or_default();
        let text = format!("{}{message}{suffix}\n", self.painted(BOLD_MAGENTA, name));
        if bare {
            self.margin('|');
            self.out.push_str(&text);
        } else {
            self.emit(&text);
        }
    }

    /// The syntax location, the error line and the notes.
    fn ending(&mut self, exception: &Exception) {
        if let Some(syntax) = &exception.syntax {
            self.syntax(syntax, exception);
        }
        let Some(name) = spelling::name(exception, self.dialect) else { return };
        let bare = self.leaves_lines_bare(exception);
        let suffix = spelling::suffix(exception, self.dialect);
        let message = spelling::message(exception, self.dialect).or(suffix.as_ref().map(|_| String::new()));
        // C decides on the colon before it thinks of a hint.
        let is_by_c = if self.dialect.spelled_as_read { !exception.quirks.lone_colon } else { self.dialect.native };
        let is_only_hint = is_by_c && exception.suggestion.is_some() && exception.message.as_deref() == Some("");
        match message.as_deref() {
            Some(hint) if is_only_hint && exception.syntax.is_none() => self.error_line(&name, None, hint, bare),
            message => self.error_line(&name, message, &suffix.unwrap_or_default(), bare),
        }
        let is_located = exception.syntax.as_ref().is_some_and(|syntax| syntax.line.is_some());
        let has_notes = self.dialect.notes && (self.dialect.notes_syntax_errors || !is_located);
        let end = if exception.quirks.odd_notes && !self.dialect.ends_odd_notes { "" } else { "\n" };
        for note in exception.notes.iter().filter(|_| has_notes || !self.dialect.live) {
            let text = match self.dialect.colours_notes {
                true => note.text().split('\n').map(|line| self.painted(CYAN, line)).collect::<Vec<_>>().join("\n"),
                false => note.text().to_owned(),
            };
            if bare {
                self.emit(&text);
                self.out.push_str(end);
            } else {
                self.emit(&(text + end));
            }
        }
    }
}
