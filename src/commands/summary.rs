//! `tbfmt summary`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use jiff::Timestamp;

use super::output::is_output;
use super::{DIFFERENT, TROUBLE, complain, guessed_encoding, progress};
use crate::decode::{Charset, is_stdin};
use crate::error::{Fault, Result};
use crate::policy::Policy;
use crate::render::Report;
use crate::settings::{Environment, Options, Settings};
use crate::summary::{Baseline, Inputs, Listing, Period, Reading, Scope, report};
use crate::text::counted;
use crate::time::instant;

/// Bytes of the report that are written at a time.
const CHUNK: usize = 128 << 10;
/// Skipped files that are named.
const NAMED: usize = 3;
/// The one value of `--by` that is not a field's name.
const PLACE: &str = "place";

#[derive(clap::Args)]
pub struct Arguments {
    /// Logs, folders of logs, and earlier `--style json` summaries; `-` or none is stdin
    #[arg(value_name = "FILE")]
    inputs: Vec<PathBuf>,
    /// Show a full example of each error
    #[arg(long)]
    examples: bool,
    /// Mark errors that this earlier summary lacks, and exit 1 if there are any
    #[arg(long, value_name = "OLD.json")]
    baseline: Option<PathBuf>,
    /// Mark errors NEW, UP or GONE against the time before this, and exit 1 for NEW or UP
    #[arg(long, value_name = "TIME", value_parser = instant::given)]
    deploy: Option<Timestamp>,
    /// `place` gives one row for each failing line; any other name splits counts by that field of the log records
    #[arg(long, value_name = "place|FIELD", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    by: Vec<String>,
    /// Count from this time on: 2026-03-01, "2026-03-01 09:30", or a span back from now such as 2h
    #[arg(long, value_name = "TIME", value_parser = instant::given)]
    since: Option<Timestamp>,
    /// Count only what came before this time
    #[arg(long, value_name = "TIME", value_parser = instant::given)]
    until: Option<Timestamp>,
}

pub fn run(arguments: Arguments, options: Options, environment: &Environment) -> Result<u8> {
    if arguments.inputs.is_empty() && std::io::stdin().is_terminal() {
        return Err(Fault::Usage("summary needs a file, or a log on standard input".to_owned()));
    }
    let period = Period::new(arguments.since, arguments.until)?;
    let is_outside =
        |time| period.since.is_some_and(|since| time <= since) || period.until.is_some_and(|to| time >= to);
    if arguments.deploy.is_some_and(is_outside) {
        return Err(Fault::Usage("--deploy must be after --since and before --until, to have two sides".to_owned()));
    }
    let by_field = by_field(&arguments.by)?;
    let destination = super::destination();
    let mut settings = Settings::load(vec![options], environment, destination)?;
    let layout = settings.look.style.traits().report;
    // A terminal wraps a long line by itself, which loses less than cutting it.
    if layout == Report::Brief && settings.look.width == destination.columns {
        settings.look.width = None;
    }
    let known = arguments.baseline.as_deref().map(|path| baseline(path, &settings.policy)).transpose()?;
    let Inputs { files, summaries, faults: unlisted, .. } =
        inputs(arguments.inputs, arguments.baseline.as_deref(), settings.charset)?;
    if !summaries.is_empty() && summaries.len() < files.len() {
        let names = listed(summaries.iter().take(NAMED));
        complain(&format!("stored summaries are added to the logs beside them, which they may have counted: {names}"));
    }
    let size =
        |path: &PathBuf| path.metadata().ok().filter(|meta| meta.is_file() && !is_stdin(path)).map(|meta| meta.len());
    let total = files.iter().map(size).sum();
    if files.iter().any(|path| is_stdin(path)) {
        super::outlive_first_interrupt();
    }
    let scope = &Scope {
        policy: &settings.policy,
        period,
        deploy: arguments.deploy,
        by_place: arguments.by.iter().any(|by| by == PLACE),
        by_field,
        needs_log_times: arguments.deploy.is_some() || layout == Report::Data,
    };
    let (tally, faults) = progress::showing(total, &settings.look, environment.is_dumb(), |progress| {
        Reading { charset: settings.charset, scope, progress }.files(&files)
    });
    let (incomplete, refused): (Vec<Fault>, Vec<Fault>) =
        unlisted.into_iter().chain(faults).partition(|fault| matches!(fault, Fault::File { .. }));
    incomplete.iter().for_each(|fault| complain(fault));
    // Counts that left a traceback out would be wrong without showing it.
    refused.into_iter().next().map_or(Ok(()), Err)?;
    if tally.guessed_encoding {
        complain(&guessed_encoding());
    }
    let mut listing = Listing::of(tally, known.as_ref())?;
    listing.totals.unanswered.iter().for_each(|complaint| complain(complaint));
    let is_unanswered = !listing.totals.unanswered.is_empty();
    // One host may have only one side of a deploy, or lack a field. The sum of all hosts still needs its lines.
    if is_unanswered && layout != Report::Data {
        return Ok(TROUBLE);
    }
    listing.totals.files = files.iter().filter(|path| !is_stdin(path)).map(|path| path.display().to_string()).collect();
    listing.totals.incomplete = incomplete.iter().map(Fault::to_string).collect();
    // The other styles say these in the report.
    if !matches!(layout, Report::Full | Report::Markdown | Report::Page | Report::Github) {
        report::caveats::doubts(&listing.totals).iter().for_each(|doubt| complain(&doubt.uncapitalised()));
    }
    let status = match listing.totals.has_worse() {
        _ if is_unanswered || !incomplete.is_empty() => TROUBLE,
        true => DIFFERENT,
        false => 0,
    };
    let mut chunk = String::new();
    let written = report::write(listing, &settings.look, &settings.policy, arguments.examples, &mut |text| {
        chunk.push_str(text);
        if chunk.len() < CHUNK { Ok(()) } else { super::print(std::mem::take(&mut chunk).as_bytes()) }
    });
    match written {
        Err(fault) if !fault.is_closed_pipe() => Err(fault),
        _ => super::report(&chunk, status),
    }
}

