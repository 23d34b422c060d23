//! What a single line of a Python traceback can be.

use crate::model::hints::{self, split_suggestion};
use crate::model::{Caret, Exception, Frame, HEADER, Printer, Relation, Unprintable, names};
use crate::text::{indent, run_len, strip_colour};
use crate::unwrap::log_record::is_level;
use crate::unwrap::{Cursor, Grammar};

pub const GROUP_HEADER: &str = "Exception Group Traceback (most recent call last):";
/// The `pretty` style's header for what a worker raised.
pub const WORKER_HEADER: &str = "Traceback in a worker (most recent call last):";
/// IPython's header, which has the type before it and no colon.
pub const TITLE: &str = "Traceback (most recent call last)";
/// The fence around a worker's traceback.
pub const QUOTES: &str = "\"\"\"";
/// What PowerShell shows for an empty line on stderr.
pub const POWERSHELL_BLANK: &str = "System.Management.Automation.RemoteException";

pub fn is_header(text: &str) -> bool {
    matches!(strip_colour(text).trim(), HEADER | GROUP_HEADER | WORKER_HEADER)
}

/// Whether any layout's header is in `text`. PowerShell quotes one in its own remarks.
pub fn has_title(text: &str) -> bool {
    text.contains("(most recent call last)") && text.contains(TITLE) && !text.contains("+ CategoryInfo")
}

/// A line that no stack continues past.
pub fn is_boundary(text: &str) -> bool {
    let text = text.trim();
    (text.contains("(most recent call") && !text.contains("+ CategoryInfo"))
        || link(text).is_some()
        || text.starts_with("+-")
        || text.starts_with(">>>")
        || text == "Call stack:"
}

/// Whether `text` starts with the margin of a group, or one of its rules.
pub fn has_margin(text: &str) -> bool {
    let own = text.trim_ascii_start();
    own.starts_with("| ") || own == "|" || own.starts_with("+-")
}

pub const GRAMMAR: Grammar = Grammar { opens: |text| text.contains("Traceback"), continues: could_be_own_line };

/// Whether a line is indented, blank, a link or `Name: …`, as all of a traceback's own lines are.
fn could_be_own_line(text: &str) -> bool {
    let text = text.trim_ascii_end();
    let first_word = text.split(' ').next().unwrap_or_default();
    first_word.is_empty()
        || first_word == text
        || first_word.ends_with(':')
        || text.ends_with(':')
        || text.starts_with("File ")
}

/// Moves past `count` lines of a layout that lists source and values, of which the last says
/// something. One that a logger wrote in between stays free, as it may hold a traceback of its own.
pub fn take_listing(cursor: &mut Cursor, count: usize) {
    for left in (0..count).rev() {
        match cursor.peek(0) {
            _ if left == 0 => cursor.take(1),
            Some(record) if crate::unwrap::log_record::starts_record(record.text) => cursor.leave(1),
            _ => cursor.take_doubtful(1),
        }
    }
}

/// Whether an exception of this name only carries a worker's traceback.
pub fn is_carrier(name: &str) -> bool {
    name.ends_with("RemoteTraceback")
}

/// The name in `multiprocessing.pool.RemoteTraceback: `.
pub fn carrier(text: &str) -> Option<&str> {
    text.trim_end().strip_suffix(':').filter(|name| is_carrier(name) && is_name(name))
}

/// Whether a row of source leaves a bracket or a string open, or ends in a backslash.
pub fn is_unfinished(row: &str) -> bool {
    let count = |marks: [char; 3]| row.matches(marks).count();
    row.ends_with('\\')
        || count(['(', '[', '{']) > count([')', ']', '}'])
        || [QUOTES, "'''"].iter().any(|quotes| row.matches(quotes).count() % 2 == 1)
}

pub fn link(text: &str) -> Option<Relation> {
    let text = strip_colour(text);
    let text = text.trim();
    text.ends_with(':').then_some(())?;
    [Relation::Cause, Relation::Context]
        .into_iter()
        .find(|relation| text.chars().map(|c| if c == '\u{a0}' { ' ' } else { c }).eq(relation.sentence().chars()))
}

