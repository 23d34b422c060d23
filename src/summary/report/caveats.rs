//! What the counts and the trends leave out.

use std::fmt;

use super::times;
use crate::model::CUT_OFF;
use crate::summary::coverage::UnreadPlaces;
use crate::summary::listing::Totals;
use crate::summary::short_id;
use crate::summary::trend::Axis;
use crate::text::counted;

/// One sentence, without its full stop.
pub struct Caveat {
    pub words: String,
    /// The end of it, where that has names from the user's files.
    pub quote: String,
}

impl Caveat {
    /// As a message on stderr is written.
    pub fn uncapitalised(&self) -> String {
        let mut text = self.to_string();
        text.get_mut(..1).into_iter().for_each(str::make_ascii_lowercase);
        text
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", self.words, self.quote)
    }
}

impl From<String> for Caveat {
    fn from(words: String) -> Self {
        Self { words, quote: String::new() }
    }
}

/// For a report that has room for them.
pub fn all(totals: &Totals, axis: Option<Axis>) -> Vec<Caveat> {
    let incomplete =
        totals.incomplete.iter().map(|fault| Caveat { words: "Incomplete: ".to_owned(), quote: fault.clone() });
    let tracebacks = |count: u64| (count > 0).then(|| counted(count, "traceback"));
    let undrawn = totals.tracebacks.saturating_sub(totals.trend.total());
    let undrawn = tracebacks(undrawn).filter(|_| !totals.trend.is_empty() && totals.deploy.is_none());
    let others = [
        tracebacks(totals.omissions.outside).map(|outside| format!("Left out: {outside} outside the period")),
        undrawn.map(|undrawn| format!("The trends leave out {undrawn} with no usable time")),
        axis.and_then(|axis| tracebacks(axis.strays))
            .map(|strays| format!("The trends leave out {strays} far from the rest in time")),
    ];
    incomplete.chain(doubts(totals)).chain(others.into_iter().flatten().map(Caveat::from)).collect()
}

/// Those that make the counts less than sure. A style with no place for them leaves them to stderr.
pub fn doubts(totals: &Totals) -> Vec<Caveat> {
    let omissions = totals.omissions;
    let untimed = totals.tracebacks.saturating_sub(totals.trend.total());
    let sentences = [
        omissions.outside_times.filter(|_| totals.tracebacks == 0).map(|found| {
            format!("Nothing is in the period; the tracebacks found run from {}", times::range(found))
        }),
        (omissions.untimed > 0).then(|| format!("Left out: {} with no usable time", counted(omissions.untimed, "traceback"))),
        (omissions.rounded)
            .then(|| "Counts from stored summaries include whole buckets that are only partly in the period".to_owned()),
        (omissions.estimated).then(|| {
            "Counts from stored summaries are estimated around the deploy; for exact ones, make them with --deploy too".to_owned()
        }),
        (totals.deploy.is_some() && untimed > 0)
            .then(|| format!("The trends and the marks leave out {} with no usable time", counted(untimed, "traceback"))),
        (totals.owns.len() > 1)
            .then(|| "The inputs were counted with different --own settings, so one error may have two rows".to_owned()),
    ];
    let incomplete = totals.coverage.incomplete.iter();
    let incomplete =
        incomplete.map(|fault| Caveat { words: "Incomplete when stored: ".to_owned(), quote: fault.clone() });
    let sentences = sentences.into_iter().flatten().map(Caveat::from);
    incomplete.chain(unread(&totals.coverage.unread)).chain(sentences).chain(unmarked(totals)).collect()
}

fn unmarked(totals: &Totals) -> Option<Caveat> {
    let named = totals.most_unsure.iter().map(|error| {
        format!("{} ({})", error.name.as_deref().unwrap_or(CUT_OFF), short_id(&error.fingerprint, totals.errors))
    });
    let errors = counted(totals.unsure, "error");
    (totals.unsure > 0).then(|| Caveat {
        words: format!("Not marked: {errors} seen only since the deploy, but too seldom to tell: "),
        quote: first_of(named, totals.unsure),
    })
}

/// `a, b, and 3 more`
fn first_of(named: impl ExactSizeIterator<Item = String>, count: u64) -> String {
    let more = Some(count.saturating_sub(named.len() as u64)).filter(|&more| more > 0);
    named.chain(more.map(|more| format!("and {more} more"))).collect::<Vec<_>>().join(", ")
}

pub fn unread(unread: &UnreadPlaces) -> Option<Caveat> {
    let named = unread.first.iter().map(|place| format!("{}:{} ({})", place.file, place.line, place.kind));
    (!unread.is_empty()).then(|| Caveat {
        words: format!("Not read: {} that may hide a failure, at ", counted(unread.count, "place")),
        quote: first_of(named, unread.count),
    })
}
