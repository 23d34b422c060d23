//! Globs over exception types, frame paths and the names of secrets.
//!
//! The hook has its own matcher, in `_rules/globs.py`. Both are tested against `fixtures/rules/globs.json`.

use std::str::FromStr;
use std::sync::OnceLock;

use globset::{GlobBuilder, GlobMatcher};
use serde::{Deserialize, Serialize};

use super::paths::{Home, file_name};
use crate::model::{Exception, Frame, names};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Pattern {
    text: String,
    /// Unset for plain text, which is the usual case and needs no compiling.
    glob: Option<GlobMatcher>,
    /// The glob for names, which ignores case. Most patterns never need it.
    caseless: OnceLock<Option<GlobMatcher>>,
}

impl FromStr for Pattern {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.is_empty() {
            return Err("the pattern is empty; expected a name or a glob".to_owned());
        }
        let text = text.replace('\\', "/");
        let compile = || GlobBuilder::new(&text).build().map(|glob| glob.compile_matcher());
        let glob = text.contains(['*', '?', '[', '{']).then(compile).transpose();
        let glob = glob.map_err(|error| format!("`{text}` is not a valid glob: {}", error.kind()))?;
        Ok(Self { text, glob, caseless: OnceLock::new() })
    }
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Pattern> for String {
    fn from(pattern: Pattern) -> Self {
        pattern.text
    }
}

impl Pattern {
    fn matches(&self, text: &str) -> bool {
        self.text == text || self.glob.as_ref().is_some_and(|glob| glob.is_match(text))
    }

    /// A name matches in any case, and with or without the dashes and underscores that it starts with.
    pub fn matches_name(&self, name: &str) -> bool {
        let compile = || Some(GlobBuilder::new(&self.text.to_lowercase()).build().ok()?.compile_matcher());
        let matches = |name: &str| match &self.glob {
            Some(_) => {
                self.caseless.get_or_init(compile).as_ref().is_some_and(|glob| glob.is_match(name.to_lowercase()))
            }
            None => self.text.to_lowercase() == name.to_lowercase(),
        };
        matches(name) || matches(name.trim_start_matches(['-', '_']))
    }

    /// A type matches with or without its module; a live one, through its bases too.
    pub fn matches_type(&self, exception: &Exception) -> bool {
        let matches = |name: &str| {
            let unqualified = name.strip_prefix(names::MAIN).unwrap_or(name);
            [name, unqualified, names::bare(name)].iter().any(|name| self.matches(name))
        };
        match (&exception.class, &exception.name) {
            (Some(class), _) => {
                matches(&format!("{}.{}", class.module, class.qualname))
                    || self.matches(&class.qualname)
                    || class.bases.iter().any(|base| matches(base))
            }
            (None, Some(name)) => matches(name) || self.text.strip_prefix(names::MAIN) == Some(name),
            (None, None) => false,
        }
    }

    /// A frame matches by its whole path, by any end of it, or by a package that holds it.
    pub fn matches_frame(&self, frame: &Frame) -> bool {
        let path = frame.file.replace('\\', "/");
        let mut ends = path.match_indices('/').take(64).map(|(at, _)| &path[at + 1..]);
        if self.matches(&path) || self.matches(&format!("/{path}")) || ends.any(|end| self.matches(end)) {
            return true;
        }
        let stem = file_name(&path).split('.').next().unwrap_or_default();
        let folder = format!("/{}/", self.text.trim_matches('/').replace('.', "/"));
        match Home::of(frame).library() {
            Some((package, path)) => {
                let module = format!("/{}/", path.replace('\\', "/").trim_end_matches(".py"));
                self.matches(package) || module.starts_with(&folder)
            }
            None => self.text == stem || format!("/{}/", path.trim_end_matches(".py")).contains(&folder),
        }
    }
}
