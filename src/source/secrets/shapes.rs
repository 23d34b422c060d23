//! Finds secrets in plain text, by their own shape or by the word before them.

use std::ops::Range;

use super::names::{Secrecy, is_doubtful, secrecy, secrecy_in_source};
use crate::source::Pattern;
use crate::source::rules::secrets as rules;
use crate::text::clip_bytes;

const SHORTEST_TOKEN: usize = 20;
/// How far the end of an XML element is looked for.
const LONGEST_ELEMENT: usize = 2000;
const VALUE_ENDS: [char; 12] = [' ', '\t', '\r', '\n', '&', ';', ',', '"', '\'', ')', ']', '}'];
const QUOTES: [char; 2] = ['"', '\''];

/// Text to search. The ranges that are found may overlap, and may be empty.
pub struct Search<'a> {
    pub text: &'a str,
    pub redact: &'a [Pattern],
    /// The text is a string or a comment in source. Then more names are secret, a value runs to the end of
    /// its line, and any word that looks random is secret.
    pub is_source: bool,
}

impl Search<'_> {
    pub fn secrets(&self) -> Vec<Range<usize>> {
        let text = self.text;
        let mut found: Vec<Range<usize>> = Vec::new();
        for word in runs(text, |c| c.is_ascii_alphanumeric() || "_-.".contains(c)) {
            if found.last().is_none_or(|last| last.end <= word.end) {
                found.extend(self.at_word(word));
            }
        }
        let is_one_word = text.split_whitespace().nth(1).is_none();
        for word in runs(text, |c| !c.is_whitespace()) {
            let mut inside = in_url(&text[word.clone()], self.is_source);
            if inside.is_empty() && (is_one_word || self.is_source) {
                inside.extend(in_login(&text[word.clone()]));
            }
            found.extend(inside.into_iter().map(|range| word.start + range.start..word.start + range.end));
        }
        if let Some(at) = text.find("PRIVATE KEY") {
            let begin = text[..at].rfind("-----BEGIN").or(text[..at].contains("-----END").then_some(0));
            found.extend(begin.map(|begin| begin..text.len()));
        }
        if self.is_source {
            let words = runs(text, |c| c.is_ascii_alphanumeric() || "+/_-".contains(c));
            found.extend(words.filter(|word| looks_random(&text[word.clone()])));
        }
        found
    }

    /// A token with a known start, or what follows `Bearer`, `--password`, `password=`, `"password":` or a tag.
    fn at_word(&self, word: Range<usize>) -> Option<Range<usize>> {
        let (name, rest) = (&self.text[word.clone()], &self.text[word.end..]);
        if name.len() >= SHORTEST_TOKEN && rules::PREFIXES.iter().any(|start| name.starts_with(start)) {
            return Some(word);
        }
        // As in SQL's `IDENTIFIED BY 'x'` and `PASSWORD 'x'`.
        let is_password =
            name.eq_ignore_ascii_case("password") && rest.trim_start_matches([' ', '\\']).starts_with(QUOTES);
        let is_clause = self.is_source && (is_password || name.eq_ignore_ascii_case("identified"));
        if rest.starts_with(' ') && (is_clause || rules::SCHEMES.contains(&name)) {
            return Some(self.value(rest.trim_start(), false));
        }
        let secrecy = || if self.is_source { secrecy_in_source(name, self.redact) } else { secrecy(name, self.redact) };
        let after_name = rest.trim_start_matches(['"', '\'', '\\', ']', ' ']);
        let is_given = after_name.starts_with([':', '=']);
        let is_flag = rest.starts_with(' ') && name.starts_with(if self.is_source { "-" } else { "--" });
        if let Some(secrecy) = (is_given || is_flag).then(secrecy).flatten() {
            let is_header = |header| rest.starts_with(": ") && name.to_ascii_lowercase().ends_with(header);
            let start = if is_given { after_name } else { rest }.trim_start_matches([':', '=', '>', ' ']);
            let value = self.value(start, is_header("authorization") || is_header("cookie"));
            let text = &self.text[value.clone()];
            let is_count = secrecy == Secrecy::Text && text.chars().all(|c| c.is_ascii_digit() || c == '.');
            return (!is_count && !rules::CONSTANTS.contains(&text)).then_some(value);
        }
        if let Some(start) = rest.strip_prefix('=').filter(|_| is_doubtful(name)) {
            let value = self.value(start, false);
            let text = &self.text[value.clone()];
            return (!text.contains([' ', ':']) && looks_random(text)).then_some(value);
        }
        let is_tag = rest.starts_with(['>', ' ']) && self.text[..word.start].ends_with(['<', ':']);
        (is_tag && secrecy().is_some()).then(|| self.element(word)).flatten()
    }

    /// The extent of the value with which `rest` starts: a string of any kind, a display, a call, or a bare word.
    fn value(&self, rest: &str, fills_line: bool) -> Range<usize> {
        let start = self.text.len() - rest.len();
        let line = || rest.find(['\r', '\n']).unwrap_or(rest.len());
        let prefix = rest.bytes().take(2).take_while(|byte| b"bBrRuUfF".contains(byte)).count();
        let range = if rest[prefix..].trim_start_matches('\\').starts_with(QUOTES) {
            let content = quoted(rest, prefix);
            content.start..if self.is_source { content.end.max(line()) } else { content.end }
        } else {
            let word = |from: usize| rest[from..].find(VALUE_ENDS).map_or(rest.len(), |length| from + length);
            let end = if fills_line || self.is_source { line() } else { word(0) };
            0..rest[..end].find(['(', '[', '{']).map_or(end, |bracket| end.max(word(after_brackets(rest, bracket))))
        };
        start + range.start..start + range.end
    }

    /// The content of the XML element that has this name, perhaps after a prefix.
    fn element(&self, name: Range<usize>) -> Option<Range<usize>> {
        let before = &self.text[..name.start];
        let before = before.strip_suffix(':').map_or(before, |it| it.trim_end_matches(char::is_alphanumeric));
        let tag = &self.text[before.strip_suffix('<')?.len() + 1..name.end];
        let rest = clip_bytes(&self.text[name.end..], LONGEST_ELEMENT);
        let first = rest.find('>')? + 1;
        let last = rest[first..].find(&format!("</{tag}>")).map(|length| first + length);
        Some(name.end + first..name.end + last.or((rest.len() + 4 > LONGEST_ELEMENT).then_some(rest.len()))?)
    }
}

