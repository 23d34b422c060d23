//! The sentences that Python adds to a message. They are no part of the error, and their wording
//! changes with every release.

use serde::{Deserialize, Serialize};

use super::{Exception, is_default};

/// How a hint starts, by the ending of the error's name. The comments give a sample of the rest.
const STARTS: [(&[&str], &str); 6] = [
    // mean: 'upper'?   mean '.upper' instead of '.uper'?   forget to import 'os'?
    (&["NameError", "UnboundLocalError", "AttributeError", "ImportError", "ModuleNotFoundError"], ". Did you "),
    (&["AttributeError"], ". Use 'x in list'."),
    (&["AttributeError"], ". Use d[k] = v."),
    // , did you forget to add the site-packages directory…
    (&["ModuleNotFoundError"], ". Site initialization is disabled"),
    // was found for a different Python version…
    (&["ModuleNotFoundError"], ". Although a module with this name "),
    // 'while'?   The compiler has sentences like it, but never after these two words.
    (&["SyntaxError"], "invalid syntax. Did you mean "),
];

/// What 3.15 says in place of `No module named 'x'`: the text before and after the name.
const MISSING_MODULE: [(&str, &str); 3] = [
    ("Standard library module '", "' was not found"),
    ("Unsupported platform for Windows-only standard library module '", "'"),
    ("Unsupported platform for standard library module '", "'"),
];

/// What a printer says about an exception, where the other fields do not add up to it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Wording {
    /// All that follows `Type: `, if the hint took the place of some of the message.
    #[serde(skip_serializing_if = "is_default")]
    pub whole: Option<String>,
    /// The `traceback` module's hint, if the interpreter's is another. Empty for none.
    #[serde(skip_serializing_if = "is_default")]
    pub by_module: Option<String>,
    /// A syntax error's line, if it is no number.
    #[serde(skip_serializing_if = "is_default")]
    pub line: Option<String>,
}

/// Separates what Python added to a message from what the program raised.
pub fn split_suggestion<'a>(name: &str, message: &'a str) -> (&'a str, Option<&'a str>) {
    let starts = STARTS.iter().filter(|(names, _)| names.iter().any(|ending| name.ends_with(ending)));
    match starts.filter_map(|(_, start)| Some(message.find(start)? + start.find(". ")?)).min() {
        Some(at) => (&message[..at], Some(&message[at + 2..])),
        None => (message, None),
    }
}

/// Puts back a message that the printer replaced with a hint, if the hint shows what it was.
pub fn restore(exception: &mut Exception) {
    if exception.name.as_deref() != Some("ModuleNotFoundError") || exception.suggestion.is_some() {
        return;
    }
    let printed = exception.message.as_deref().unwrap_or_default();
    let module = MISSING_MODULE.iter().find_map(|(before, after)| printed.strip_prefix(before)?.strip_suffix(after));
    if let Some(module) = module.filter(|module| !module.contains('\n')) {
        exception.suggestion = exception.message.replace(format!("No module named '{module}'"));
        exception.wording = Some(Box::new(Wording { whole: exception.suggestion.clone(), ..Wording::default() }));
    }
}

/// The part of a message that is the same whichever Python printed it.
pub fn raised<'a>(name: &str, message: &'a str) -> &'a str {
    match split_suggestion(name, message).0 {
        // From 3.14 a hint about a keyword takes the place of this guess.
        "invalid syntax. Perhaps you forgot a comma?" => "invalid syntax",
        message => message,
    }
}

/// A hint, as far as more than one Python can give it.
#[derive(Debug, PartialEq)]
pub enum Hint<'a> {
    /// A similar name, a module that was not imported, or both.
    Names {
        similar: Option<&'a str>,
        forgotten: Option<&'a str>,
    },
    Keyword,
    Other,
}

impl<'a> Hint<'a> {
    pub fn of(sentences: &'a str) -> Self {
        let after = |start: &str| Some(sentences.split_once(start)?.1.split_once('\'')?.0);
        // Only 3.15 looks inside an object's attributes, and suggests `.inner.name`.
        let attribute =
            after("Did you mean '.").filter(|name| sentences.contains(" instead of ") && !name.contains('.'));
        match (after("Did you mean: '").or(attribute), after("you forget to import '")) {
            (None, None) if after("Did you mean '").is_some_and(|word| !word.starts_with('.')) => Self::Keyword,
            (None, None) => Self::Other,
            (similar, forgotten) => Self::Names { similar, forgotten },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_wording_is_told_from_the_message() {
        for (name, message, hint) in [
            ("NameError", "name 'o' is not defined", "Did you mean: 'os'? Or did you forget to import 'o'?"),
            ("AttributeError", "'str' object has no attribute 'uper'", "Did you mean '.upper' instead of '.uper'?"),
            ("AttributeError", "'list' object has no attribute 'add'", "Did you mean to use a 'set' object?"),
            ("AttributeError", "'dict' object has no attribute 'put'", "Use d[k] = v."),
            ("ModuleNotFoundError", "No module named 'jsn'", "Did you mean: 'json'?"),
            ("SyntaxError", "invalid syntax", "Did you mean 'while'?"),
        ] {
            assert_eq!(split_suggestion(name, &format!("{message}. {hint}")), (message, Some(hint)));
        }
    }

    #[test]
    fn sentences_of_the_program_or_the_compiler_stay() {
        for (name, message) in [
            ("SyntaxError", "Missing parentheses in call to 'print'. Did you mean print(...)?"),
            ("ValueError", "no such colour. Did you mean: 'red'?"),
            ("ModuleNotFoundError", "No module named 'yaml'. Install it with pip."),
        ] {
            assert_eq!(split_suggestion(name, message), (message, None));
        }
    }
}
