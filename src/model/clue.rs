//! What was found out about the expression that failed.

use serde::{Deserialize, Serialize};

use super::is_default;
use crate::text::counted;

/// Facts about one part of the failing expression. Those that do not bear on the error are unset.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Clue {
    /// As the source spells it. Empty for a fact about the files, the environment or a text that is not JSON.
    #[serde(skip_serializing_if = "is_default")]
    pub expression: String,
    /// Such as `none` or `zero`. It is text, so that a later release's states survive a reading.
    #[serde(skip_serializing_if = "is_default")]
    pub state: Option<String>,
    #[serde(rename = "type", skip_serializing_if = "is_default")]
    pub kind: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub size: Option<u64>,
    /// What `size` counts, and what `nearest` is: `item`, `key`, `column`, `file`…
    #[serde(skip_serializing_if = "is_default")]
    pub unit: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub shape: Option<Vec<u64>>,
    #[serde(skip_serializing_if = "is_default")]
    pub dtype: Option<String>,
    /// The type of all its keys.
    #[serde(skip_serializing_if = "is_default")]
    pub key_type: Option<String>,
    /// The type of something inside it.
    #[serde(skip_serializing_if = "is_default")]
    pub holds: Option<String>,
    /// What its name would otherwise mean: `built-in`, `global`, `method` or `standard module`.
    #[serde(skip_serializing_if = "is_default")]
    pub hides: Option<String>,
    /// A near miss of the name that was not found, as Python would write it.
    #[serde(skip_serializing_if = "is_default")]
    pub nearest: Option<String>,
    /// The folder that does not exist, or the script that the file is beside.
    #[serde(skip_serializing_if = "is_default")]
    pub path: Option<String>,
    /// The item that a comprehension had reached, such as `lines[88]`.
    #[serde(skip_serializing_if = "is_default")]
    pub at: Option<String>,
    /// The whole sentence, for a clue that was read back from a log. Such a clue has no other field.
    #[serde(skip_serializing_if = "is_default")]
    pub text: Option<String>,
}

impl Clue {
    /// A clue of which only the printed sentence is known.
    pub fn from_text(sentence: &str) -> Self {
        Self { text: Some(sentence.to_owned()), ..Self::default() }
    }

    /// What is said after the expression; empty if the facts are all unknown to this release.
    pub fn predicate(&self) -> String {
        if let Some(text) = &self.text {
            return text.clone();
        }
        let mut facts: Vec<String> = self.nature().into_iter().collect();
        facts.extend(self.shape.as_ref().map(|shape| format!("has shape {}", tuple(shape))));
        facts.extend(self.dtype.as_ref().map(|dtype| format!("has dtype {dtype}")));
        facts.extend(self.holds.as_ref().map(|kind| format!("holds {}", one(kind))));
        facts.extend(self.hides.as_ref().map(|hidden| format!("hides the {hidden} of that name")));
        let mut said = facts.join(" and ");
        if let Some(kind) = &self.key_type {
            said += &format!(", {} {kind}", if self.size == Some(1) { "of type" } else { "all of type" });
        }
        if self.state.as_deref() == Some("nested") && !said.is_empty() {
            said += "; that key is in a dict inside it";
        }
        if let Some(item) = &self.at {
            said += &format!(", at {item}");
        }
        if let Some(nearest) = &self.nearest {
            let unit = self.unit.as_ref().filter(|_| self.size.is_none()).map(|unit| format!("{unit} "));
            let stop = if said.is_empty() { "" } else { "; " };
            said += &format!("{stop}the nearest {}is {nearest}", unit.unwrap_or_default());
        }
        said
    }

    /// `self.discount is None`
    pub fn sentence(&self) -> Option<String> {
        let predicate = self.predicate();
        (!predicate.is_empty()).then(|| format!("{} {predicate}", self.expression).trim_start().to_owned())
    }

    fn nature(&self) -> Option<String> {
        let kind = self.kind.as_deref();
        let path = self.path.as_deref().unwrap_or_default();
        let size = self.size.map(|size| counted(size, self.unit.as_deref().unwrap_or("item")));
        Some(match (self.state.as_deref(), kind, size) {
            (Some("none"), ..) => "is None".to_owned(),
            (Some("zero"), ..) => "is zero".to_owned(),
            (Some("nan"), ..) => "is NaN".to_owned(),
            (Some("negative"), ..) => "is negative".to_owned(),
            (Some("empty"), None, _) => "is empty".to_owned(),
            (Some("empty"), Some(kind), _) => format!("is an empty {kind}"),
            (Some("unawaited"), ..) => format!("is {} that was not awaited", one(kind.unwrap_or("coroutine"))),
            (Some("uncalled"), ..) => format!("is {} that was not called", one(kind.unwrap_or("function"))),
            (Some("class"), ..) => "is a class, not an instance".to_owned(),
            (Some("naive"), ..) => "has no time zone".to_owned(),
            (Some("past_end"), ..) => "is one past the end".to_owned(),
            (Some("local"), ..) => "is assigned in this function, so it is local".to_owned(),
            (Some("own_module"), ..) => "is the program's own file".to_owned(),
            (Some("keyed"), ..) => format!("is {}, and has a key of that name", one(kind.unwrap_or("dict"))),
            (Some("no_folder"), ..) => format!("the folder {path} does not exist"),
            (Some("beside"), ..) => format!("the file is beside {path}, which is not in the working directory"),
            (Some("tilde"), ..) => "the file is in the home folder, but `~` was not expanded".to_owned(),
            (Some("markup"), ..) => "the text starts with `<`, as HTML does".to_owned(),
            (Some("no_text"), ..) => "the text is empty".to_owned(),
            (_, Some(kind), _) if self.size == Some(0) => format!("is an empty {kind}"),
            (_, Some(kind), Some(size)) => format!("is {} of {size}", one(kind)),
            (_, Some(kind), None) => format!("is {}", one(kind)),
            (_, None, Some(size)) => format!("has {size}"),
            (_, None, None) => return None,
        })
    }
}

/// A value of the type: `an int`, `a User`, `None`.
fn one(kind: &str) -> String {
    match kind {
        "NoneType" => return "None".to_owned(),
        "type" => return "a class".to_owned(),
        "bytes" => return "a bytes object".to_owned(),
        _ => {}
    }
    let lower = kind.trim_start_matches('_').to_lowercase();
    let starts = |starts: &[&str]| starts.iter().any(|start| lower.starts_with(start));
    let is_vowel = starts(&["a", "e", "i", "o", "u", "nd", "http", "sql", "xml", "html"])
        && !starts(&["us", "uni", "uu", "ur", "ui", "ut", "uf", "one"]);
    format!("{} {kind}", if is_vowel { "an" } else { "a" })
}

fn tuple(shape: &[u64]) -> String {
    let sizes: Vec<String> = shape.iter().map(u64::to_string).collect();
    format!("({}{})", sizes.join(", "), if shape.len() == 1 { "," } else { "" })
}