/// The sentence that starts `at` records from here, and the lines that a narrow console broke it into.
pub fn link_at(cursor: &mut Cursor, at: usize) -> Option<(Relation, usize)> {
    let first = cursor.peek(at)?.text.trim_ascii();
    (first.starts_with("The above") || first.starts_with("During")).then_some(())?;
    let mut whole = first.to_owned();
    for count in 1..=4 {
        if let Some(relation) = link(&whole) {
            return Some((relation, count));
        }
        [Relation::Cause, Relation::Context].iter().find(|relation| relation.sentence().starts_with(&whole))?;
        whole.extend([" ", cursor.peek(at + count)?.text.trim_ascii()]);
    }
    None
}

/// `File "app.py", line 3, in main`
pub struct Location<'a> {
    pub text: &'a str,
    pub file: &'a str,
    pub line: Option<i64>,
    pub function: Option<&'a str>,
}

impl Location<'_> {
    /// Whether it has something for a line's number that a frame cannot hold.
    pub fn says_more(&self) -> bool {
        self.line.is_none() && !self.text.contains(", line None")
    }

    pub fn frame(&self) -> Frame {
        let function = self.function.map(str::to_owned);
        Frame { file: self.file.to_owned(), line: self.line, function, ..Frame::default() }
    }
}

/// Where the first `File "` is. Word processors curl the quote.
pub fn find_location(text: &str) -> Option<usize> {
    memchr::memchr_iter(b'F', text.as_bytes())
        .find(|&at| text[at..].strip_prefix("File ").is_some_and(|rest| rest.starts_with(['"', '“'])))
}

/// CI services mask a secret wherever its text appears, a line's number included.
fn is_masked(number: &str) -> bool {
    ["***", "[MASKED]"].iter().any(|mask| {
        number.contains(mask) && number.split(mask).all(|rest| rest.bytes().all(|b| b.is_ascii_digit() || b == b'*'))
    })
}

pub fn location(text: &str) -> Option<Location<'_>> {
    let text = text.trim_ascii();
    let rest = text.strip_prefix("File ")?.strip_prefix(['"', '“'])?;
    // Python does not escape a file's name, so that may hold what looks like its end.
    let ending_at = |at: usize| {
        let after = rest[at..].strip_prefix(", line ")?;
        let file = rest[..at].strip_suffix(['"', '”'])?;
        let (number, after) = after.split_at(after.bytes().position(|byte| byte == b',').unwrap_or(after.len()));
        let function = if after.is_empty() { None } else { Some(after.strip_prefix(", in ")?) };
        let line = match number {
            "None" | "?" | "..." => None,
            masked if is_masked(masked) => None,
            digits => Some(digits.parse().ok()?),
        };
        // Those are a CSV file's quotes.
        (!(file.starts_with('"') && file.ends_with('"'))).then_some(Location { text, file, line, function })
    };
    memchr::memchr_iter(b',', rest.as_bytes()).find_map(ending_at).or_else(|| {
        // AWS Lambda's spelling of a syntax error's place.
        let (file, line) = rest.rsplit_once("\" Line ")?;
        Some(Location { text, file, line: Some(line.parse().ok()?), function: None })
    })
}

/// A location as another tool writes it under Python's header. The test below has samples.
pub fn foreign_location(text: &str) -> Option<Location<'_>> {
    if let Some(marked) = text.strip_prefix("> ") {
        return location(marked);
    }
    let text = text.strip_prefix("  ")?.trim_ascii_end();
    let own =
        text.strip_prefix("File ").or((text.starts_with("Cell In") || text.starts_with("Input In")).then_some(text))?;
    let (place, function) = own.rsplit_once(" in ").map_or((own, None), |(place, function)| (place, Some(function)));
    let place = place.trim_end_matches(',');
    let (file, line) = match place.rsplit_once(", line ").or_else(|| place.rsplit_once(':')) {
        Some((file, line)) => (file, Some(line.parse().ok()?)),
        None => (place.starts_with("Input In").then_some(place)?, None),
    };
    // IPython leaves the name of top-level code out.
    (!file.starts_with('"')).then_some(Location { text, file, line, function: function.or(Some("<module>")) })
}

/// `[Previous line repeated 7 more times]`
pub fn repeats(text: &str) -> Option<u64> {
    let (count, unit) = text.trim_ascii().strip_prefix("[Previous line repeated ")?.split_once(' ')?;
    count.parse().ok().filter(|_| matches!(unit, "more times]" | "more time]"))
}

/// `...<3 lines>...`
pub fn gap(text: &str) -> Option<u64> {
    text.trim_ascii().strip_prefix("...<")?.strip_suffix(" lines>...")?.parse().ok()
}

