//! Finds secrets in source that Python would not have printed.
//!
//! Values are redacted by the hook, before they leave the program. Both go by the same vocabulary.
//! Source is judged more strictly, since little is lost with it: any `key` is secret, and so is
//! any long word that looks random.

use std::ops::Range;
use std::sync::LazyLock;

use crate::policy::Pattern;

pub const MASK: &str = "<redacted>";
const SHORTEST_TOKEN: usize = 20;

struct Vocabulary {
    fragments: Vec<&'static str>,
    words: Vec<&'static str>,
    endings: Vec<&'static str>,
    measures: Vec<&'static str>,
    prefixes: Vec<&'static str>,
    webhooks: Vec<&'static str>,
    schemes: Vec<&'static str>,
}

static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| {
    let list = |name: &str| {
        let after =
            include_str!("../python/tbfmt/_capture/data/vocabulary.py").split_once(&format!("\n{name} = \"\"\""));
        after.and_then(|(_, rest)| rest.split('"').next()).unwrap_or_default().split_whitespace().collect()
    };
    Vocabulary {
        fragments: list("FRAGMENTS"),
        words: list("WORDS"),
        endings: list("ENDINGS"),
        measures: list("MEASURES"),
        prefixes: list("PREFIXES"),
        webhooks: list("WEBHOOKS"),
        schemes: list("SCHEMES"),
    }
});

/// Part of the source to leave out.
#[derive(Debug, Clone, PartialEq)]
pub struct Secret {
    pub range: Range<usize>,
    /// What can stand in its place and leave the statement valid.
    pub mask: &'static str,
}

/// The secrets in `source`, in order and apart. `own` are the names given to `redact`.
pub fn in_source(source: &str, own: &[Pattern]) -> Vec<Secret> {
    let tokens = tokens(source);
    let mut found = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let text = &source[token.range.clone()];
        if token.kind == Kind::Text {
            found.extend(in_text(text, own).into_iter().map(|range| Secret {
                range: token.range.start + range.start..token.range.start + range.end,
                mask: MASK,
            }));
        }
        let is_name = token.kind == Kind::Name || (token.kind == Kind::Text && !text.contains([' ', '=', ':']));
        if let Some(secrecy) = is_name.then(|| secrecy(text, own)).flatten() {
            found.extend(literals_given_to(source, &tokens[at..], secrecy));
        }
    }
    found.sort_by_key(|secret| secret.range.start);
    found.dedup_by(|later, earlier| {
        let overlaps = later.range.start < earlier.range.end;
        earlier.range.end = if overlaps { earlier.range.end.max(later.range.end) } else { earlier.range.end };
        overlaps
    });
    found.retain(|secret| !secret.range.is_empty());
    found
}

/// The secrets in the content of a string or a comment.
pub fn in_text(text: &str, own: &[Pattern]) -> Vec<Range<usize>> {
    let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
    let mut found = Vec::new();
    for word in runs(text, |c| c.is_ascii_alphanumeric() || "_-.".contains(c)) {
        let (name, after) = (&text[word.clone()], &text[word.end..]);
        let is_given = after.trim_start_matches(['"', '\'', '\\', ' ']).starts_with([':', '='])
            || (after.starts_with(' ') && name.starts_with('-'));
        let is_scheme = after.starts_with(' ') && VOCABULARY.schemes.contains(&name);
        let is_tag = text[..word.start].ends_with('<') && after.starts_with('>') && after.contains("</");
        if is_scheme
            || ((is_given || is_tag) && secrecy(name, own).is_some())
            || name.eq_ignore_ascii_case("identified")
        {
            let value = text.len() - after.trim_start_matches(['"', '\'', '\\', ' ', ':', '=', '>']).len();
            found.push(value..line_end(value));
        } else if name.len() >= SHORTEST_TOKEN && VOCABULARY.prefixes.iter().any(|start| name.starts_with(start)) {
            found.push(word);
        }
    }
    found.extend(
        runs(text, |c| c.is_ascii_alphanumeric() || "+/_-".contains(c)).filter(|run| looks_random(&text[run.clone()])),
    );
    for url in runs(text, |c| !c.is_whitespace()) {
        let part = &text[url.clone()];
        let user = part.find("://").map(|at| at + 3).zip(part.rfind('@')).filter(|(start, end)| start < end);
        if let Some((start, end)) = user {
            let password = part[start..end].find(':').map_or(start, |colon| start + colon + 1);
            found.push(url.start + password..url.start + end);
        }
        let webhook = VOCABULARY.webhooks.iter().find_map(|address| Some(part.find(address)? + address.len()));
        found.extend(webhook.map(|start| url.start + start..url.end));
    }
    if let Some(at) = text.find("PRIVATE KEY-----").map(|at| at + "PRIVATE KEY-----".len()) {
        found.push(if text[..at].contains("-----BEGIN") { at..text.len() } else { 0..at });
    }
    found
}

