//! Syntax highlighting: which role each piece of a row of source has.
//!
//! Loading a grammar costs many times what a whole run otherwise does. So Python on a terminal goes through
//! tbfmt's own lexer, and syntect's grammars are kept for pages and for frames that are not Python.

mod grammar;
mod python;
mod template;

use std::ops::Range;

use super::Role;
use crate::model::Frame;
use crate::source::DJANGO_TEMPLATE;
use crate::source::lexer::Lexer;
use grammar::Grammars;

pub use python::row_starts;

/// The parts of a row that are not plain, in order and apart.
type Pieces = Vec<(Role, Range<usize>)>;

/// What a frame's source is written in. A grammar is named by a file extension that it is for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Language {
    #[default]
    Python,
    Cython,
    /// Jinja's or Django's tags, in text that may have a grammar.
    Template(Option<&'static str>),
    /// The source of an extension module.
    Native(&'static str),
}

impl Language {
    /// Python runs files of any name, so an unknown kind of file is Python unless the frame is named as a template's is.
    pub fn of(frame: &Frame) -> Self {
        let (file, function) = (frame.file.as_str(), frame.function_name());
        if file.ends_with(".py") {
            return Self::Python;
        }
        let stem = [".j2", ".jinja", ".jinja2", ".tmpl", ".tpl"].iter().find_map(|ending| file.strip_suffix(ending));
        let is_template = matches!(function, "top-level template code" | "template" | DJANGO_TEMPLATE)
            || function.starts_with("block ");
        match stem.unwrap_or(file).rsplit_once('.').map_or("", |(_, extension)| extension) {
            // XML's grammar serves for one row of HTML, whose own grammar would load those of CSS and JavaScript.
            "html" | "htm" | "xhtml" | "djhtml" | "xml" | "svg" => Self::Template(Some("xml")),
            "sql" => Self::Template(Some("sql")),
            "yaml" | "yml" | "sls" => Self::Template(Some("yaml")),
            _ if stem.is_some() || is_template => Self::Template(None),
            "txt" => Self::Template(None),
            "pyx" | "pxd" | "pxi" => Self::Cython,
            "c" | "h" => Self::Native("c"),
            "cc" | "cpp" | "hpp" => Self::Native("cpp"),
            "rs" => Self::Native("rs"),
            _ => Self::Python,
        }
    }
}

#[derive(Default)]
pub struct Highlighter {
    pieces: Pieces,
    grammars: Grammars,
}

impl Highlighter {
    /// The pieces of `row` that are not plain. For Python, `start` has the strings that are open where it starts.
    pub fn pieces(&mut self, row: &str, language: Language, start: Lexer, is_on_page: bool) -> &Pieces {
        let (pieces, grammars) = (&mut self.pieces, &mut self.grammars);
        pieces.clear();
        match language {
            Language::Python | Language::Cython => {
                let wants_grammar = (is_on_page || language == Language::Cython) && !start.in_string();
                match wants_grammar.then(|| grammars.pieces("py", row)).flatten() {
                    Some(found) => pieces.extend_from_slice(found),
                    None => python::highlight(row, 0, start, pieces),
                }
                if language == Language::Cython {
                    python::add_cython_keyword(row, pieces);
                }
            }
            Language::Template(host) => template::highlight(row, host, grammars, pieces),
            Language::Native(grammar) => pieces.extend(grammars.pieces(grammar, row).into_iter().flatten().cloned()),
        }
        pieces
    }
}

/// Adds a piece, as part of the last one if it continues that.
fn push(pieces: &mut Pieces, role: Role, range: Range<usize>) {
    match pieces.last_mut() {
        _ if role == Role::Plain || range.is_empty() => {}
        Some((last, before)) if *last == role && before.end == range.start => before.end = range.end,
        _ => pieces.push((role, range)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Role::{Comment, Keyword, Name, Number, String};

    fn marked<'a>(file: &str, row: &'a str) -> Vec<(Role, &'a str)> {
        let mut highlighter = Highlighter::default();
        let pieces = highlighter.pieces(
            row,
            Language::of(&Frame { file: file.to_owned(), ..Frame::default() }),
            Lexer::default(),
            false,
        );
        pieces.iter().map(|(role, range)| (*role, &row[range.clone()])).collect()
    }

    #[test]
    fn keywords_are_not_found_in_names_strings_or_comments() {
        assert_eq!(
            marked("a.py", r#"if a.pass_ or inside("if \" #", 1.5): # or"#),
            [(Keyword, "if"), (Keyword, "or"), (String, r#""if \" #""#), (Number, "1.5"), (Comment, "# or")]
        );
        assert_eq!(marked("a.py", "match = éif.match(x1)"), []);
        assert_eq!(marked("a.py", "  match x:"), [(Keyword, "match")]);
    }

    #[test]
    fn the_fields_of_an_f_string_are_code() {
        assert_eq!(
            marked("bin/tool", "f'a {b or None:>3}'"),
            [(String, "f'a {"), (Keyword, "or"), (Number, "None"), (String, ":>3}'")]
        );
    }

    #[test]
    fn a_template_has_code_only_in_its_tags() {
        assert_eq!(
            marked("mail.txt", "Don't pay #{{ n or '}}' }} if {%- endfor %}{# it's 1 #}"),
            [
                (Name, "{{"),
                (Keyword, "or"),
                (String, "'}}'"),
                (Name, "}}"),
                (Name, "{%-"),
                (Keyword, "endfor"),
                (Name, "%}"),
                (Comment, "{# it's 1 #}")
            ]
        );
    }

    #[test]
    fn the_text_around_a_templates_tags_has_its_own_grammar() {
        assert_eq!(
            marked("deploy.yml.j2", r#"x: "a{{ 1 }}b" # c"#),
            [
                (Keyword, "x"),
                (String, "\"a"),
                (Name, "{{"),
                (Number, "1"),
                (Name, "}}"),
                (String, "b\""),
                (Comment, "# c")
            ]
        );
    }
}