/// `  ~~~^^~~`, under the row numbered `row`.
pub fn caret(text: &str, row: usize) -> Option<Caret> {
    let text = text.trim_ascii_end();
    text.ends_with(['~', '^']).then_some(())?;
    let run = |from: usize, mark: u8| from + run_len(&text.as_bytes()[from..], mark);
    let start = indent(text);
    let from = run(start, b'~');
    let to = run(from, b'^');
    let end = run(to, b'~');
    let focus = Some((from, to)).filter(|&focus| focus != (start, end));
    (end == text.len() && end > start).then_some(Caret { row, start, end, focus })
}

/// How much a word looks like the name of an exception.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// `timeout`
    Weak,
    /// `Declined`, `socket.timeout`
    Plausible,
    /// `KeyError`
    Strong,
}

/// `Type: message`, or `Type` alone.
pub struct ErrorLine<'a> {
    pub name: &'a str,
    pub message: Option<&'a str>,
    /// A hint that stands straight after the name.
    pub lone_hint: Option<&'a str>,
}

pub fn error_line(text: &str) -> Option<ErrorLine<'_>> {
    name_and_message(text).or_else(|| name_and_hint(text))
}

/// `AttributeError. Did you mean: 'colour'?`: before 3.13, an empty message has no colon even then.
fn name_and_hint(text: &str) -> Option<ErrorLine<'_>> {
    let text = text.trim_ascii_end();
    text.ends_with('?').then_some(())?;
    let (name, rest) = text.split_at(text.find(". ")?);
    let ("", lone_hint @ Some(_)) = split_suggestion(name, rest) else { return None };
    is_name(name).then_some(ErrorLine { name, message: None, lone_hint })
}

fn name_and_message(text: &str) -> Option<ErrorLine<'_>> {
    let (name, message) = match memchr::memchr(b':', text.as_bytes()) {
        // Editors and collectors trim the space after a lone colon.
        Some(at) if at + 1 == text.len() => (&text[..at], Some("")),
        Some(at) => (&text[..at], Some(text[at + 1..].strip_prefix(' ')?)),
        None => (text.trim_ascii_end(), None),
    };
    (is_name(name) && !is_level(name) && name != POWERSHELL_BLANK).then_some(ErrorLine {
        name,
        message,
        lone_hint: None,
    })
}

/// Whether `text` is an error line by more than its shape.
pub fn names_error(text: &str) -> bool {
    error_line(text).is_some_and(|error| error.likeness() > Likeness::Weak)
}

pub fn is_surely_error(text: &str) -> bool {
    error_line(text).is_some_and(|error| error.likeness() == Likeness::Strong)
}

pub fn is_name(name: &str) -> bool {
    let is_plain = |part: &[u8]| {
        part.first().is_some_and(|first| !first.is_ascii_digit())
            && part.iter().all(|&b| b.is_ascii_alphanumeric() || b == b'_')
    };
    if name.len() < 400 && name.as_bytes().split(|&b| b == b'.').all(is_plain) {
        return true;
    }
    if name.starts_with(|c: char| c.is_ascii_digit() || c == ' ') {
        return false;
    }
    // Ray and generic classes qualify a name: `RayTaskError(ValueError)`, `Failure[int]`.
    let stem = match name.find(['(', '[']) {
        Some(at) if name.ends_with([')', ']']) && names::is_capitalised(names::bare(&name[..at])) => &name[..at],
        _ => name,
    };
    let is_word = |part: &str| {
        let part = part.strip_prefix("<unknown>").filter(|rest| !rest.is_empty()).unwrap_or(part);
        let is_letter = |c: char| c.is_alphanumeric() || c == '_' || (!c.is_ascii() && !c.is_whitespace());
        matches!(part, "<locals>" | "<unknown>" | "<lambda>" | "<run_path>")
            || (part.starts_with(|c: char| c.is_alphabetic() || c == '_') && part.chars().all(is_letter))
    };
    // Only a module can have a dash in its name.
    let (module, last) = stem.rsplit_once('.').unwrap_or(("_", stem));
    name.len() < 400 && is_word(last) && module.split(['.', '-']).all(is_word)
}

