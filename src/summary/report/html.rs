//! A summary as a report to attach to an incident: one page, with no scripts and no requests.

use super::chart::{self, grouped};
use super::facts::{self, Fact};
use super::words::{self, Said};
use super::{Examples, Write, caveats, times};
use crate::error::Result;
use crate::model::{CUT_OFF, names};
use crate::render::Look;
use crate::render::Role;
use crate::render::canvas::push_html;
use crate::render::short::frame_place;
use crate::summary::deploy::Change;
use crate::summary::entry::Entry;
use crate::summary::listing::{Listing, Mention, Totals};
use crate::summary::seen::{Seen, TimeRange};
use crate::summary::short_id;
use crate::summary::trend::Axis;
use crate::text::visible;

const COLUMNS: usize = 72;
/// The most frequent errors have a colour each, in the chart and in the table.
const COLOURED: usize = 5;

const LIGHT: &str = ":root{--page:#f6f7f9;--card:#fff;--well:#f6f7f9;--ink:#1b2028;--quiet:#5d6673;--rule:#e2e5ea;\
    --link:#0b5cad;--alarm:#c0202b;--on-alarm:#fff;--note:#7a5400;\
    --s0:#3b6fd4;--s1:#e8873a;--s2:#1f9e89;--s3:#a463c9;--s4:#d4b022;--rest:#a9b1bd}";
const DARK: &str = ":root{--page:#0f1217;--card:#171b22;--well:#0f1217;--ink:#e4e8ee;--quiet:#98a0ab;--rule:#2a303a;\
    --link:#74b9f0;--alarm:#ff7b7b;--on-alarm:#1b0b0b;--note:#e6c370;\
    --s0:#6494ee;--s1:#f09a55;--s2:#3dbba4;--s3:#b984dc;--s4:#d9bd4a;--rest:#596272}";

fn escaped(text: &str) -> String {
    let mut out = String::new();
    push_html(&mut out, &visible(text));
    out
}

pub fn page(Listing { totals, mut rows }: Listing, look: &Look, examples: &mut Examples, write: Write) -> Result<()> {
    let axis = Axis::of(&totals.trend, totals.deploy, COLUMNS);
    let leaders: Vec<Entry> = rows.by_ref().take(COLOURED).collect::<Result<_>>()?;
    write(&start(&totals, look))?;
    write(&overview(&totals, axis))?;
    write(&worse_errors(&totals))?;
    write(&axis.map(|axis| over_time(&totals, axis, &leaders)).unwrap_or_default())?;
    if totals.errors > 0 {
        write(&table_start(&totals, axis))?;
        for (rank, entry) in leaders.into_iter().map(Ok).chain(rows).enumerate() {
            write(&row(entry?, rank, &totals, axis, examples))?;
        }
        write("</table>\n</section>\n")?;
    }
    write(&format!("</main>\n{}", look.page_end()))
}

fn start(totals: &Totals, look: &Look) -> String {
    let colours = match look.theme.as_ref().and_then(|theme| theme.dark) {
        Some(true) => DARK.to_owned(),
        Some(false) => LIGHT.to_owned(),
        None => format!("{LIGHT}@media(prefers-color-scheme:dark){{{DARK}}}"),
    };
    let style = format!("<style>{colours}\n{}</style>\n</head>", include_str!("page.css"));
    let title = format!("Error summary: {}", words::totals(totals));
    look.page_start(&title).replacen("</head>", &style, 1) + "<main>\n"
}

