//! `tbfmt summary`

use std::collections::HashSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;

use super::{DIFFERENT, GUESSED_ENCODING, TROUBLE, complain, progress};
use crate::decode::{Charset, is_stdin};
use crate::error::{Fault, Result};
use crate::settings::{Environment, Options, Settings};
use crate::summary::{self, Reading};

#[derive(clap::Args)]
pub struct Arguments {
    /// Logs, plain or gzipped, and earlier `--style json` summaries; `-` or none is stdin
    #[arg(value_name = "FILE")]
    inputs: Vec<PathBuf>,
    /// Show a full example of each error
    #[arg(long)]
    examples: bool,
    /// Mark errors that this earlier summary lacks, and exit 1 if there are any
    #[arg(long, value_name = "OLD.json")]
    baseline: Option<PathBuf>,
}

pub fn run(arguments: Arguments, options: Options, environment: &Environment) -> Result<u8> {
    if arguments.inputs.is_empty() && std::io::stdin().is_terminal() {
        return Err(Fault::Usage("summary needs a file, or a log on standard input".to_owned()));
    }
    let settings = Settings::load(vec![options], environment, super::destination())?;
    let known = arguments.baseline.as_deref().map(baseline).transpose()?;
    let files = super::or_stdin(arguments.inputs);
    let size =
        |path: &PathBuf| path.metadata().ok().filter(|meta| meta.is_file() && !is_stdin(path)).map(|meta| meta.len());
    let total = files.iter().map(size).sum();
    if files.iter().any(|path| is_stdin(path)) {
        super::outlive_first_interrupt();
    }
    let (tally, faults) = progress::showing(total, environment.is_dumb(), |progress| {
        Reading { charset: settings.charset, hide: &settings.policy.hide, progress }.files(&files)
    });
    let (unread, refused): (Vec<Fault>, Vec<Fault>) =
        faults.into_iter().partition(|fault| matches!(fault, Fault::File { .. }));
    unread.iter().for_each(|fault| complain(fault));
    // Counts that left a traceback out would be wrong without showing it.
    refused.into_iter().next().map_or(Ok(()), Err)?;
    if tally.guessed_encoding {
        complain(&GUESSED_ENCODING);
    }
    let mut entries = tally.into_entries();
    for entry in &mut entries {
        entry.new = known.as_ref().map(|known| !known.contains(&entry.fingerprint));
    }
    let has_new = entries.iter().any(|entry| entry.new == Some(true));
    let status = if unread.is_empty() { if has_new { DIFFERENT } else { 0 } } else { TROUBLE };
    super::report(&summary::report(&entries, &settings.look, &settings.policy, arguments.examples), status)
}

fn baseline(path: &Path) -> Result<HashSet<String>> {
    let reading = Reading { charset: Charset::default(), hide: &[], progress: &AtomicU64::new(0) };
    let (tally, faults) = reading.files(&[path.to_owned()]);
    faults.into_iter().next().map_or(Ok(()), Err)?;
    let has_text = tally.has_text;
    let known: HashSet<String> = tally.into_entries().into_iter().map(|entry| entry.fingerprint).collect();
    if known.is_empty() && has_text {
        let name = path.display();
        return Err(Fault::Usage(format!("{name}: not a baseline; make one with `tbfmt summary --style json`")));
    }
    Ok(known)
}
