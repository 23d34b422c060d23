//! `tbfmt run`: becomes the command, with a `sitecustomize` of ours first on `PYTHONPATH`.
//!
//! On Unix no process is left in between, so signals, the terminal and the exit status are the
//! command's own. If the hook cannot be set up, the command still runs.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::process::Command;

use super::{carried, complain, program};
use crate::error::{Fault, Result};
use crate::settings::{Destination, Environment, Options, Settings};

/// Carries the flags to the binary that the hook starts.
const FLAGS: &str = "_TBFMT_RUN_FLAGS";

#[derive(clap::Args)]
pub struct Arguments {
    /// The command and its arguments; a script, or `-- -m MODULE`, is run with the active Python
    #[arg(required = true, trailing_var_arg = true, value_name = "COMMAND")]
    words: Vec<OsString>,
}

pub fn inherited_options(environment: &Environment) -> Result<Option<Options>> {
    environment.get(FLAGS).map(serde_json::from_str).transpose().map_err(|error| Fault::setting(FLAGS, error))
}

/// `python` is the command for a script, if it is not the active Python.
pub fn run(arguments: &Arguments, python: Vec<OsString>, options: Options, environment: &Environment) -> u8 {
    let active = || vec![program::active_python(environment).map_or("python".into(), OsString::from)];
    let words = program::command(&arguments.words, || if python.is_empty() { active() } else { python });
    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    match variables(options, environment) {
        Ok(variables) => drop(command.envs(variables)),
        Err(fault) => complain(&format!("{fault}; running without the hook")),
    }
    replace_process(&mut command).unwrap_or_else(|error| {
        complain(&format!("cannot run {}: {error}", words[0].display()));
        // As a shell does.
        if error.kind() == ErrorKind::NotFound { 127 } else { 126 }
    })
}

fn variables(options: Options, environment: &Environment) -> Result<[(&'static str, OsString); 3]> {
    let options = options.relative_to(&environment.folder);
    let flags = serde_json::to_string(&options).map_err(|error| Fault::setting("options", error))?;
    Settings::load(vec![options], environment, Destination::default())?;
    let mut path = carried::unpacked(environment)?.into_os_string();
    if let Some(rest) = std::env::var_os("PYTHONPATH").filter(|rest| !rest.is_empty()) {
        path.extend([if cfg!(windows) { ";" } else { ":" }.into(), rest]);
    }
    let binary = std::env::current_exe().map_err(|error| Fault::file("the tbfmt binary", error))?;
    Ok([("PYTHONPATH", path), (FLAGS, flags.into()), ("_TBFMT_RUN_BINARY", binary.into())])
}

#[cfg(unix)]
fn replace_process(command: &mut Command) -> io::Result<u8> {
    Err(std::os::unix::process::CommandExt::exec(command))
}

#[cfg(not(unix))]
fn replace_process(command: &mut Command) -> io::Result<u8> {
    // Each Ctrl-C reaches the child too, and it decides when to end.
    signal_hook::flag::register(signal_hook::consts::SIGINT, std::sync::Arc::default())?;
    // A status here has 32 bits, which only `exit` can pass on.
    std::process::exit(command.status()?.code().unwrap_or(1))
}
