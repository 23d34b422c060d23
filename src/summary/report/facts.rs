//! What a row says about its tracebacks besides their messages and places: why, after which record, and how they divide.

use crate::render::Role;
use crate::summary::by_field::FieldCounts;
use crate::summary::deploy::Change;
use crate::summary::entry::Entry;
use crate::summary::messages::Message;
use crate::text::counted;

/// The different whys, and the values of a field, that a row lists.
const WHYS: usize = 3;
const VALUES: usize = 10;

/// One line of a row.
pub struct Fact {
    /// Empty where it goes on from the line above.
    pub label: &'static str,
    pub role: Role,
    /// `text` is the program's own words, and must be made inert. `lead` and `remark` are ours.
    pub lead: String,
    pub text: String,
    pub remark: String,
}

impl Fact {
    fn of(role: Role, text: impl Into<String>) -> Self {
        Self { label: "", role, lead: String::new(), text: text.into(), remark: String::new() }
    }
}

pub fn all(entry: &mut Entry) -> Vec<Fact> {
    let groups = [
        ("holds", Vec::from_iter(errors_at_place(entry))),
        ("why", whys(entry)),
        ("after", records(entry)),
        ("by", values(entry)),
        ("count", Vec::from_iter(around_deploy(entry))),
    ];
    let labelled = |(label, mut facts): (&'static str, Vec<Fact>)| {
        facts.iter_mut().take(1).for_each(|first| first.label = label);
        facts
    };
    groups.into_iter().flat_map(labelled).collect()
}

/// Each as a line of plain text, with its label.
pub fn in_lines(entry: &mut Entry) -> Vec<String> {
    all(entry).iter().map(|fact| format!("{} {}{}{}", fact.label, fact.lead, fact.text, fact.remark)).collect()
}

/// The commonest why, on one line.
pub fn why(entry: &mut Entry) -> Option<String> {
    entry.whys.keep(WHYS);
    entry.whys.commonest.first().map(|why| why.text.replace('\n', "; "))
}

fn digits(text: &Message) -> String {
    format!("{}{}", text.count, if text.at_least { "+" } else { "" })
}

fn whys(entry: &mut Entry) -> Vec<Fact> {
    entry.whys.keep(WHYS);
    let mut facts = Vec::new();
    for why in &entry.whys.commonest {
        let mut lines: Vec<Fact> = why.text.lines().map(|line| Fact::of(Role::Hint, line)).collect();
        if let Some(first) = lines.first_mut().filter(|_| why.count < entry.count) {
            first.remark = format!(" (in {} of {})", digits(why), entry.count);
        }
        facts.append(&mut lines);
    }
    if let others @ 1.. = entry.whys.unlisted {
        facts.push(Fact {
            remark: format!("something else (in {others} of {})", entry.count),
            ..Fact::of(Role::Hint, "")
        });
    }
    facts
}

/// The first record of an error that is up is from before the deploy, and may have had another cause.
fn records(entry: &Entry) -> Vec<Fact> {
    let first = entry.first.origin.record.iter().map(|record| Fact::of(Role::Plain, record));
    let last = entry.last.origin.record.iter().filter(|_| entry.change() == Some(Change::Up));
    let last = last.map(|record| Fact { remark: " (the last)".to_owned(), ..Fact::of(Role::Plain, record) });
    first.chain(last).collect()
}

/// Each count with its value, and then the counts that have none, with the reason.
fn value_counts(by: &mut FieldCounts, count: u64) -> Vec<(String, Result<String, String>)> {
    by.values.keep(VALUES);
    let others = by.values.distinct.saturating_sub(by.values.commonest.len() as u64).max(1);
    let others =
        format!("with {}{}", if by.values.at_least { "at least " } else { "" }, counted(others, "other value"));
    let rest = [
        (by.values.unlisted, others),
        (by.without, "without that field".to_owned()),
        (by.not_stored(count), "stored without that field".to_owned()),
    ];
    let rest = rest.into_iter().filter(|(count, _)| *count > 0).map(|(count, why)| (count.to_string(), Err(why)));
    by.values
        .commonest
        .iter()
        .map(|value| (digits(value), Ok(format!("{}={}", by.field, value.text))))
        .chain(rest)
        .collect()
}

fn values(entry: &mut Entry) -> Vec<Fact> {
    let counts = entry.by.as_mut().map(|by| value_counts(by, entry.count)).unwrap_or_default();
    let width = counts.iter().map(|(digits, _)| digits.len()).max().unwrap_or(0);
    let fact = |(digits, value): (String, Result<String, String>)| {
        let (text, remark) = value.map_or_else(|why| (String::new(), why), |text| (text, String::new()));
        Fact { lead: format!("{digits:>width$} "), remark, ..Fact::of(Role::Plain, text) }
    };
    counts.into_iter().map(fact).collect()
}

/// `97 release=1.4.2, 3 release=1.4.1`
pub fn values_in_one_line(entry: &mut Entry) -> Option<String> {
    let spelled = |fact: &Fact| format!("{}{}{}", fact.lead.trim_start(), fact.text, fact.remark);
    Some(values(entry).iter().map(spelled).collect::<Vec<_>>().join(", ")).filter(|line| !line.is_empty())
}

fn errors_at_place(entry: &Entry) -> Option<Fact> {
    let grouped = entry.grouped.as_ref().filter(|grouped| grouped.errors > 1)?;
    let errors = counted(grouped.errors, "distinct error");
    let types: Vec<String> = grouped.types.iter().map(|(name, count)| format!("{name} ({count})")).collect();
    Some(match types.len() {
        ..2 => Fact { lead: errors, ..Fact::of(Role::Plain, "") },
        _ => Fact { lead: errors + ", of the types ", ..Fact::of(Role::Plain, types.join(", ")) },
    })
}

fn around_deploy(entry: &Entry) -> Option<Fact> {
    let lead = entry.deploy.map(|deploy| format!("{} before the deploy, {} since", deploy.before, deploy.after))?;
    Some(Fact { lead, ..Fact::of(Role::Plain, "") })
}
