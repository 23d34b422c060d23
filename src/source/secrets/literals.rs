//! Finds the literals in Python source that are secret.

use super::names::{Secrecy, secrecy_in_source};
use super::shapes::Search;
use super::{MASK, Secret};
use crate::source::Pattern;
use crate::source::lexer::{Kind, Lexer, Token};

/// Tokens of a value that are looked at.
const LONGEST_VALUE: usize = 1000;
/// Functions that are given a password by position.
const LOGINS: [&str; 3] = ["login", "authenticate", "simple_bind_s"];

pub fn secrets(source: &str, redact: &[Pattern]) -> Vec<Secret> {
    let mut lexer = Lexer::default();
    let is_quote = |token: &Token| matches!(token.kind, Kind::StringStart | Kind::StringEnd);
    let tokens: Vec<Token> = lexer.tokens(source).whole_strings().filter(|token| !is_quote(token)).collect();
    let mut found = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let (start, text) = (token.range.start, &source[token.range.clone()]);
        if matches!(token.kind, Kind::Text | Kind::Comment) {
            let inside = Search { text, redact, is_source: true }.secrets().into_iter();
            found.extend(inside.map(|range| Secret { range: start + range.start..start + range.end, mask: MASK }));
        }
        let is_name = token.kind == Kind::Name || (token.kind == Kind::Text && !text.contains([' ', '=', ':']));
        let is_login = || LOGINS.contains(&text) && tokens[at + 1].kind == Kind::Open;
        if let Some(giver) = is_name.then(|| giver(source, &tokens[at..])).flatten()
            && let Some(secrecy) = secrecy_in_source(text, redact).or_else(|| is_login().then_some(Secrecy::Text))
        {
            found.extend(given(source, &tokens[at..], giver, secrecy));
        }
        if token.kind == Kind::Text && is_compared_with_secret(source, &tokens[at + 1..], redact) {
            found.push(Secret { range: token.range.clone(), mask: MASK });
        }
    }
    found
}

/// Whether `tokens` start as `== user.password` does.
fn is_compared_with_secret(source: &str, tokens: &[Token], redact: &[Pattern]) -> bool {
    let text = |token: &Token| &source[token.range.clone()];
    let mut other = tokens.iter().skip(1).take_while(|token| token.kind == Kind::Name || text(token) == ".");
    tokens.first().is_some_and(|mark| matches!(text(mark), "==" | "!="))
        && other.any(|name| secrecy_in_source(text(name), redact).is_some())
}

/// The position of the mark that gives a value to the name with which `tokens` start.
fn giver(source: &str, tokens: &[Token]) -> Option<usize> {
    let text = |at: usize| tokens.get(at).filter(|it| it.kind != Kind::Text).map(|it| &source[it.range.clone()]);
    let at = 1 + usize::from(text(1) == Some("]"));
    let is_pair = text(at) == Some(",") && at == 1 && tokens[0].kind == Kind::Text;
    (is_pair || matches!(text(at)?, "=" | ":" | ":=" | "==" | "!=" | "+" | "+=" | "(")).then_some(at)
}

/// The literals in the value that follows the mark at `giver`.
fn given(source: &str, tokens: &[Token], giver: usize, secrecy: Secrecy) -> Vec<Secret> {
    let outermost = usize::from(tokens[giver].kind == Kind::Open);
    let (mut depth, mut found) = (outermost, Vec::new());
    for (at, token) in tokens.iter().enumerate().skip(giver + 1).take(LONGEST_VALUE) {
        let text = |back: usize| &source[tokens[at - back].range.clone()];
        // In `settings["db"]` and `getenv("DB")`, the string is a name.
        let is_lookup = || match text(1) {
            "[" => matches!(tokens[at - 2].kind, Kind::Name | Kind::Close),
            "(" => matches!(text(2), "get" | "getenv" | "pop"),
            _ => false,
        };
        match token.kind {
            Kind::Open => depth += 1,
            Kind::Close if depth == outermost => break,
            Kind::Close => depth -= 1,
            Kind::Operator if depth == 0 && matches!(text(0), "," | ";") => break,
            Kind::Newline if depth == 0 => {
                // Strings on lines of their own are joined, and a value may be on the line below its name.
                let goes_on = tokens.get(at + 1).is_some_and(|next| next.kind == Kind::Text);
                if !goes_on || (at > giver + 1 && !matches!(tokens[at - 1].kind, Kind::Text | Kind::Comment)) {
                    break;
                }
            }
            Kind::Text if !is_lookup() => found.push(Secret { range: token.range.clone(), mask: MASK }),
            Kind::Comment => found.push(Secret { range: token.range.start + 1..token.range.end, mask: MASK }),
            Kind::Number if secrecy == Secrecy::All && token.range.len() > 2 && !is_lookup() => {
                found.push(Secret { range: token.range.clone(), mask: "..." });
            }
            _ => {}
        }
    }
    found
}