impl ErrorLine<'_> {
    pub fn likeness(&self) -> Likeness {
        const ENDINGS: [&str; 12] = [
            "Error",
            "Exception",
            "Warning",
            "Exit",
            "Interrupt",
            "Iteration",
            "Group",
            "Timeout",
            "Failure",
            "DoesNotExist",
            "NotFound",
            ".error",
        ];
        let stem = self.name.split(['(', '[']).next().unwrap_or_default();
        if ENDINGS.iter().any(|ending| stem.ends_with(ending)) && !matches!(stem, "Error" | "Warning") {
            Likeness::Strong
        } else if names::is_capitalised(stem) || stem.contains('.') {
            Likeness::Plausible
        } else {
            Likeness::Weak
        }
    }

    /// Fills in what this line and the lines that continue it say.
    pub fn describe(&self, exception: &mut Exception, more: &[&str]) {
        let first = self.message.unwrap_or_default();
        let placeholder = |text: &str| text.strip_prefix("<unprintable ")?.strip_suffix(" object>").map(str::len);
        let (message, suggestion) = split_suggestion(self.name, first);
        let spelling = match message.trim_end() {
            "<exception str() failed>" => Some(Printer::Interpreter),
            other => placeholder(other)
                .map(|_| Printer::Traceback)
                .filter(|_| other == format!("<unprintable {} object>", names::bare(self.name))),
        };
        // Further lines are notes only where they cannot be more of the message.
        let is_whole = self.message.is_none()
            || spelling.is_some()
            || suggestion.is_some()
            || exception.syntax.is_some()
            || ends_group_message(first)
            || (self.name == "KeyError" && first.len() > 1 && first.starts_with('\'') && first.ends_with('\''));
        let mut message = message.to_owned();
        let (continued, notes) = match more.iter().position(|line| ends_group_message(line)) {
            _ if is_whole => more.split_at(0),
            Some(last) => more.split_at(last + 1),
            None => more.split_at(more.len()),
        };
        for line in continued {
            message.push('\n');
            message.push_str(line);
        }
        if !notes.is_empty() {
            exception.notes.push(crate::model::Note::Text(notes.join("\n")));
        }
        exception.name = Some(self.name.to_owned());
        exception.quirks.lone_colon = self.message.is_some() && message.is_empty();
        exception.message = spelling.is_none().then_some(message);
        exception.unprintable = spelling.map(|_| Box::new(Unprintable { spelling, ..Unprintable::default() }));
        exception.suggestion = suggestion.or(self.lone_hint).map(str::to_owned);
        hints::restore(exception);
    }
}

pub fn ends_group_message(text: &str) -> bool {
    text.ends_with(" sub-exceptions)") || text.ends_with(" sub-exception)")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_may_hold_commas_and_quotes() {
        let found = location(r#"  File "a, "b".py", line 3, in <generic parameters of f>"#).unwrap();
        assert_eq!((found.file, found.line), (r#"a, "b".py"#, Some(3)));
        assert_eq!(found.function, Some("<generic parameters of f>"));
    }

    #[test]
    fn other_tools_have_their_own_locations() {
        for (tool, text, expected) in [
            ("loguru", "> File \"a.py\", line 3, in f", ("a.py", Some(3), "f")),
            ("IPython's plain mode", "  File ~/a b.py:14 in f", ("~/a b.py", Some(14), "f")),
            ("IPython's plain mode", "  Cell In[2], line 1", ("Cell In[2]", Some(1), "<module>")),
            ("IPython 8.0", "  Input In [2] in f", ("Input In [2]", None, "f")),
        ] {
            let found = foreign_location(text).expect(tool);
            assert_eq!((found.file, found.line, found.function.unwrap()), expected);
        }
        assert!(foreign_location("  File \"a.py\", line 1 in f").is_none(), "faulthandler's is no traceback");
    }

    #[test]
    fn a_hint_may_follow_the_name_alone() {
        let mut exception = Exception::default();
        error_line("AttributeError. Did you mean: 'colour'?").unwrap().describe(&mut exception, &[]);
        assert_eq!((exception.name.as_deref(), exception.message.as_deref()), (Some("AttributeError"), Some("")));
        assert_eq!(exception.suggestion.as_deref(), Some("Did you mean: 'colour'?"));
        assert!(!exception.quirks.lone_colon);
        assert!(error_line("Unknown. Did you mean: 'colour'?").is_none());
    }

    #[test]
    fn names_are_told_from_prose_and_log_levels() {
        for text in ["f.<locals>.Stop: x", "ray.RayTaskError(ValueError): x", "Überlauf", "my-app.errors.Bad: x"] {
            assert!(error_line(text).is_some(), "{text}");
        }
        for text in ["ERROR: x", "two words: x", "http://x", "main()", " KeyError: x", "3: x"] {
            assert!(error_line(text).is_none(), "{text}");
        }
    }
}
