//! Highlights with syntect's grammars, whose scopes are mapped to roles so that any theme applies.
//!
//! The grammars are loaded on first use. They are slow, so a run has a budget, and a row is parsed only once.

use std::collections::HashMap;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use syntect::easy::ScopeRangeIterator;
use syntect::parsing::{ParseState, Scope, ScopeStack, SyntaxSet};

use super::{Pieces, push};
use crate::render::Role;

/// The bytes of distinct rows that a run parses.
const BUDGET_BYTES: usize = 64 << 10;
/// For rows that make a grammar's patterns backtrack. Ordinary rows reach the other limit long before this one.
const BUDGET_TIME: Duration = Duration::from_secs(3);

/// The first entry that a scope starts with gives its role.
const ROLES: [(&str, Role); 17] = [
    ("comment", Role::Comment),
    ("string.unquoted.plain", Role::Plain),
    ("string", Role::String),
    ("storage.type.string", Role::String),
    ("meta.interpolation", Role::Plain),
    ("constant", Role::Number),
    ("keyword.operator.logical", Role::Keyword),
    ("keyword.operator", Role::Plain),
    ("keyword", Role::Keyword),
    ("storage", Role::Keyword),
    ("entity.name.tag", Role::Keyword),
    ("entity.name", Role::Function),
    ("entity.other.attribute-name", Role::Name),
    ("support.function", Role::Name),
    ("support.type", Role::Name),
    ("variable.language", Role::Name),
    ("variable.annotation", Role::Name),
];

static SYNTAXES: LazyLock<SyntaxSet> = LazyLock::new(SyntaxSet::load_defaults_nonewlines);
static SCOPES: LazyLock<Vec<(Scope, Role)>> =
    LazyLock::new(|| ROLES.iter().filter_map(|&(name, role)| Some((Scope::new(name).ok()?, role))).collect());

#[derive(Default)]
pub struct Grammars {
    /// By grammar and row. `None` is a row that the grammar failed on.
    parsed: HashMap<(&'static str, String), Option<Pieces>>,
    bytes: usize,
    time: Duration,
}

impl Grammars {
    /// The pieces of `row` by the grammar for files with this `extension`. `None` once the budget is spent.
    pub fn pieces(&mut self, extension: &'static str, row: &str) -> Option<&Pieces> {
        let key = (extension, row.to_owned());
        if self.bytes > BUDGET_BYTES || self.time > BUDGET_TIME {
            return self.parsed.get(&key)?.as_ref();
        }
        let parse_and_count = || {
            let start = Instant::now();
            let pieces = parse(extension, row);
            self.bytes += row.len();
            self.time += start.elapsed();
            pieces
        };
        self.parsed.entry(key).or_insert_with(parse_and_count).as_ref()
    }
}

fn parse(extension: &str, row: &str) -> Option<Pieces> {
    let changes = ParseState::new(SYNTAXES.find_syntax_by_extension(extension)?).parse_line(row, &SYNTAXES).ok()?;
    let (mut stack, mut pieces) = (ScopeStack::new(), Pieces::new());
    for (range, change) in ScopeRangeIterator::new(&changes, row) {
        stack.apply(change).ok()?;
        push(&mut pieces, role(stack.as_slice()), range);
    }
    Some(pieces)
}

/// The innermost scope with a role decides, except that escapes and embedded SQL stay part of their string.
fn role(scopes: &[Scope]) -> Role {
    let roles = scopes.iter().filter_map(|&scope| SCOPES.iter().find(|(start, _)| start.is_prefix_of(scope)));
    roles.fold(
        Role::Plain,
        |outer, &(_, inner)| if matches!(outer, Role::String | Role::Comment) { outer } else { inner },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn past_the_budget_only_known_rows_are_highlighted() {
        let mut grammars = Grammars::default();
        let comment = vec![(Role::Comment, 0..3)];
        assert_eq!(grammars.pieces("yaml", "# a"), Some(&comment));
        grammars.bytes += BUDGET_BYTES;
        assert_eq!(grammars.pieces("yaml", "# a"), Some(&comment));
        assert_eq!(grammars.pieces("yaml", "# b"), None);
    }
}