#[derive(Clone, Copy, PartialEq)]
enum Secrecy {
    /// Only text is secret under this name, as under `max_tokens`.
    Text,
    All,
}

fn secrecy(name: &str, own: &[Pattern]) -> Option<Secrecy> {
    if own.iter().any(|pattern| pattern.matches_name(name)) {
        return Some(Secrecy::All);
    }
    let (mut spaced, mut before) = (String::new(), ' ');
    for c in name.chars().take(100) {
        spaced.extend((c.is_uppercase() && before.is_lowercase()).then_some(' '));
        spaced.push(if c.is_alphabetic() { c.to_ascii_lowercase() } else { ' ' });
        before = c;
    }
    let (words, joined) = (spaced.split_whitespace(), spaced.replace(' ', ""));
    let is_secret =
        |word: &str| VOCABULARY.words.contains(&word) || VOCABULARY.endings.iter().any(|end| word.ends_with(end));
    if words.clone().any(is_secret) || VOCABULARY.fragments.iter().any(|fragment| joined.contains(fragment)) {
        let is_measure = words.clone().any(|word| VOCABULARY.measures.contains(&word));
        return Some(if is_measure { Secrecy::Text } else { Secrecy::All });
    }
    words.clone().any(|word| word == "key" || word == "salt").then_some(Secrecy::Text)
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

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Name,
    Number,
    /// The content of a string or a comment.
    Text,
    Mark(char),
}

struct Token {
    kind: Kind,
    range: Range<usize>,
}

/// Enough of Python's tokens to tell literals from code. The source may start or end anywhere.
fn tokens(source: &str) -> Vec<Token> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    while let Some(c) = source[at..].chars().next() {
        let rest = &source[at..];
        let until = |is_end: fn(char) -> bool| at + rest.find(is_end).unwrap_or(rest.len());
        let (kind, range, next) = match c {
            '"' | '\'' => {
                let quote = if rest.as_bytes().starts_with(&[c as u8; 3]) { &rest[..3] } else { &rest[..1] };
                let start = at + quote.len();
                let end = start + string_length(&source[start..], quote);
                (Kind::Text, start..end, end + if source[end..].starts_with(quote) { quote.len() } else { 0 })
            }
            '#' => (Kind::Text, at + 1..until(|c| c == '\n'), until(|c| c == '\n')),
            c if c.is_alphanumeric() || c == '_' => {
                let end = until(|c| !c.is_alphanumeric() && c != '_');
                (if c.is_ascii_digit() { Kind::Number } else { Kind::Name }, at..end, end)
            }
            c => (Kind::Mark(c), at..at + c.len_utf8(), at + c.len_utf8()),
        };
        let is_prefix = kind == Kind::Name && range.len() <= 2 && source[next..].starts_with(['"', '\'']);
        if !is_prefix && !matches!(c, ' ' | '\t') {
            tokens.push(Token { kind, range });
        }
        at = next;
    }
    tokens
}

fn string_length(text: &str, quote: &str) -> usize {
    let mut is_escaped = false;
    let mut ends = |&(at, c): &(usize, char)| {
        let is_end = !is_escaped && (text[at..].starts_with(quote) || (c == '\n' && quote.len() == 1));
        is_escaped = !is_escaped && c == '\\';
        is_end
    };
    text.char_indices().find(|item| ends(item)).map_or(text.len(), |(at, _)| at)
}