fn overview(totals: &Totals, axis: Option<Axis>) -> String {
    let is_moment = |range: &TimeRange| range.from.as_second() == range.to.as_second();
    let span =
        totals.times.map(|range| if is_moment(&range) { times::moment(range.from) } else { times::range(range) });
    let bound = |word, time: Option<_>| time.map(|time| format!("{word} {}", times::moment(time)));
    let period: Vec<String> =
        bound("since", totals.period.since).into_iter().chain(bound("until", totals.period.until)).collect();
    let period = (!period.is_empty()).then(|| format!("Counted {}.", period.join(" and ")));
    let files = match &totals.files[..] {
        [] => None,
        [a, b, _, _, ..] => Some(format!("{a}, {b} and {} more files", totals.files.len() - 2)),
        few => Some(few.join(", ")),
    };
    let span =
        format!("<p class=\"span\">{}</p>", escaped(&span.into_iter().chain(files).collect::<Vec<_>>().join(" · ")));
    let caveats = caveats::all(totals, axis).into_iter().map(|caveat| format!("{caveat}."));
    let notes: String =
        period.into_iter().chain(caveats).map(|note| format!("<p class=\"note\">{}</p>", escaped(&note))).collect();

    let figure = |class: &str, label: &str, number: u64, detail: &str| {
        format!("<div class=\"{class}\"><dt>{label}</dt><dd>{}<small>{detail}</small></dd></div>", grouped(number))
    };
    let alarm = |label: &str, number: u64| figure(if number > 0 { "card alarm" } else { "card" }, label, number, "");
    let rows = if totals.by_place { "Places" } else { "Distinct errors" };
    let mut figures = figure("card", "Tracebacks", totals.tracebacks, "") + &figure("card", rows, totals.errors, "");
    match (totals.new, totals.deploy) {
        (Some(new), Some(_)) => figures += &(alarm("New", new) + &alarm("Up since the deploy", totals.up)),
        (Some(new), None) => figures += &alarm("New since the baseline", new),
        (None, _) => {}
    }
    if let Some(axis) = axis {
        let (column, count) = chart::peak(&axis.counts(&totals.trend));
        let label = format!("Worst {}", times::duration(axis.seconds).trim_start_matches("1 "));
        figures += &figure("card", &label, count, &format!(" at {}", chart::moment(axis, column)));
    }
    let title = if totals.tracebacks == 0 { "No tracebacks" } else { "Error summary" };
    let coverage = &totals.coverage;
    let is_whole = totals.incomplete.is_empty() && coverage.incomplete.is_empty() && coverage.unread.is_empty();
    let title = format!("{title}{}", if is_whole { "" } else { " (incomplete)" });
    format!("<header><h1>{title}</h1>{span}{notes}</header>\n<dl class=\"figures\">{figures}</dl>\n")
}

/// It says more only if another of `among` would read the same.
fn link(error: &Mention, among: &[Mention]) -> String {
    fn name(error: &Mention) -> &str {
        error.name.as_deref().unwrap_or(CUT_OFF)
    }
    let is_alike =
        |other: &&Mention| other.function == error.function && names::bare(name(other)) == names::bare(name(error));
    let is_unclear = among.iter().filter(is_alike).count() > 1;
    let function = error.function.iter().map(|function| format!("in {function}"));
    let place = function.chain(error.detail.clone().filter(|_| is_unclear)).collect::<Vec<_>>().join(", ");
    let place = (!place.is_empty()).then(|| format!(" <span>{}</span>", escaped(&place)));
    let name = escaped(if is_unclear { name(error) } else { names::bare(name(error)) });
    format!("<a href=\"#{}\">{name}{}</a>", escaped(&error.fingerprint), place.unwrap_or_default())
}

/// An error that is new or up may be a rare one, far down a long table.
fn worse_errors(totals: &Totals) -> String {
    if !totals.has_worse() || totals.errors <= COLOURED as u64 {
        return String::new();
    }
    let item = |error: &Mention| {
        let mark = if error.change == Some(Change::Up) { "UP" } else { "NEW" };
        format!("<li><mark>{mark}</mark> <b>{} ×</b> {}</li>", grouped(error.count), link(error, &totals.worse))
    };
    let mut items: String = totals.worse.iter().map(item).collect();
    if let more @ 1.. = totals.new.unwrap_or(0) + totals.up - totals.worse.len() as u64 {
        items += &format!("<li><span>and {} more</span></li>", grouped(more));
    }
    format!("<section class=\"card news\"><ul class=\"legend\">{items}</ul></section>\n")
}

fn colour(rank: usize) -> String {
    if rank < COLOURED { format!("s{rank}") } else { "rest".to_owned() }
}

fn over_time(totals: &Totals, axis: Axis, leaders: &[Entry]) -> String {
    let series: Vec<_> =
        leaders.iter().enumerate().map(|(rank, entry)| (colour(rank), axis.counts(&entry.trend))).collect();
    let mentions: Vec<Mention> = leaders.iter().map(Mention::of).collect();
    let key = |(rank, error)| format!("<li class=\"{}\">{}</li>", colour(rank), link(error, &mentions));
    let mut legend: String = mentions.iter().enumerate().map(key).collect();
    if let others @ 1.. = totals.errors - leaders.len() as u64 {
        legend += &format!("<li class=\"rest\"><span>{}</span></li>", crate::text::counted(others, "other"));
    }
    format!(
        "<section class=\"card chart\"><div class=\"heading\"><h2>Errors over time</h2><p>{} a bar</p></div>\n\
         {}\n<ul class=\"legend\">{legend}</ul></section>\n",
        times::duration(axis.seconds),
        chart::stacked(axis, &axis.counts(&totals.trend), &series),
    )
}

