//! The error line: an exception's name, message and suggestion as a dialect spells them.

use super::Dialect;
use super::dialect::{Naming, Placeholder, Suggestions};
use crate::model::location::file_name;
use crate::model::{Exception, Printer, Syntax, names};

pub fn name(exception: &Exception, dialect: &Dialect) -> Option<String> {
    let printed = exception.name.as_deref()?;
    let (module, qualname) = match &exception.class {
        _ if dialect.spelled_as_read => return Some(printed.to_owned()),
        Some(class) => (class.module.as_str(), class.qualname.as_str()),
        None if dialect.live => return Some(printed.to_owned()),
        None => split(printed, dialect),
    };
    let own = if dialect.naming == Naming::Qualified { qualname } else { names::bare(qualname) };
    Some(match module {
        _ if dialect.naming == Naming::Bare => own.to_owned(),
        "<unknown>" => format!("{}{own}", dialect.unknown_module),
        "__main__" if !dialect.names_main => own.to_owned(),
        "builtins" => own.to_owned(),
        "" if exception.class.is_none() => own.to_owned(),
        _ => format!("{module}.{own}"),
    })
}

/// A printed name's module and qualified name, as far as its spelling shows them.
fn split<'a>(printed: &'a str, dialect: &Dialect) -> (&'a str, &'a str) {
    if let Some(qualname) = printed.strip_prefix(names::MAIN) {
        return ("__main__", qualname);
    }
    let portable = names::portable(printed);
    match portable.rfind('.') {
        Some(dot) => (&printed[..dot], &printed[dot + 1..]),
        None if dialect.main_was_dropped && !names::is_builtin(printed) => ("__main__", printed),
        None => ("", printed),
    }
}

/// What follows `Type: `, or `None` if the name stands alone.
pub fn message(exception: &Exception, dialect: &Dialect) -> Option<String> {
    let mut text = match (&exception.unprintable, exception.syntax.as_deref()) {
        (Some(unprintable), _) => {
            let placeholder = match unprintable.spelling.filter(|_| dialect.spelled_as_read) {
                Some(Printer::Interpreter) => Placeholder::StrFailed,
                Some(Printer::Traceback) => Placeholder::Unprintable,
                None => dialect.placeholder,
            };
            match (placeholder, &unprintable.unicode) {
                (_, Some(unicode)) if dialect.tries_unicode => unicode.clone(),
                (Placeholder::Nothing, _) => String::new(),
                (Placeholder::StrFailed, _) => "<exception str() failed>".to_owned(),
                (Placeholder::Unprintable, _) => exception.shown_message().into_owned(),
            }
        }
        (None, Some(syntax)) if dialect.live => syntax_message(&exception.shown_message(), syntax, dialect),
        (None, _) => exception.shown_message().into_owned(),
    };
    let has_message = !text.is_empty();
    text.extend(suggestion(exception, dialect).into_iter().flat_map(|sentence| [". ", sentence]));
    (has_message || !text.is_empty() || exception.quirks.lone_colon).then_some(text)
}

fn syntax_message(message: &str, syntax: &Syntax, dialect: &Dialect) -> String {
    let message =
        if message.is_empty() && dialect.fills_empty_syntax_message { "<no detail available>" } else { message };
    match &syntax.file {
        Some(file) if syntax.line.is_none() && !dialect.locates_any_syntax_error => {
            format!("{message} ({})", if dialect.native { file_name(file) } else { file })
        }
        _ => message.to_owned(),
    }
}

fn suggestion<'a>(exception: &'a Exception, dialect: &Dialect) -> Option<&'a str> {
    let sentences = exception.suggestion.as_deref()?;
    match dialect.suggestions {
        _ if dialect.as_read => Some(sentences),
        Suggestions::All => Some(sentences),
        Suggestions::Unpunctuated if sentences.contains("forget to import") => Some(sentences.trim_end_matches('?')),
        Suggestions::Unpunctuated => Some(sentences),
        Suggestions::Names => {
            let is_known = sentences.starts_with("Did you mean") && !sentences.contains("'self.");
            let similar = sentences.split(" Or did you").next();
            similar.filter(|_| is_known && exception.name.as_deref() != Some("ImportError"))
        }
        Suggestions::None => None,
    }
}
