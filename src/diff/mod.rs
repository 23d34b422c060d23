//! Comparing two outputs by what they mean.
//!
//! Each [`Side`] is normalised into a row of parts, in its own pass. Matching parts decides the
//! result; the unified diff only illustrates it, so its deadline never changes an answer.

mod addresses;
mod call;
mod changes;
mod dump;
mod normal;
mod parts;
mod paths;
mod side;
mod snapshot;
mod suggestion;
mod type_name;
mod unified;
mod wildcard;

use serde::Serialize;

use crate::decode::Charset;
use crate::error::{Fault, Result};
use crate::policy::Policy;
use crate::render::Role;
use crate::render::canvas::Canvas;
use changes::Change;
use normal::Normaliser;
use parts::Part;
use paths::Spelled;

pub use side::Side;
pub use snapshot::snapshot;

/// How much of two tracebacks must agree. Each level includes the ones before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Match {
    /// Types, messages, notes, and the shape of chains and groups
    Exception,
    /// Also the user's own frames, by file name, function and source
    #[default]
    App,
    /// Also library frames
    All,
    /// The text as it stands
    Exact,
}

#[derive(Debug, Default)]
pub struct Rules {
    pub level: Match,
    /// Ignore text that is not a traceback.
    pub only: bool,
    pub masks: Vec<regex::Regex>,
    pub policy: Policy,
    pub charset: Charset,
}

pub struct Comparison {
    /// Most telling first; empty if the sides match.
    changes: Vec<Change>,
    names: [String; 2],
    /// Each side as text, alike wherever the two match.
    texts: [String; 2],
    level: Match,
}

impl Comparison {
    pub fn of(expected: &Side, actual: &Side, rules: &Rules) -> Result<Self> {
        // With a limit of 0, or never raised, an exception prints as its error line alone.
        let lone = |side: &Side, other: &Side| {
            (side.tracebacks() == 0 && other.tracebacks() == 1).then(|| side.as_error_line(rules)).flatten()
        };
        let old =
            parts::of(lone(expected, actual).as_ref().unwrap_or(expected), actual, Normaliser::of_expected(rules));
        let error_line = lone(actual, expected);
        let new_parts = |paths: &Spelled| {
            parts::of(error_line.as_ref().unwrap_or(actual), expected, Normaliser { rules, is_pattern: false, paths })
        };
        let spelled = Spelled::among(old.iter().filter_map(Part::text));
        let comparison = Self::with(expected, actual, rules, &old, &new_parts(&spelled))?;
        // A path may have been cut to one that the expected side spells for another file.
        let uncut = (!comparison.is_equal() && !spelled.is_empty())
            .then(|| Self::with(expected, actual, rules, &old, &new_parts(&Spelled::default())));
        Ok(uncut.transpose()?.filter(Self::is_equal).unwrap_or(comparison))
    }

    fn with(expected: &Side, actual: &Side, rules: &Rules, old: &[Part], new: &[Part]) -> Result<Self> {
        let is_empty = |side: &Side| if rules.only { !side.has_traceback() } else { side.is_blank() };
        if is_empty(expected) && is_empty(actual) {
            let lack = if rules.only { "has a traceback" } else { "has anything in it" };
            return Err(Fault::Usage(format!("neither {} nor {} {lack}", expected.name, actual.name)));
        }
        let (mut changes, texts) = if rules.level == Match::Exact {
            let texts = [expected, actual].map(|side| normal::masked(&side.exact_text(rules), rules));
            let telling = changes::between(old, new).into_iter().chain([Change::text()]);
            (telling.filter(|_| texts[0] != texts[1]).take(1).collect(), texts)
        } else {
            (changes::between(old, new), parts::aligned(old, new))
        };
        // The same bytes match, even if they spell an escape, as two copies of a snapshot do.
        if expected.raw == actual.raw {
            changes.clear();
        }
        if let Some(empty) = [expected, actual].iter().find(|side| side.is_blank()) {
            changes.insert(0, Change::empty(&empty.name));
        }
        Ok(Self { changes, names: [expected.name.clone(), actual.name.clone()], texts, level: rules.level })
    }

    pub fn is_equal(&self) -> bool {
        self.changes.is_empty()
    }

    /// A sentence and then the diff; empty if the sides match.
    pub fn report(&self, mut canvas: Canvas) -> String {
        if let Some(change) = self.changes.first() {
            canvas.prose(Role::Message, &change.sentence, 0, 0);
            canvas.end();
            unified::draw(&mut canvas, &self.names, &self.texts);
        }
        canvas.out
    }

    pub fn json(&self, mut canvas: Canvas) -> serde_json::Value {
        if !self.is_equal() {
            unified::draw(&mut canvas, &self.names, &self.texts);
        }
        serde_json::json!({ "equal": self.is_equal(), "match": self.level, "changes": self.changes, "diff": canvas.out })
    }
}
