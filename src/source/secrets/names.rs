//! Which names say that their value is secret.

use crate::source::Pattern;
use crate::source::rules::secrets as rules;

/// What a name makes secret.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Secrecy {
    /// Anything but a number, as under `max_tokens`.
    Text,
    All,
}

/// `redact` has the user's own names for secrets.
pub fn secrecy(name: &str, redact: &[Pattern]) -> Option<Secrecy> {
    if redact.iter().any(|pattern| pattern.matches_name(name)) {
        return Some(Secrecy::All);
    }
    let spaced = spaced(name);
    let (words, joined) = (spaced.split_whitespace(), spaced.replace(' ', ""));
    let is_secret = |word: &str| rules::WORDS.contains(&word) || rules::ENDINGS.iter().any(|end| word.ends_with(end));
    let is_secret = words.clone().any(is_secret) || rules::FRAGMENTS.iter().any(|fragment| joined.contains(fragment));
    let is_measure = || words.clone().any(|word| rules::MEASURES.contains(&word));
    (is_secret && !rules::INNOCENT.contains(&name)).then(|| if is_measure() { Secrecy::Text } else { Secrecy::All })
}

/// [`secrecy`] of a name in source, where any `key` or `salt` is secret too, since little is lost with it.
pub fn secrecy_in_source(name: &str, redact: &[Pattern]) -> Option<Secrecy> {
    let is_key = || name == "tokens" || name == "PWD" || spaced(name).split(' ').any(|it| it == "key" || it == "salt");
    secrecy(name, redact).or_else(|| is_key().then_some(Secrecy::Text))
}

/// Whether a value that looks random is secret under this name. `STRIPE_KEY` and `sort_key` differ only by that.
pub fn is_doubtful(name: &str) -> bool {
    spaced(name).split_whitespace().next_back().is_some_and(|word| rules::DOUBTFUL.contains(&word))
}

/// The words of a name, in lower case and with spaces between them.
fn spaced(name: &str) -> String {
    let (mut spaced, mut before) = (String::with_capacity(name.len() + 4), ' ');
    for c in name.chars().take(100) {
        spaced.extend((c.is_uppercase() && before.is_lowercase()).then_some(' '));
        spaced.push(if c.is_alphabetic() { c.to_ascii_lowercase() } else { ' ' });
        before = c;
    }
    spaced
}