fn by_field(names: &[String]) -> Result<Option<&str>> {
    let mut fields = names.iter().map(String::as_str).filter(|&name| name != PLACE);
    let first = fields.next();
    match first.zip(fields.find(|&other| Some(other) != first)) {
        Some((first, other)) => {
            Err(Fault::Usage(format!("--by takes one field, but got both `{first}` and `{other}`")))
        }
        None => Ok(first),
    }
}

/// The files that `paths` name or hold.
pub(super) fn inputs(paths: Vec<PathBuf>, baseline: Option<&Path>, charset: Charset) -> Result<Inputs> {
    // In a folder, the baseline would be counted as new tracebacks, as would a report that is being appended to.
    let baseline = baseline.and_then(|path| path.canonicalize().ok());
    let is_wanted = |path: &Path| !is_output(path) && (baseline.is_none() || path.canonicalize().ok() != baseline);
    let inputs = Inputs::of(super::or_stdin(paths.clone()), charset, is_wanted);
    if !inputs.binary.is_empty() {
        let more = if inputs.binary.len() > NAMED { ", ..." } else { "" };
        let skipped = counted(inputs.binary.len() as u64, "binary file");
        complain(&format!("skipped {skipped}: {}{more}", listed(inputs.binary.iter().take(NAMED))));
    }
    // "No tracebacks" would pass for good news.
    if inputs.files.is_empty() && inputs.faults.is_empty() {
        return Err(Fault::Usage(format!("there is no file to read in {}", listed(paths.iter()))));
    }
    Ok(inputs)
}

fn listed<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> String {
    paths.map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ")
}

fn baseline(path: &Path, policy: &Policy) -> Result<Baseline> {
    let reading = Reading { charset: Charset::default(), scope: &Scope::all(policy), progress: &Arc::default() };
    let (tally, faults) = reading.files(&[path.to_owned()]);
    faults.into_iter().next().map_or(Ok(()), Err)?;
    let has_text = tally.has_text && !tally.has_stored;
    let known = Baseline::of(tally)?;
    known.warning().inspect(|warning| complain(warning));
    if known.is_empty() && has_text {
        let name = path.display();
        return Err(Fault::Usage(format!("{name}: not a baseline; make one with `tbfmt summary --style json`")));
    }
    Ok(known)
}
