//! Numbered, highlighted source, with the failing range underlined at its width on screen.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::Painter;
use crate::model::{Caret, Excerpt};
use crate::render::Role;
use crate::render::canvas::{CARETS, Medium, TILDES};
use crate::render::highlight::{Language, row_starts};
use crate::source::lexer::Lexer;
use crate::text::{counted, is_active, is_blank, is_printable_ascii, push_escaped, python_width};

/// Characters shown of a minified line, and how many of them come before the failing range.
const LONGEST: usize = 400;
const LEAD: usize = 60;
const TAB: usize = 4;

/// How to draw one excerpt.
#[derive(Clone, Copy, Default)]
pub struct Listing<'a> {
    pub line: Option<i64>,
    /// The lines before it and its own first line, as the file has them.
    pub context: &'a [String],
    pub language: Language,
    /// Source that opens the string which the first row starts inside.
    pub open_string: Option<&'a str>,
    /// This is the line to look at.
    pub marked: bool,
    /// Carets count characters, as a syntax error's do, rather than columns.
    pub by_character: bool,
    pub indent: usize,
}

/// A row as it will be on screen, with the bounds of its caret in columns.
fn displayed(row: &str, caret: Option<&Caret>, by_character: bool) -> (String, Option<[usize; 4]>) {
    let bounds = caret.map(Caret::bounds);
    let count = row.chars().count();
    let skipped = if count > LONGEST {
        bounds.map_or(0, |bounds| bounds[0].saturating_sub(LEAD)).min(count - LONGEST)
    } else {
        0
    };
    let mut text =
        if skipped > 0 { format!("({} before) ", counted(skipped as u64, "character")) } else { String::new() };
    let (mut theirs, mut ours, mut mapped) = (0, text.len(), [text.len(); 4]);
    for (at, c) in row.chars().enumerate().take(skipped + LONGEST) {
        theirs += if by_character { 1 } else { python_width(c) };
        if at < skipped {
            continue;
        }
        let before = text.len();
        match c {
            '\t' => text.extend(std::iter::repeat_n(' ', TAB - ours % TAB)),
            c if is_active(c) => push_escaped(&mut text, c),
            c => text.push(c),
        }
        ours += if c == '\t' || is_active(c) { text.len() - before } else { c.width().unwrap_or(0) };
        for (bound, mapped) in bounds.iter().flatten().zip(&mut mapped) {
            *mapped = if *bound >= theirs { ours } else { *mapped };
        }
    }
    let left = count - count.min(skipped + LONGEST);
    if left > 0 {
        text += &format!(" ({} more)", counted(left as u64, "character"));
    }
    // A syntax error can point just past the end.
    for (bound, mapped) in bounds.iter().flatten().zip(&mut mapped).filter(|_| left == 0) {
        *mapped += bound.saturating_sub(theirs).min(LEAD);
    }
    (text, bounds.map(|_| mapped))
}

fn is_simple(row: &str, caret: Option<&Caret>) -> bool {
    is_printable_ascii(row) && row.len() <= LONGEST && caret.is_none_or(|caret| caret.start.max(caret.end) <= row.len())
}

