//! Puts what a pool's worker captured in the place of the text that it sent.

use super::request::{Wanted, Worker};
use crate::model::{Document, Exception};
use crate::parse::json::own;

pub fn graft(document: &mut Document, workers: Vec<Worker>, wanted: &Wanted) {
    for Worker { index, wanted: captured, document: facts } in workers {
        // A worker with other settings may have kept what is to be hidden here.
        let is_safe =
            (wanted.locals || !captured.locals) && wanted.redact.iter().all(|name| captured.redact.contains(name));
        let quoted_by = document.exceptions.get(index).and_then(|quote| quote.quoted_by.clone());
        let (true, Some(quoted_by), Ok(mut facts)) = (is_safe, quoted_by, own::read(facts)) else { continue };
        let base = document.exceptions.len() - 1;
        let links = facts.exceptions.iter_mut().flat_map(Exception::links_mut);
        links.for_each(|link| *link = if *link == 0 { index } else { base + *link });
        document.exceptions[index] = Exception { quoted_by: Some(quoted_by), ..facts.exceptions.remove(0) };
        document.exceptions.append(&mut facts.exceptions);
    }
}
