//! The command line.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::commands::{self, TROUBLE, diff, filter, hook, run, summary};
use crate::error::{Fault, Result};
use crate::settings::{Environment, Options};

const EXAMPLES: &str = "\
Examples:
  python app.py 2>&1 | tbfmt            reformat each traceback, copy the rest
  tbfmt run -- python app.py            the same from inside, with why and --locals
  tbfmt summary *.log                   distinct errors, most frequent first
  tbfmt diff expected.txt actual.txt    compare by meaning

Each option is also a TBFMT_* variable, and a key in tbfmt.toml or [tool.tbfmt].";

/// Reformat each Python traceback in files or stdin, and copy all other bytes unchanged
#[derive(Parser)]
#[command(name = "tbfmt", version, after_help = EXAMPLES, max_term_width = 100, args_override_self = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// Files to read, plain or gzipped; `-` or none is stdin
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Formatting options")]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Run a command with the hook on in every Python it starts
    Run(run::Arguments),
    /// Switch the hook on or off for a whole Python environment
    Hook(hook::Arguments),
    /// Compare two outputs by meaning
    Diff(diff::Arguments),
    /// List distinct errors with counts, most frequent first
    Summary(summary::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    Man,
    /// The Python hook's private entry point
    #[command(name = "__render", hide = true)]
    Render,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    ExitCode::from(match dispatch(Arguments::parse()) {
        Ok(status) => status,
        Err(fault) if fault.is_closed_pipe() => 0,
        Err(fault) => {
            commands::complain(&fault);
            TROUBLE
        }
    })
}

fn dispatch(Arguments { command, files, options }: Arguments) -> Result<u8> {
    let environment = Environment::of_process();
    let mut text = Vec::new();
    match command {
        Some(_) if !files.is_empty() => {
            return Err(Fault::Usage(
                "a command goes before its files; for a file named like one, write ./NAME".to_owned(),
            ));
        }
        None if files.is_empty() && std::io::stdin().is_terminal() => {
            write!(text, "{}", Arguments::command().render_help())
        }
        None => return filter::run(files, options, &environment),
        Some(Command::Run(arguments)) => return Ok(run::run(&arguments, options, &environment)),
        Some(Command::Hook(arguments)) => return hook::run(&arguments, &environment),
        Some(Command::Diff(arguments)) => return diff::run(arguments, options, &environment),
        Some(Command::Summary(arguments)) => return summary::run(arguments, options, &environment),
        Some(Command::Render) => return commands::render::run(environment),
        Some(Command::Man) => clap_mangen::Man::new(Arguments::command()).render(&mut text),
        Some(Command::Completions { shell }) => {
            clap_complete::generate(shell, &mut Arguments::command(), "tbfmt", &mut text);
            Ok(())
        }
    }
    .map_err(Fault::Output)?;
    commands::print(&text).map(|()| 0)
}