fn table_start(totals: &Totals, axis: Option<Axis>) -> String {
    let filter = match totals.new.map(|new| new + totals.up) {
        Some(worse) if worse > 0 && worse < totals.errors => {
            let kind = if totals.up > 0 { "new or up" } else { "new" };
            format!("<label><input type=\"checkbox\" id=\"only-new\"> Only the {} {kind}</label>", grouped(worse))
        }
        _ => "<p>most frequent first</p>".to_owned(),
    };
    let trend = if axis.is_some() { "Trend" } else { "Seen" };
    format!(
        "<section class=\"card errors\"><div class=\"heading\"><h2>Errors</h2>{filter}</div>\n<table>\n\
         <thead><tr><th class=\"count\">Count</th><th>Error</th><th class=\"when\">{trend}</th></tr></thead>\n"
    )
}

fn row(mut entry: Entry, rank: usize, totals: &Totals, axis: Option<Axis>, examples: &mut Examples) -> String {
    let share = match 100.0 * entry.count as f64 / totals.tracebacks.max(1) as f64 {
        ..1.0 => "&lt;1".to_owned(),
        share if share > 99.0 && totals.errors > 1 => "&gt;99".to_owned(),
        share => format!("{share:.0}"),
    };
    let what = description(&mut entry, totals);
    let counts = axis.filter(|_| !entry.trend.is_empty()).map(|axis| (axis, axis.counts(&entry.trend)));
    let trend = counts.map(|(axis, counts)| chart::trend(axis, &colour(rank), &counts)).unwrap_or_default();
    let sightings = words::sightings(&entry);
    let time = |seen: &Seen| {
        let is_one_day = totals.times.is_some_and(|all| times::shown(all.from, "%F") == times::shown(all.to, "%F"));
        let time = seen.time.map(|time| times::shown(time, if is_one_day { "%H:%M:%S" } else { "%b %-d, %H:%M" }));
        escaped(&time.or(words::when(seen)).or(words::place_in_log(seen)).unwrap_or_default())
    };
    let times: String =
        sightings.iter().map(|(label, seen)| format!("<span>{label} <b>{}</b></span>", time(seen))).collect();
    let sources = sightings.iter().map(|(label, seen)| (*label, words::sighting(seen)));
    let sources = sources.chain([("fingerprint", entry.fingerprint.clone())]);
    let sources: String = sources.map(|(label, text)| format!("<dt>{label}</dt><dd>{}</dd>", escaped(&text))).collect();
    let example = examples.of(&entry, 0);
    format!(
        "<tbody id=\"{}\"{}><tr><td class=\"count\"><b>{}</b><small>{share}%</small></td><td class=\"what\">{what}</td>\
         <td class=\"when\">{trend}<div>{times}</div></td></tr>\n\
         <tr><td></td><td colspan=\"2\" class=\"example\"><details><summary>{}</summary>{}<dl>{sources}</dl></details></td></tr></tbody>\n",
        escaped(&entry.fingerprint),
        if matches!(entry.change(), Some(Change::New | Change::Up)) { " class=\"new\"" } else { "" },
        grouped(entry.count),
        if example.is_some() { "Example" } else { "Details" },
        example.unwrap_or_default(),
    )
}

fn description(entry: &mut Entry, totals: &Totals) -> String {
    let class = if entry.change() == Some(Change::Gone) { " class=\"gone\"" } else { "" };
    let mark = words::mark(entry, "×").map(|mark| format!(" <mark{class}>{mark}</mark>")).unwrap_or_default();
    let id = escaped(short_id(&entry.fingerprint, totals.errors));
    let mut out = format!("<h3>{}{mark} <code>{id}</code></h3>", escaped(entry.shown_name()));
    match words::said(entry) {
        Said::Always(message, _) if message.is_empty() => {}
        Said::Always(message, more) => out += &format!("<p>{}<i>{}</i></p>", escaped(&message), escaped(&more)),
        Said::Variously(items) => {
            let line = |item: &words::Item| {
                format!(
                    "<dt>{}</dt><dd>{}<i>{}</i></dd>",
                    item.number(grouped),
                    escaped(&item.message),
                    escaped(&item.remark)
                )
            };
            out += &format!("<dl>{}</dl>", items.iter().map(line).collect::<String>());
        }
    }
    let place = entry.frame.as_ref().map(frame_place);
    for (class, text) in [
        ("place", place),
        ("statement", words::statement(entry)),
        ("place", words::other_places(entry).map(|places| format!("also {places}"))),
        ("differs", entry.differs.clone()),
    ] {
        out.extend(text.map(|text| format!("<p class=\"{class}\">{}</p>", escaped(&text))));
    }
    let line = |fact: &Fact| {
        let class = if fact.role == Role::Hint { " class=\"why\"" } else { "" };
        let [lead, text, remark] = [&fact.lead, &fact.text, &fact.remark].map(|text| escaped(text));
        format!("<dt>{}</dt><dd{class}>{lead}{text}<i>{remark}</i></dd>", fact.label)
    };
    let lines: String = facts::all(entry).iter().map(line).collect();
    if lines.is_empty() { out } else { format!("{out}<dl class=\"facts\">{lines}</dl>") }
}
