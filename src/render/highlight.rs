//! Syntax highlighting of single lines. The grammar is loaded on first use, and lines are cached,
//! because a log shows the same few again and again.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use syntect::parsing::{ParseState, Scope, ScopeStack, SyntaxDefinition, SyntaxSet, SyntaxSetBuilder};

use super::Role;

/// Longer lines stay plain, which bounds the cache.
const LONGEST: usize = 500;
const CACHED_LINES: usize = 8192;

type Pieces = Vec<(Role, Range<usize>)>;

#[derive(Default)]
pub struct Highlighter {
    grammar: Option<Grammar>,
    cache: HashMap<String, Rc<Pieces>>,
}

impl Highlighter {
    /// Consecutive pieces that cover `line`.
    pub fn pieces(&mut self, line: &str) -> Rc<Pieces> {
        let plain = || vec![(Role::Plain, 0..line.len())];
        if line.len() > LONGEST {
            return plain().into();
        }
        if let Some(pieces) = self.cache.get(line) {
            return pieces.clone();
        }
        if self.cache.len() == CACHED_LINES {
            self.cache.clear();
        }
        let pieces = Rc::new(self.grammar.get_or_insert_with(Grammar::load).pieces(line).unwrap_or_else(plain));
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
            ("constant", Role::Number),
            ("keyword", Role::Keyword),
        ];
        let roles = roles.iter().filter_map(|&(scope, role)| Some((Scope::new(scope).ok()?, role))).collect();
        let mut builder = SyntaxSetBuilder::new();
        if let Ok(syntax) = SyntaxDefinition::load_from_str(include_str!("python-line.sublime-syntax"), true, None) {
            builder.add(syntax);
        }
        Self { syntaxes: builder.build(), roles }
    }

    fn pieces(&self, line: &str) -> Option<Pieces> {
        let mut state = ParseState::new(self.syntaxes.syntaxes().first()?);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keywords_are_not_found_in_names_strings_or_comments() {
        let line = r#"if a.pass_ or inside(f"if \" #", 1.5): # or"#;
        let pieces = Highlighter::default().pieces(line).to_vec();
        let marked: Vec<_> =
            pieces.into_iter().filter(|(role, _)| *role != Role::Plain).map(|(role, at)| (role, &line[at])).collect();
        let (keyword, string) = (Role::Keyword, r#"f"if \" #""#);
        assert_eq!(
            marked,
            [(keyword, "if"), (keyword, "or"), (Role::String, string), (Role::Number, "1.5"), (Role::Comment, "# or")]
        );
    }
}
