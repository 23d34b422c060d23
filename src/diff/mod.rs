//! Comparing two outputs by what they mean.
//!
//! Each [`Side`] is normalised into a row of parts, a batch at a time. Matching parts decides the
//! result; the unified diff only illustrates it, so its deadline never changes an answer.

mod addresses;
mod batches;
mod call;
mod changes;
mod dump;
mod normal;
mod parts;
mod paths;
mod side;
mod snapshot;
mod suggestion;
mod temporary;
mod type_name;
mod unified;
mod wildcard;

use serde::Serialize;

use crate::decode::Charset;
use crate::error::{Fault, Result};
use crate::policy::Policy;
use crate::render::Role;
use crate::render::canvas::Canvas;
use crate::source;
use batches::Batch;
use changes::Change;
use normal::Normaliser;
use parts::Part;
use paths::Spelled;
use unified::Excerpts;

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
    shown: Excerpts,
    level: Match,
}

impl Comparison {
    pub fn of(expected: &Side, actual: &Side, rules: &Rules) -> Result<Self> {
        let is_empty = |side: &Side| if rules.only { side.tracebacks == 0 } else { side.is_blank() };
        if is_empty(expected) && is_empty(actual) {
            let lack = if rules.only { "has a traceback" } else { "has anything in it" };
            return Err(Fault::Usage(format!("neither {} nor {} {lack}", expected.name, actual.name)));
        }
        let (mut changes, shown) = if expected.raw == actual.raw {
            // The same bytes match, even if they spell an escape, as two copies of a snapshot do.
            Default::default()
        } else if rules.level == Match::Exact {
            exact_difference(expected, actual, rules)?
        } else {
            difference(expected, actual, rules)?
        };
        if let Some(empty) = [expected, actual].iter().find(|side| side.is_blank()) {
            changes.insert(0, Change::empty(&empty.name));
        }
        Ok(Self { changes, names: [expected.name.clone(), actual.name.clone()], shown, level: rules.level })
    }

    pub fn is_equal(&self) -> bool {
        self.changes.is_empty()
    }

    /// A sentence and then the diff; empty if the sides match.
    pub fn report(&self, mut canvas: Canvas) -> String {
        if let Some(change) = self.changes.first() {
            canvas.prose(Role::Message, &change.sentence, 0, 0);
            canvas.end();
            unified::draw(&mut canvas, &self.names, &self.shown);
        }
        canvas.out
    }

    pub fn json(&self, mut canvas: Canvas) -> serde_json::Value {
        if !self.is_equal() {
            unified::draw(&mut canvas, &self.names, &self.shown);
        }
        serde_json::json!({ "equal": self.is_equal(), "match": self.level, "changes": self.changes, "diff": canvas.out })
    }
}

fn exact_difference(expected: &Side, actual: &Side, rules: &Rules) -> Result<(Vec<Change>, Excerpts)> {
    // They are made twice rather than held while the parts are.
    let texts = || [expected, actual].map(|side| normal::masked(side.exact_text(rules), rules));
    if matches!(texts(), [old, new] if old == new) {
        return Ok(Default::default());
    }
    let telling = difference(expected, actual, rules)?.0.into_iter().next().unwrap_or_else(Change::text);
    Ok((vec![telling], Excerpts { texts: texts(), ..Excerpts::default() }))
}

/// What changed in the first batch that does not match.
fn difference(expected: &Side, actual: &Side, rules: &Rules) -> Result<(Vec<Change>, Excerpts)> {
    // With a limit of 0, or never raised, an exception prints as its error line alone.
    let lone = |side: &Side, other: &Side| {
        (side.tracebacks == 0 && other.tracebacks == 1).then(|| side.as_error_line(rules)).flatten()
    };
    let (lone_expected, lone_actual) = (lone(expected, actual), lone(actual, expected));
    let (expected, actual) = (lone_expected.as_ref().unwrap_or(expected), lone_actual.as_ref().unwrap_or(actual));
    let mut lines_before = 0;
    let found = batches::find([expected, actual], rules, |Batch { mut sections, is_cut }| {
        source::share_ownership(
            sections.each_mut().map(|it| it.iter_mut().flat_map(|it| it.document.as_deref_mut()).collect()),
        );
        let [sections, new] = sections;
        let old = parts::of(&sections, actual, Normaliser::of_expected(rules));
        drop(sections);
        let parts_with = |paths: &Spelled| parts::of(&new, expected, Normaliser { rules, is_pattern: false, paths });
        let spelled = Spelled::among(old.iter().filter_map(Part::text));
        let parts = parts_with(&spelled);
        // A path may have been cut to one that the expected side spells for another file.
        if parts::all_match(&old, &parts)
            || (!spelled.is_empty() && parts::all_match(&old, &parts_with(&Spelled::default())))
        {
            lines_before += if is_cut { old.iter().map(|part| part.lines().matches('\n').count()).sum() } else { 0 };
            return None;
        }
        drop(new);
        let changes = changes::between(&old, &parts, [expected.tracebacks, actual.tracebacks]);
        Some((changes, Excerpts { texts: parts::aligned(old, parts), lines_before, is_cut }))
    });
    Ok(found?.unwrap_or_default())
}
