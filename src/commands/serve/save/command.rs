//! Masks the secrets on a command line, and wherever the program has copied them to.

use std::sync::Arc;

use crate::model::{Document, Note};
use crate::source::Pattern;
use crate::source::secrets::{MASK, in_source, is_secret_name, redacted};

/// A shorter secret would match parts of other values by chance.
const SHORTEST_COPY: usize = 4;

/// Masks `words`, and the same secrets in the messages and variables of `document`, such as an `argv`.
pub fn mask(words: &mut [String], redact: &[Pattern], document: &mut Document) {
    let secrets = mask_words(words, redact);
    let copies = || secrets.iter().filter(|secret| secret.len() >= SHORTEST_COPY);
    let mask_copies = |value: &mut String| copies().for_each(|secret| *value = value.replace(secret, MASK));
    for exception in document.exceptions.iter_mut().filter(|_| copies().next().is_some()) {
        let locals = exception.frames.iter_mut().flat_map(|frame| &mut Arc::make_mut(frame).locals);
        locals.chain(&mut exception.attributes).for_each(|variable| mask_copies(&mut variable.value));
        let notes = exception.notes.iter_mut().filter_map(|note| match note {
            Note::Text(text) => Some(text),
            Note::Unprintable { .. } => None,
        });
        notes.chain(&mut exception.message).for_each(mask_copies);
    }
}

/// Returns the values of the options that were masked.
fn mask_words(words: &mut [String], redact: &[Pattern]) -> Vec<String> {
    let is_secret = |option: &str| is_secret_name(&option.trim_start_matches('-').replace('-', "_"), redact);
    let (mut secrets, mut previous) = (Vec::new(), String::new());
    for word in words {
        let follows_secret_option = previous.starts_with('-') && !previous.contains('=') && is_secret(&previous);
        let is_code = previous == "-c";
        previous.clone_from(word);
        if follows_secret_option && !word.starts_with("--") {
            secrets.push(std::mem::replace(word, MASK.to_owned()));
        } else if let Some((name, value)) =
            word.split_once('=').filter(|(name, _)| !name.contains(' ') && is_secret(name))
        {
            secrets.push(value.to_owned());
            *word = format!("{name}={MASK}");
        } else {
            for secret in if is_code { in_source(word, redact) } else { Vec::new() }.into_iter().rev() {
                word.replace_range(secret.range, secret.mask);
            }
            *word = redacted(word, redact).into_owned();
        }
    }
    secrets
}

#[test]
fn a_secret_is_known_by_its_option_or_by_its_shape() {
    for (given, masked) in [
        ("job.py --password plum --rows 7", "job.py --password <redacted> --rows 7"),
        ("--api-key=plum --name=pear", "--api-key=<redacted> --name=pear"),
        ("DB_PASSWORD=plum run", "DB_PASSWORD=<redacted> run"),
        ("--db postgres://ada:plum@db/shop", "--db postgres://ada:<redacted>@db/shop"),
        ("--ask-password --rows 7", "--ask-password --rows 7"),
        ("--pin-number 1234", "--pin-number <redacted>"),
    ] {
        let mut words: Vec<String> = given.split(' ').map(str::to_owned).collect();
        mask_words(&mut words, &["pin_*".parse().unwrap()]);
        assert_eq!(words.join(" "), masked);
    }
}
