//! A worker's traceback inside the message of the error that reported it. The two are one failure.
//!
//! ```text
//! multiprocessing.pool.RemoteTraceback:    ray.exceptions.RayTaskError(KeyError): ray::grow() (pid=7, ip=…)
//! """                                        File "sim.py", line 9, in grow
//! Traceback (most recent call last):       KeyError: 7
//!   File "sim.py", line 9, in grow
//! KeyError: 7
//! """
//! ```

use super::{Opening, Parser};
use crate::limits;
use crate::model::{Document, Exception, HEADER, Relation};
use crate::parse::lines::{self, ErrorLine, QUOTES};
use crate::parse::{Context, Draft, Memory};
use crate::text::is_blank;
use crate::unwrap::{Cursor, dress};

/// The lines between an error line, which is next, and the first frame of the traceback that it quotes.
type Opens = fn(&ErrorLine, &mut Cursor) -> Option<usize>;

const UNFENCED: [Opens; 4] = [ray_task, torch_data_loader, torch_spawn, pyspark];

/// Ray puts the task's name in place of each header, so the first is in the error line.
fn ray_task(error: &ErrorLine, cursor: &mut Cursor) -> Option<usize> {
    error.message.filter(|message| lines::ends_in_task_header(message))?;
    let next = cursor.need(1)?.text;
    (next.starts_with(' ') || lines::is_surely_error(next)).then_some(0)
}

/// `KeyError: Caught KeyError in DataLoader worker process 0.`
fn torch_data_loader(error: &ErrorLine, cursor: &mut Cursor) -> Option<usize> {
    error.message.filter(|message| message.starts_with("Caught "))?;
    (cursor.peek(1)?.text.trim_end().strip_prefix("Original ") == Some(HEADER)).then_some(1)
}

fn torch_spawn(error: &ErrorLine, cursor: &mut Cursor) -> Option<usize> {
    header_after(" terminated with the following error:", error, cursor)
}

fn pyspark(error: &ErrorLine, cursor: &mut Cursor) -> Option<usize> {
    header_after("Please see the stack trace below.", error, cursor)
}

/// The header under a message that has nothing in it but a line with this `ending`.
fn header_after(ending: &str, error: &ErrorLine, cursor: &mut Cursor) -> Option<usize> {
    error.message.filter(|message| is_blank(message))?;
    let at = (1..=3).find(|&at| cursor.peek(at).is_none_or(|record| !is_blank(record.text)))?;
    (cursor.peek(at)?.text.trim_end().ends_with(ending) && lines::is_header(cursor.peek(at + 1)?.text))
        .then_some(at + 1)
}

impl Parser<'_, '_> {
    /// Reads the error line of `carrier` and the traceback that it quotes, if it quotes one. Returns
    /// the newest exception of them all.
    pub(super) fn quote(&mut self, carrier: &mut Exception, depth: usize) -> Option<usize> {
        (self.quotes < limits::FIELD_DEPTH).then_some(())?;
        self.fenced_quote(carrier, depth).or_else(|| self.unfenced_quote(carrier, depth))
    }

    /// A pool's and Celery's carriers say nothing of their own, so the quote takes their place.
    fn fenced_quote(&mut self, carrier: &Exception, depth: usize) -> Option<usize> {
        let record = self.cursor.peek(0)?;
        let name = self.body(record, depth)?.trim_end().strip_suffix(':')?;
        // Celery logs its carrier with a copy of the quoted frames.
        let is_celerys = name.ends_with("ExceptionWithTraceback");
        (lines::is_name(name) && (is_celerys || (lines::is_carrier(name) && carrier.frames.is_empty())))
            .then_some(())?;
        let (fence, header) = (self.cursor.need(1)?, self.cursor.need(2)?);
        (self.body(fence, depth)?.trim_end() == QUOTES && header.text.contains(HEADER)).then_some(())?;
        self.cursor.take(2);
        self.quotes += 1;
        let newest = self.chain(depth);
        self.quotes -= 1;
        if self.cursor.need(0).is_some_and(|record| self.body(record, depth).is_some_and(|text| text.trim() == QUOTES))
        {
            self.cursor.take(1);
        }
        self.draft.is_reshaped |= is_celerys;
        self.draft.exceptions[newest].quoted_by.get_or_insert_with(|| name.to_owned());
        Some(newest)
    }

    /// The carrier has the caller's frames, so it stays, and the quote becomes its cause.
    fn unfenced_quote(&mut self, carrier: &mut Exception, depth: usize) -> Option<usize> {
        let text = self.cursor.peek(0).filter(|_| depth == 0)?.text;
        let error = lines::error_line(self.error_text(text))?;
        let count = UNFENCED.iter().find_map(|opens| opens(&error, self.cursor))?;
        let more: Vec<&str> = self.cursor.ahead().take(count).skip(1).map(|record| record.text).collect();
        let message = error.message.map(dress::plain);
        ErrorLine { message: message.as_deref(), ..error }.describe(carrier, &more);
        // The last of these lines is taken as the quote's header.
        self.cursor.take(count);
        self.is_header_next = true;
        self.quotes += 1;
        let mut newest = self.exception(0);
        while self.is_link_quoted(newest, count == 0)
            && let Some(relation) = self.link(0)
        {
            let older = std::mem::replace(&mut newest, self.exception(0));
            self.draft.link(newest, relation, older);
        }
        self.quotes -= 1;
        self.draft.is_reshaped = true;
        self.draft.exceptions[newest].quoted_by.get_or_insert_with(|| error.name.to_owned());
        carrier.link(Relation::Cause, newest);
        Some(self.draft.push(std::mem::take(carrier)))
    }

    /// Whether a link after the exception at `index` is still inside the quote. Ray's headers are
    /// its own; the other quotes end in an empty line.
    fn is_link_quoted(&mut self, index: usize, is_rays: bool) -> bool {
        if is_rays {
            let mut following = (0..4).map_while(|at| self.cursor.peek(at)).map(|record| record.text);
            return following
                .find(|text| !is_blank(text) && lines::link(text).is_none())
                .is_some_and(lines::is_task_header);
        }
        let message = self.draft.exceptions[index].message.get_or_insert_default();
        let is_last = message.ends_with('\n');
        message.truncate(message.trim_end_matches('\n').len());
        !is_last
    }
}

/// The worker's traceback that a live `RemoteTraceback` has as its message.
pub fn parse_quote(carrier: &Exception) -> Option<Document> {
    let name = carrier.name.as_deref().filter(|name| lines::is_carrier(name))?;
    let text = format!("{name}: {}\n", carrier.message.as_deref()?);
    crate::unwrap::with_cursor(text, lines::GRAMMAR, |mut cursor| {
        let context = Context { memory: &Memory::default(), is_header_required: false, is_nested: false };
        let mut draft = Draft::new(|_| true);
        let root = Parser::new(&mut cursor, &mut draft, context, Opening::Input).fenced_quote(carrier, 0)?;
        let is_whole = cursor.peek(0).is_none() && cursor.finish().interruptions.iter().all(|lines| lines.is_message);
        (is_whole && !draft.is_kept && !draft.is_reshaped).then(|| Document::rooted(draft.exceptions, root))
    })
}