fn leading(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

impl Painter<'_> {
    pub(super) fn listing(&mut self, excerpt: &Excerpt, listing: Listing) {
        let Some(source) = excerpt.source.as_deref() else { return };
        let rows =
            excerpt.gaps.iter().fold(memchr::memchr_iter(b'\n', source.as_bytes()).count() as u64, |sum, gap| {
                sum.saturating_add(gap.lines)
            });
        let digits =
            listing.line.map_or(0, |line| itoa::Buffer::new().format(line.saturating_add_unsigned(rows)).len().max(2));
        let gutter = listing.indent + digits + 6 + 2 * usize::from(digits > 0);
        let mut number = listing.line;
        let mut inset = 0;
        // Context is optional, so none of it is allowed to wrap.
        let outer = listing.context.iter().map(|line| leading(line).len()).min().unwrap_or(0);
        let too_wide = listing.context.iter().rposition(|line| !self.fits(gutter.saturating_sub(outer), line));
        let context = &listing.context[too_wide.map_or(0, |at| at + 1)..];
        if let Some((own, before)) = context.split_last() {
            let shared = context.iter().map(|line| leading(line).chars().count()).min().unwrap_or(0);
            let dedented = |line: &str| line.chars().skip(shared).collect::<String>();
            for (at, line) in before.iter().enumerate() {
                self.gutter(listing.indent, false, number.map(|own| own - (before.len() - at) as i64), digits);
                self.canvas.put(Role::Quiet, displayed(&dedented(line), None, false).0.trim_end()).end();
            }
            let width = |space: &str| displayed(space, None, false).0.len();
            inset = width(leading(&dedented(own))).saturating_sub(width(leading(source)));
        }
        let starts = if matches!(self.canvas.medium, Medium::Plain) {
            Vec::new()
        } else {
            row_starts(excerpt, listing.open_string)
        };
        let focused = excerpt.carets.iter().find(|caret| caret.bounds()[1] < caret.bounds()[2]);
        for (at, (gap, row, caret)) in excerpt.rows().enumerate() {
            if let Some(lines) = gap {
                self.gutter(listing.indent, false, None, digits);
                let dots = self.canvas.glyph("···", "...");
                self.canvas.put(Role::Quiet, &format!("{dots} {}", counted(lines, "line"))).end();
                number = number.map(|number| number.saturating_add_unsigned(lines));
            }
            self.gutter(listing.indent, listing.marked && at == 0, number, digits);
            number = number.map(|number| number.saturating_add(1));
            let changed = (!is_simple(row, caret)).then(|| displayed(row, caret, listing.by_character));
            let (text, bounds) =
                changed.as_ref().map_or((row, caret.map(Caret::bounds)), |(text, bounds)| (text, *bounds));
            // On the way down, an underline of all of a line says nothing; nor does one under each row.
            let is_whole = |[start, .., end]: [usize; 4]| start <= leading(text).len() && end >= text.trim_end().len();
            let is_focused = focused.is_none_or(|focused| focused.row == at);
            let is_useful =
                |&bounds: &[usize; 4]| !is_blank(row) && (!is_whole(bounds) || (listing.marked && is_focused));
            let bounds = bounds.filter(|bounds| bounds[0] < bounds[3]).filter(is_useful);
            self.canvas.spaces(inset);
            // The terminal will wrap this row, and marks on the next one would point elsewhere.
            let wraps = matches!(self.canvas.medium, Medium::Terminal(_)) && !self.fits(gutter + inset, text);
            if let Some([start, .., end]) = bounds.filter(|bounds| wraps && text.is_ascii() && bounds[3] <= text.len())
            {
                self.canvas.plain(&text[..start]).put(Role::Range, &text[start..end]).plain(&text[end..]).end();
                continue;
            }
            self.code(text.trim_end(), listing.language, starts.get(at).copied().unwrap_or_default());
            if let Some([start, from, to, end]) = bounds {
                self.canvas.spaces(gutter + inset + start);
                let (range, focus) =
                    if listing.marked { (Role::Range, Role::Focus) } else { (Role::Quiet, Role::Quiet) };
                self.canvas
                    .run(range, TILDES, from - start)
                    .run(focus, CARETS, to - from)
                    .run(range, TILDES, end - to)
                    .end();
            }
        }
    }

    fn fits(&self, used: usize, text: &str) -> bool {
        self.canvas.width.is_none_or(|width| self.canvas.margin.width() + used + text.trim_end().width() <= width)
    }

    fn gutter(&mut self, indent: usize, marked: bool, number: Option<i64>, digits: usize) {
        // In a notebook, VS Code makes a link of a number that only spaces, `-` and `>` come before.
        let marker = if self.canvas.notebook { ">" } else { self.canvas.glyph("❯", ">") };
        match marked {
            true => self.canvas.spaces(indent + 4).put(Role::Marker, marker).spaces(1),
            false => self.canvas.spaces(indent + 6),
        };
        if digits > 0 {
            let mut buffer = itoa::Buffer::new();
            let number = number.map_or("", |number| buffer.format(number));
            self.canvas.spaces(digits.saturating_sub(number.len()));
            self.canvas.put_inert(if marked { Role::Marker } else { Role::Quiet }, number).spaces(2);
        }
    }

    /// `text` is as displayed.
    fn code(&mut self, text: &str, language: Language, start: Lexer) {
        if matches!(self.canvas.medium, Medium::Plain) {
            return self.canvas.put_inert(Role::Plain, text).end();
        }
        let (is_on_page, mut done) = (matches!(self.canvas.medium, Medium::Page), 0);
        for (role, range) in self.caches.highlighter.pieces(text, language, start, is_on_page) {
            let (Some(plain), Some(piece)) = (text.get(done..range.start), text.get(range.clone())) else { continue };
            self.canvas.put_inert(Role::Plain, plain).put_inert(*role, piece);
            done = range.end;
        }
        self.canvas.put_inert(Role::Plain, &text[done..]).end();
    }
}
