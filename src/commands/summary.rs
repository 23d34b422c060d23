//! `tbfmt summary`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;

use jiff::Timestamp;

use super::output::is_output;
use super::{DIFFERENT, GUESSED_ENCODING, TROUBLE, complain, progress};
use crate::decode::{Charset, is_stdin};
use crate::error::{Fault, Result};
use crate::render::Report;
use crate::settings::{Environment, Options, Settings};
use crate::summary::{self, Baseline, Inputs, Listing, Period, Reading, Scope};
use crate::text::counted;
use crate::time::instant;

/// Bytes of the report that are written at a time.
const CHUNK: usize = 128 << 10;
/// Skipped files that are named.
const NAMED: usize = 3;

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
    let period = Period { since: arguments.since, until: arguments.until };
    if period.since.zip(period.until).is_some_and(|(since, until)| since >= until) {
        return Err(Fault::Usage("--since must be earlier than --until".to_owned()));
    }
    let settings = Settings::load(vec![options], environment, super::destination())?;
    let known = arguments.baseline.as_deref().map(baseline).transpose()?;
    let Inputs { files, faults: unlisted, .. } =
        inputs(arguments.inputs, arguments.baseline.as_deref(), settings.charset)?;
    let size =
        |path: &PathBuf| path.metadata().ok().filter(|meta| meta.is_file() && !is_stdin(path)).map(|meta| meta.len());
    let total = files.iter().map(size).sum();
    if files.iter().any(|path| is_stdin(path)) {
        super::outlive_first_interrupt();
    }
    let scope = &Scope { hide: &settings.policy.hide, period };
    let (tally, faults) = progress::showing(total, environment.is_dumb(), |progress| {
        Reading { charset: settings.charset, scope, progress }.files(&files)
    });
    let (unread, refused): (Vec<Fault>, Vec<Fault>) =
        unlisted.into_iter().chain(faults).partition(|fault| matches!(fault, Fault::File { .. }));
    unread.iter().for_each(|fault| complain(fault));
    // Counts that left a traceback out would be wrong without showing it.
    refused.into_iter().next().map_or(Ok(()), Err)?;
    if tally.guessed_encoding {
        complain(&GUESSED_ENCODING);
    }
    // The other styles say this in the report.
    if matches!(settings.look.style.traits().report, Report::Data | Report::Brief) {
        tally.omissions.sentences().iter().for_each(|sentence| complain(&sentence.to_lowercase()));
    }
    let mut listing = Listing::of(tally, period, known.as_ref())?;
    listing.totals.files = files.iter().filter(|path| !is_stdin(path)).map(|path| path.display().to_string()).collect();
    listing.totals.unread = unread.iter().map(Fault::to_string).collect();
    let has_new = listing.totals.new > Some(0);
    let status = if unread.is_empty() { if has_new { DIFFERENT } else { 0 } } else { TROUBLE };
    let mut chunk = String::new();
    let written = summary::report(listing, &settings.look, &settings.policy, arguments.examples, &mut |text| {
        chunk.push_str(text);
        if chunk.len() < CHUNK { Ok(()) } else { super::print(std::mem::take(&mut chunk).as_bytes()) }
    });
    match written {
        Err(fault) if !fault.is_closed_pipe() => Err(fault),
        _ => super::report(&chunk, status),
    }
}

fn inputs(paths: Vec<PathBuf>, baseline: Option<&Path>, charset: Charset) -> Result<Inputs> {
    // In a folder, the baseline would be counted as new tracebacks, as would a report that is being appended to.
    let baseline = baseline.and_then(|path| path.canonicalize().ok());
    let is_wanted = |path: &Path| !is_output(path) && (baseline.is_none() || path.canonicalize().ok() != baseline);
    let inputs = Inputs::of(super::or_stdin(paths.clone()), charset, is_wanted);
    if !inputs.binary.is_empty() {
        let more = if inputs.binary.len() > NAMED { ", ..." } else { "" };
        let skipped = counted(inputs.binary.len() as u64, "binary file");
        complain(&format!("skipped {skipped}: {}{more}", listed(inputs.binary.iter().take(NAMED))));
    }
    if !inputs.summaries.is_empty() && inputs.summaries.len() < inputs.files.len() {
        let names = listed(inputs.summaries.iter().take(NAMED));
        complain(&format!("stored summaries are added to the logs beside them, which they may have counted: {names}"));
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

fn baseline(path: &Path) -> Result<Baseline> {
    let reading = Reading { charset: Charset::default(), scope: &Scope::default(), progress: &AtomicU64::new(0) };
    let (tally, faults) = reading.files(&[path.to_owned()]);
    faults.into_iter().next().map_or(Ok(()), Err)?;
    let has_text = tally.has_text;
    let known = Baseline::of(tally)?;
    if known.is_empty() && has_text {
        let name = path.display();
        return Err(Fault::Usage(format!("{name}: not a baseline; make one with `tbfmt summary --style json`")));
    }
    Ok(known)
}
