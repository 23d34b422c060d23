//! The text that a log puts after each line, learnt from one example.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Suffix<'a> {
    /// How it starts, as with mod_wsgi's `, referer: …`.
    Remark(&'a str),
    /// A tab and a number, as in the columns of `aws logs --output text`.
    Columns,
    /// The right side of a box, after the spaces that fill the line.
    Border(&'a str),
}

impl<'a> Suffix<'a> {
    /// From what one line has after its own text.
    pub fn learn(tail: &'a str) -> Self {
        match tail.trim() {
            side @ ("│" | "┃" | "║" | "|") => Self::Border(side),
            cells if tail.starts_with('\t') && cells.starts_with(|c: char| c.is_ascii_digit()) => Self::Columns,
            _ => {
                let key = tail.trim_start_matches([' ', ',']);
                Self::Remark(key.find([':', '=']).map_or(tail, |end| &tail[..=tail.len() - key.len() + end]))
            }
        }
    }

    /// Whether the lines are part of a table or a drawing, which other lines would spoil.
    pub fn is_layout(self) -> bool {
        !matches!(self, Self::Remark(_))
    }

    /// Where it starts in `line`.
    pub(super) fn find(self, line: &str) -> Option<usize> {
        match self {
            Self::Remark(start) => line.rfind(start),
            Self::Columns => line.find('\t'),
            Self::Border(side) => Some(line.trim_end().strip_suffix(side)?.trim_end().len()),
        }
    }
}

#[test]
fn each_kind_is_learnt_from_one_line_and_found_in_another() {
    for (tail, line) in [
        (", referer: http://a/", "go(a, b), referer: http://b/"),
        (" pod=a", "go(a, b) pod=b"),
        ("\t1772359200000", "go(a, b)\t1772359200004\tweb"),
        ("   │", "go(a, b)        │"),
    ] {
        assert_eq!(Suffix::learn(tail).find(line), Some("go(a, b)".len()), "{line}");
    }
}
