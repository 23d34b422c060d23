//! A summary in each style. Rows are written as they come, since there may be more than memory holds.

mod chart;
mod html;
mod markdown;
mod terminal;
mod words;

use super::entry::Entry;
use super::listing::Listing;
use crate::error::Result;
use crate::policy::{OwnLimits, Policy};
use crate::render::{Look, Renderer, Report, json_line};

/// Messages that a JSON line lists.
const STORED_MESSAGES: usize = 20;

type Write<'a> = &'a mut dyn FnMut(&str) -> Result<()>;

pub fn report(listing: Listing, look: &Look, policy: &Policy, with_examples: bool, write: Write) -> Result<()> {
    let look = &look.clone().themed();
    let report = look.style.traits().report;
    let is_wanted = with_examples || matches!(report, Report::Page);
    let examples = &mut Examples { renderer: Renderer::new(look.clone()), policy, is_wanted };
    match report {
        Report::Data => listing.rows.into_iter().try_for_each(|entry| {
            let mut entry = entry?;
            entry.messages.keep(STORED_MESSAGES);
            write(&json_line(&entry))
        }),
        Report::Page => html::page(listing, look, examples, write),
        Report::Markdown => markdown::document(listing, examples, write),
        Report::Brief => terminal::short(listing, look, write),
        _ => terminal::long(listing, look, examples, write),
    }
}

struct Examples<'a> {
    renderer: Renderer,
    policy: &'a Policy,
    is_wanted: bool,
}

impl Examples<'_> {
    /// Lines that will have `used` columns before them.
    fn of(&mut self, entry: &Entry, used: usize) -> Option<String> {
        let mut document = self.is_wanted.then(|| entry.document())??;
        let is_shown = self.renderer.prepare(&mut document, self.policy, OwnLimits::default());
        is_shown.then(|| self.renderer.render(&document, used))
    }
}
