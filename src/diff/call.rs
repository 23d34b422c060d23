//! One frame, as far as it is compared.

use super::normal::Normaliser;
use super::wildcard::{has_wildcard, matches_row, matches_text};
use crate::model::Excerpt;
use crate::source::file_name;

#[derive(Debug, Clone, PartialEq)]
pub struct Call {
    pub file: String,
    /// What tells `orders/views.py` from `users/views.py`, where it is known.
    pub package: Option<String>,
    /// Empty for the place of a syntax error.
    pub function: String,
    pub statement: Statement,
}

impl Call {
    pub fn new(file: &str, function: &str, excerpt: &Excerpt, normaliser: Normaliser) -> Self {
        let mut statement = Statement::default();
        for (gap, row, _) in excerpt.rows() {
            statement.rows.extend(gap.map(Row::Gap));
            match row.trim() {
                "" => statement.blanks += 1,
                row if row.contains(|c| !"^~".contains(c)) => statement.rows.push(Row::Line(normaliser.masked(row))),
                _ => {}
            }
        }
        Self { package: None, file: normaliser.masked(file), function: normaliser.masked(function), statement }
    }

    pub fn same_place(&self, actual: &Self) -> bool {
        let same_file = matches_text(&self.file, &actual.file) || matches_text(&self.file, file_name(&actual.file));
        // The actual side's may start further up.
        let is_within = |(own, actual): (&String, &String)| format!("/{actual}").ends_with(&format!("/{own}"));
        same_file
            && self.package.as_ref().zip(actual.package.as_ref()).is_none_or(is_within)
            && matches_text(&self.function, &actual.function)
    }

    pub fn matches(&self, actual: &Self) -> bool {
        self.same_place(actual) && self.statement.matches(&actual.statement)
    }

    pub fn path(&self) -> String {
        self.package.as_ref().map_or(self.file.clone(), |package| format!("{package}/{}", self.file))
    }

    pub fn has_wildcard(&self) -> bool {
        [self.file.as_str(), &self.function].into_iter().chain(self.statement.lines()).any(has_wildcard)
    }

    pub fn lines(&self) -> String {
        let function = if self.function.is_empty() { String::new() } else { format!(", in {}", self.function) };
        let row = |row: &Row| match row {
            Row::Line(line) => format!("    {line}\n"),
            Row::Gap(lines) => format!("    ...<{lines} lines>...\n"),
        };
        format!("  File \"{}\"{function}\n{}", self.path(), self.statement.rows.iter().map(row).collect::<String>())
    }
}

#[derive(Debug, Clone, PartialEq)]
enum Row {
    Line(String),
    /// So many lines that Python left out.
    Gap(u64),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Statement {
    rows: Vec<Row>,
    /// Blank lines are no rows, but a gap counts them.
    blanks: u64,
}

impl Statement {
    fn lines(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().filter_map(|row| if let Row::Line(line) = row { Some(line.as_str()) } else { None })
    }

    fn has_gap(&self) -> bool {
        self.rows.iter().any(|row| matches!(row, Row::Gap(_)))
    }

    /// With the lines that were left out.
    fn length(&self) -> u64 {
        self.rows.iter().fold(0, |sum, row| sum.saturating_add(if let Row::Gap(lines) = row { *lines } else { 1 }))
    }

    /// Older Pythons show one line of a statement, not always the same one, and a prompt has none.
    /// That line must be among those that the other side shows: a gap could hide anything.
    fn matches(&self, actual: &Self) -> bool {
        match (&self.rows[..], &actual.rows[..]) {
            ([], _) | (_, []) => true,
            ([Row::Line(one)], _) => actual.lines().any(|line| matches_text(one, line)),
            (_, [Row::Line(one)]) => self.lines().any(|line| matches_text(line, one)),
            _ if self.has_gap() && !actual.has_gap() => self.shortens(actual, matches_text),
            _ => {
                let text = |statement: &Self| {
                    let row = |row: &Row| match row {
                        Row::Line(line) => format!("{line}\n"),
                        Row::Gap(lines) => format!("\0{lines}\n"),
                    };
                    statement.rows.iter().map(row).collect::<String>()
                };
                matches_text(text(self).trim_end(), text(actual).trim_end())
                    || (actual.has_gap() && actual.shortens(self, |new, old| matches_text(old, new)))
            }
        }
    }

    /// Whether this is what Python prints of `whole`.
    fn shortens(&self, whole: &Self, same: impl Fn(&str, &str) -> bool) -> bool {
        let pattern: Vec<_> =
            self.rows.iter().map(|row| if let Row::Line(line) = row { Some(line.as_str()) } else { None }).collect();
        let lines: Vec<&str> = whole.lines().collect();
        !whole.has_gap()
            && (whole.length()..=whole.length() + whole.blanks).contains(&self.length())
            && matches_row(&pattern, &lines.iter().collect::<Vec<_>>(), |a, b| same(a, b))
    }
}
