//! An exception's type, as far as it is compared.
//!
//! Older interpreters print `shop.Client.Timeout` as `shop.Timeout`. So a name matches the
//! same one without its outer classes, unless that was printed by a Python that would have kept them.

use std::fmt;

use crate::model::{Exception, names};

/// Classes inside each other that are tried.
const DEEPEST: usize = 8;

#[derive(Debug, Clone, PartialEq)]
pub struct TypeName {
    full: String,
    /// What an older Python may have printed instead.
    shortened: Vec<String>,
    may_be_shortened: bool,
}

impl TypeName {
    pub fn of(exception: &Exception) -> Self {
        let printed = exception.shown_name();
        let full = names::qualified(exception).into_owned();
        let parts: Vec<&str> = full.split('.').collect();
        let (own, outer) = parts.split_last().unwrap_or((&"", &[]));
        let classes = match &exception.class {
            Some(class) => names::without_main(&class.qualname).matches('.').count(),
            None if printed.starts_with(names::MAIN) => outer.len(),
            None => outer.iter().rev().take_while(|part| may_be_class(part, exception)).count(),
        };
        let without = |dropped: usize| [&outer[..outer.len() - dropped], &[own]].concat().join(".");
        let mut shortened: Vec<String> = (1..=classes.min(outer.len()).min(DEEPEST)).map(without).collect();
        // Text that was made from a Sentry event lacks the module that the event gives apart.
        shortened.extend(names::unprinted_module(exception).map(|_| printed.to_owned()));
        let has_carets = exception.frames.iter().any(|frame| !frame.excerpt.carets.is_empty());
        Self { may_be_shortened: exception.class.is_none() && !has_carets, full, shortened }
    }

    pub fn matches(&self, other: &Self) -> bool {
        let shortens = |short: &Self, long: &Self| short.may_be_shortened && long.shortened.contains(&short.full);
        self.full == other.full || shortens(self, other) || shortens(other, self)
    }

    pub fn as_str(&self) -> &str {
        &self.full
    }
}

impl fmt::Display for TypeName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.full)
    }
}

/// Text cannot tell a class from a capitalised module, but `SSL` is one, as is whatever a frame's path names.
fn may_be_class(part: &str, exception: &Exception) -> bool {
    let is_in_path = |file: &str| file.split(['/', '\\']).any(|name| name.strip_suffix(".py").unwrap_or(name) == part);
    names::is_capitalised(part)
        && (part.len() == 1 || part.contains(char::is_lowercase))
        && !exception.frames.iter().any(|frame| is_in_path(&frame.file))
}
