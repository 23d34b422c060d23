//! Syntax highlighting of single lines. The grammar is loaded on first use, and lines are cached,
//! because a log shows the same few again and again.

use std::collections::HashMap;
use std::ops::Range;

use syntect::parsing::{ParseState, Scope, ScopeStack, SyntaxSet};

use super::Role;

/// Longer lines stay plain: the grammar's time grows faster than their length.
const LONGEST: usize = 300;
const CACHED_LINES: usize = 16_384;

type Pieces = Vec<(Role, Range<usize>)>;

#[derive(Default)]
pub struct Highlighter {
    grammar: Option<Grammar>,
    cache: HashMap<String, Pieces>,
}

impl Highlighter {
    /// Consecutive pieces that cover `line`.
    pub fn pieces(&mut self, line: &str) -> Pieces {
        let plain = || vec![(Role::Plain, 0..line.len())];
        if line.len() > LONGEST {
            return plain();
        }
        if let Some(pieces) = self.cache.get(line) {
            return pieces.clone();
        }
        if self.cache.len() == CACHED_LINES {
            self.cache.clear();
        }
        let pieces = self.grammar.get_or_insert_with(Grammar::load).pieces(line).unwrap_or_else(plain);
        self.cache.insert(line.to_owned(), pieces.clone());
        pieces
    }
}

struct Grammar {
    syntaxes: SyntaxSet,
    roles: Vec<(Scope, Role)>,
}

impl Grammar {
    fn load() -> Self {
        let roles = [
            ("comment", Role::Comment),
            ("string", Role::String),
            ("constant.numeric", Role::Number),
            ("constant.language", Role::Number),
            ("keyword.control", Role::Keyword),
            ("keyword.other", Role::Keyword),
            ("storage.type", Role::Keyword),
            ("storage.modifier", Role::Keyword),
        ];
        let roles = roles.iter().filter_map(|&(scope, role)| Some((Scope::new(scope).ok()?, role))).collect();
        Self { syntaxes: SyntaxSet::load_defaults_nonewlines(), roles }
    }

    fn pieces(&self, line: &str) -> Option<Pieces> {
        let mut state = ParseState::new(self.syntaxes.find_syntax_by_extension("py")?);
        let (mut stack, mut pieces, mut start) = (ScopeStack::new(), Pieces::new(), 0);
        let changes = state.parse_line(line, &self.syntaxes).ok()?;
        for (end, change) in changes.iter().map(|(at, change)| (*at, Some(change))).chain([(line.len(), None)]) {
            let role_of = |scope: &Scope| self.roles.iter().find(|(known, _)| known.is_prefix_of(*scope));
            let role = stack.as_slice().iter().find_map(role_of).map_or(Role::Plain, |&(_, role)| role);
            match pieces.last_mut() {
                _ if end <= start => {}
                Some((last, range)) if *last == role => range.end = end,
                _ => pieces.push((role, start..end)),
            }
            start = start.max(end);
            change.map(|change| stack.apply(change)).transpose().ok()?;
        }
        Some(pieces)
    }
}
