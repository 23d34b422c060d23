//! A rule: how to show the exceptions of one type.

use serde::{Deserialize, Serialize};

use super::Pattern;
use crate::model::{Exception, names};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Show {
    Full,
    Message,
    Nothing,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "WrittenRule")]
pub struct Rule {
    #[serde(rename = "type")]
    pub pattern: Pattern,
    /// Always `Message` if there is a format.
    pub show: Option<Show>,
    pub limit: Option<i64>,
    pub format: Option<Format>,
}

/// A rule as a user wrote it, before its keys are checked against each other.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenRule {
    #[serde(rename = "type")]
    pattern: Pattern,
    show: Option<Show>,
    limit: Option<i64>,
    format: Option<Format>,
}

impl Rule {
    pub fn showing(pattern: Pattern, show: Show) -> Self {
        Self { pattern, show: Some(show), limit: None, format: None }
    }
}

impl TryFrom<WrittenRule> for Rule {
    type Error = &'static str;

    fn try_from(WrittenRule { pattern, show, limit, format }: WrittenRule) -> Result<Self, Self::Error> {
        match (show, &format) {
            (Some(Show::Full | Show::Nothing), Some(_)) => {
                Err("a rule's `format` is its whole output, so `show` cannot be `full` or `nothing`")
            }
            (_, Some(_)) => Ok(Self { pattern, show: Some(Show::Message), limit, format }),
            (_, None) => Ok(Self { pattern, show, limit, format }),
        }
    }
}

/// A program's own wording for an error, with `{type}` and `{message}`. A doubled brace is a brace.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Format(String);

impl TryFrom<String> for Format {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        match fill(&text, "", "") {
            Some(_) => Ok(Self(text)),
            None => Err(format!("the format `{text}` has a brace that is not {{type}}, {{message}}, {{{{ or }}}}")),
        }
    }
}

impl Format {
    pub fn text_for(&self, exception: &Exception) -> String {
        fill(&self.0, names::bare(exception.shown_name()), &exception.shown_message()).unwrap_or_default()
    }
}

/// `None` if `format` has a brace that means nothing.
fn fill(mut format: &str, name: &str, message: &str) -> Option<String> {
    let fields = [("{{", "{"), ("}}", "}"), ("{type}", name), ("{message}", message)];
    let mut text = String::new();
    while let Some(at) = format.find(['{', '}']) {
        let (field, value) = fields.iter().find(|(field, _)| format[at..].starts_with(field))?;
        text.extend([&format[..at], value]);
        format = &format[at + field.len()..];
    }
    Some(text + format)
}
