//! What a terminal, a CI service or a shell adds to a line without changing what it says.
//!
//! All of it is taken off here, before any parser sees the line. HTML is an
//! [envelope](super::envelopes) instead, since it also changes where lines end.

use std::borrow::Cow;

use crate::text::strip_colour;

/// What tools write in place of the escape byte of a colour sequence.
const ESCAPE_SPELLINGS: [&str; 10] = [
    "^[",       // `gh run view --log` and `cat -v`
    "#x1B",     // pytest's JUnit report
    "#033",     // rsyslog
    "&#27;",    // XML
    "&#x1b;",   // HTML
    "&#x1B;",   // .NET's XML
    "<0x1b>",   // Sublime Text
    "\u{241b}", // the symbol for it, as a terminal copies it
    "\u{fffd}", // GitHub's editor
    "\u{2190}", // a Windows console without colour
];
/// Spellings that source code has too. The last stands for a paste that dropped the byte.
const LOOSE_SPELLINGS: [&str; 8] = ["\\x1b", "\\x1B", "\\033", "\\u001b", "\\u001B", "\\e", "ESC", ""];

/// What a CI service puts before a line that one of its problem matchers has recognised.
const MARKS: [&str; 3] = ["##[error]", "##[warning]", "##[notice]"];
/// What PowerShell shows for an empty line on stderr.
const POWERSHELL_BLANK: &str = "System.Management.Automation.RemoteException";

/// Which spellings of colour count.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spellings {
    /// Those that no program's own text has.
    #[default]
    Clear,
    Loose,
}

struct Sequence {
    start: usize,
    end: usize,
    spellings: Spellings,
    is_reset: bool,
}

/// The colour sequences in `text` whose escape byte has been spelled out.
fn spelled(text: &str) -> impl Iterator<Item = Sequence> {
    memchr::memchr_iter(b'[', text.as_bytes()).filter_map(|bracket| {
        let rest = &text[bracket + 1..];
        let codes = &rest[..rest.bytes().take(40).take_while(|byte| matches!(byte, b'0'..=b'9' | b';')).count()];
        let after = rest[codes.len()..].strip_prefix(['m', 'K'])?;
        let before = &text[..bracket];
        let ending = |spellings: &[&'static str]| spellings.iter().copied().find(|escape| before.ends_with(escape));
        let (escape, spellings) = match ending(&ESCAPE_SPELLINGS) {
            Some(escape) => (escape, Spellings::Clear),
            None => (ending(&LOOSE_SPELLINGS)?, Spellings::Loose),
        };
        let is_other = || codes.is_empty() || before.ends_with('\x1b') || is_duration(after);
        (!escape.is_empty() || !is_other()).then(|| Sequence {
            start: bracket - escape.len(),
            end: text.len() - after.len(),
            spellings,
            is_reset: codes.split(';').all(is_reset_code),
        })
    })
}

/// Whether `after` goes on as `[5m]`, `[10ms]` or `[1m30s]` do.
fn is_duration(after: &str) -> bool {
    after.starts_with(']') || after.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ').starts_with("s]")
}

pub(super) fn is_reset_code(code: &str) -> bool {
    matches!(code, "" | "0" | "00" | "22" | "39" | "49")
}

/// The spellings that `line` shows its log to use. A loose one needs a reset to be believed.
pub fn spellings_in(line: &str) -> Option<Spellings> {
    let believed = spelled(line).filter(|sequence| sequence.spellings == Spellings::Clear || sequence.is_reset);
    believed.map(|sequence| sequence.spellings).max()
}

pub fn without_colour(text: &str, spellings: Spellings) -> Cow<'_, str> {
    let (mut plain, mut done) = (String::new(), 0);
    for sequence in spelled(text).filter(|sequence| sequence.spellings <= spellings) {
        plain.push_str(&text[done..sequence.start.max(done)]);
        done = sequence.end;
    }
    if done == 0 { strip_colour(text) } else { strip_colour(&(plain + &text[done..])).into_owned().into() }
}

/// One line, judged by itself, without colour or non-breaking spaces.
pub fn plain(line: &str) -> Cow<'_, str> {
    let text = without_colour(line, spellings_in(line).unwrap_or_default());
    if text.is_ascii() || !text.contains('\u{a0}') { text } else { text.replace('\u{a0}', " ").into() }
}

/// Whether a line without its prefix needs [`without_marks`].
#[inline]
pub(super) fn may_have_marks(text: &[u8]) -> bool {
    text.starts_with(b"##[") || text.starts_with(POWERSHELL_BLANK.as_bytes())
}

/// A line without its prefix, as its program wrote it. A CI service's own remarks keep their mark:
/// they are sentences, where a program's line is indented or starts with a label.
pub(super) fn without_marks(text: &str) -> &str {
    if text.trim_ascii_end() == POWERSHELL_BLANK {
        return &text[text.len()..];
    }
    let is_programs = |own: &&str| own.split(' ').next().is_some_and(|word| word.is_empty() || word.ends_with(':'));
    MARKS.iter().find_map(|mark| text.strip_prefix(mark)).filter(is_programs).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_comes_off_in_every_spelling() {
        for escape in ESCAPE_SPELLINGS.iter().chain(&LOOSE_SPELLINGS).chain(&["\x1b"]) {
            assert_eq!(plain(&format!("line {escape}[1;35m3{escape}[0m, in f")), "line 3, in f", "{escape}");
        }
    }

    #[test]
    fn durations_and_code_are_not_colour() {
        for text in ["[0m12s] rate[5m] [0ms]", "rows[m] = a[K]", "say('\\033[31m')"] {
            assert_eq!(plain(text), text);
        }
        assert_eq!(without_colour("say('\\033[0m') ^[[0m", Spellings::Clear), "say('\\033[0m') ");
    }

    #[test]
    fn only_a_programs_line_loses_its_mark() {
        assert_eq!(without_marks("##[error]    raise Stop()"), "    raise Stop()");
        assert_eq!(without_marks("##[error]KeyError: 7"), "KeyError: 7");
        assert_eq!(without_marks("##[error]Process completed."), "##[error]Process completed.");
    }
}