/// The literals in the value that follows a secret name, which is the first of `tokens`.
fn literals_given_to(source: &str, tokens: &[Token], secrecy: Secrecy) -> Vec<Secret> {
    const LONGEST_VALUE: usize = 200;
    let is_quoted = tokens[0].kind == Kind::Text;
    let giver = 1 + usize::from(tokens.get(1).is_some_and(|token| token.kind == Kind::Mark(']')));
    match tokens.get(giver).map(|token| token.kind) {
        Some(Kind::Mark('=' | ':' | '(' | '!' | '+')) => {}
        Some(Kind::Mark(',')) if is_quoted && giver == 1 => {}
        _ => return Vec::new(),
    }
    let is_call = tokens[giver].kind == Kind::Mark('(');
    let (mut depth, mut has_begun, mut found) = (usize::from(is_call), false, Vec::new());
    for (at, token) in tokens.iter().enumerate().skip(giver + 1).take(LONGEST_VALUE) {
        let text = |back: usize| &source[tokens[at - back].range.clone()];
        // In `settings["db"]` and `getenv("DB")`, the string is a name.
        let is_lookup = || match text(1) {
            "[" => matches!(tokens[at - 2].kind, Kind::Name | Kind::Mark(']' | ')')),
            "(" => matches!(text(2), "get" | "getenv" | "pop"),
            _ => false,
        };
        match token.kind {
            Kind::Mark('(' | '[' | '{') => depth += 1,
            Kind::Mark(')' | ']' | '}') if depth == usize::from(is_call) => break,
            Kind::Mark(')' | ']' | '}') => depth -= 1,
            Kind::Mark(',' | ';') if depth == 0 => break,
            Kind::Mark('\n') if depth == 0 && text(1) != "\\" => {
                // Strings on lines of their own are joined, and a value may be on the line below its name.
                let goes_on = tokens.get(at + 1).is_some_and(|next| next.kind == Kind::Text);
                if !goes_on || (has_begun && tokens[at - 1].kind != Kind::Text) {
                    break;
                }
            }
            Kind::Text if !is_lookup() => found.push(Secret { range: token.range.clone(), mask: MASK }),
            Kind::Number if secrecy == Secrecy::All && token.range.len() > 2 && !is_lookup() => {
                found.push(Secret { range: token.range.clone(), mask: "..." });
            }
            _ => {}
        }
        has_begun = true;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn masked(source: &str) -> String {
        let mut masked = source.to_owned();
        for secret in in_source(source, &["iban*".parse().unwrap()]).into_iter().rev() {
            masked.replace_range(secret.range, secret.mask);
        }
        masked
    }

    #[test]
    fn literals_are_masked_by_name_and_by_shape() {
        for (source, secret) in [
            ("connect(host='db', password=§, port=1)", "b'otter'"),
            ("DB_PASSWORD: str = §", "'ot\\'ter'"),
            ("headers['X-Api-Key'] = §", "'otter'"),
            ("{'apiKey': §, 'page': 'two'}", "'otter'"),
            ("['--password',\n §, '--quiet']", "'otter'"),
            ("getenv('SECRET_KEY', §)", "'otter'"),
            ("token = getenv('T') or §", "'otter'"),
            ("auth=(\n    §\n), page='two'", "'otter'"),
            ("user.set_password(§).save('now')", "'otter'"),
            ("IBAN_FROM = §", "'otter'"),
            ("url = 'postgres://ada:§@db/shop'", "otter"),
            ("dsn = 'host=db password=§'", "otter"),
            ("x = 1  # password: §", "otter"),
            ("send('Bearer §')", "otter"),
            ("post('https://hooks.slack.com/services/§')", "T1/B2/otter"),
            ("body = '<password>§'", "otter</password>"),
            ("G = '§'", "ghp_otterotterotterotter"),
            ("G = '§'", "otter9fK2mQ7xL0pZ4vB8nR1"),
        ] {
            let hidden = if secret.ends_with('\'') {
                format!("{}{MASK}'", &secret[..=secret.find('\'').unwrap()])
            } else {
                MASK.into()
            };
            assert_eq!(masked(&source.replace('§', secret)), source.replace('§', &hidden));
        }
        assert_eq!(masked("unlock(pin=4821, door=12345)"), "unlock(pin=..., door=12345)");
    }

    #[test]
    fn code_that_only_handles_secrets_is_left_alone() {
        for source in [
            "password = request.form['password']",
            "token = os.environ.get('API_TOKEN')",
            "complete(max_tokens=4096, model='small')",
            "author = 'Ada'",
            "rows = sorted(rows, key=lambda row: row['name'])",
            "path = '/srv/app/reports/2024/quarter_3_totals.csv'",
        ] {
            assert_eq!(masked(source), source);
        }
    }
}