/// The content of the string whose opening quote, perhaps escaped, is at `start`.
fn quoted(text: &str, start: usize) -> Range<usize> {
    let quote = &text[start..=text.len() - text[start..].trim_start_matches('\\').len()];
    let quote = Some(quote.repeat(3)).filter(|triple| text[start..].starts_with(triple)).unwrap_or(quote.to_owned());
    let first = start + quote.len();
    let mut ends = text[first..].match_indices(&quote).map(|(at, _)| first + at);
    first..ends.find(|&end| !text[..end].ends_with('\\')).unwrap_or(text.len())
}

/// The position after the bracket that closes the one at `start`.
fn after_brackets(text: &str, start: usize) -> usize {
    let bytes = text.as_bytes();
    let (opener, mut depth, mut at) = (bytes[start], 0, start);
    let closer = if opener == b'(' { b')' } else { opener + 2 };
    while at < bytes.len() {
        depth += i32::from(bytes[at] == opener) - i32::from(bytes[at] == closer);
        at = if matches!(bytes[at], b'"' | b'\'') { quoted(text, at).end + 1 } else { at + 1 };
        if depth == 0 {
            return at;
        }
    }
    text.len()
}

/// The password of `scheme://user:password@host`, a user's name that is long enough to be a key, or a webhook's path.
fn in_url(word: &str, is_source: bool) -> Vec<Range<usize>> {
    // People leave `@` and `/` in passwords unescaped, so the last `@` ends it.
    let login = word.rfind('@').map_or("", |end| &word[..end]);
    let password = login.match_indices("://").find_map(|(at, _)| {
        let start = at + "://".len();
        match login[start..].find([':', '/']).map(|length| start + length) {
            Some(colon) if login[colon..].starts_with(':') => Some(colon + 1..login.len()),
            Some(_) => None,
            None => (is_source || login.len() - start >= SHORTEST_TOKEN).then_some(start..login.len()),
        }
    });
    let hooks = rules::WEBHOOKS.iter().filter(|_| word.contains('/')).flat_map(|address| word.match_indices(address));
    let path = |(at, address): (usize, &str)| {
        let start = at + address.len();
        start..word[start..].find(VALUE_ENDS).map_or(word.len(), |length| start + length)
    };
    password.into_iter().chain(hooks.take(100).map(path)).collect()
}

/// The password of `user:password@host`.
fn in_login(word: &str) -> Option<Range<usize>> {
    let (login, host) = word.rsplit_once('@')?;
    let (user, _) = login.split_once(':')?;
    let is_user = user.chars().all(|c| c.is_alphanumeric() || "_-.%+@".contains(c));
    let is_other = login.contains("://") || rules::ADDRESS_SCHEMES.contains(&user) || host.starts_with("sha256:");
    (is_user && !is_other).then_some(user.len() + 1..login.len())
}

/// Letters and digits take turns far more often than they do in a name or a path.
fn looks_random(word: &str) -> bool {
    let changes = word.as_bytes().windows(2).filter(|pair| {
        let is_word = pair[0].is_ascii_alphanumeric() && pair[1].is_ascii_alphanumeric();
        let rises = pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase();
        is_word && (rises || pair[0].is_ascii_digit() != pair[1].is_ascii_digit())
    });
    word.len() >= SHORTEST_TOKEN && word.contains(|c: char| c.is_ascii_digit()) && changes.count() * 5 >= word.len()
}

fn runs(text: &str, belongs: impl Fn(char) -> bool + Copy) -> impl Iterator<Item = Range<usize>> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let start = done + text[done..].find(belongs)?;
        done = text[start..].find(|c| !belongs(c)).map_or(text.len(), |length| start + length);
        Some(start..done)
    })
}
