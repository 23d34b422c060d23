//! The command line.

mod examples;
mod help;

use std::ffi::OsString;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::commands::{self, TROUBLE, diff, filter, hook, program, run, serve, summary};
use crate::error::{Fault, Result};
use crate::settings::{Environment, Options};

/// Reformat each Python traceback in files or stdin, and copy all other bytes unchanged
#[derive(Parser)]
#[command(name = "tbfmt", bin_name = "tbfmt", version, after_help = examples::FILTER)]
#[command(max_term_width = 100, args_override_self = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    common: Common,
}

// What may be given without a command.
#[derive(Args)]
struct Common {
    /// Files to read, plain or compressed; `-` or none is stdin
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    selection: filter::Arguments,
    #[command(flatten, next_help_heading = "Settings")]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Run a script or a command with the hook on in every Python it starts
    #[command(after_help = examples::RUN)]
    Run(run::Arguments),
    /// Switch the hook on or off for a whole Python environment
    #[command(after_help = examples::HOOK)]
    Hook(hook::Arguments),
    /// Compare two outputs by meaning
    #[command(after_help = examples::DIFF)]
    Diff(diff::Arguments),
    /// List distinct errors with counts, most frequent first
    #[command(after_help = examples::SUMMARY)]
    Summary(summary::Arguments),
    /// Print a completion script for a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, in roff
    #[command(after_help = examples::MAN)]
    Man,
    /// The Python hook's private entry point
    #[command(name = "__serve", hide = true)]
    Serve(serve::Arguments),
    /// The same, for the package of release 0.1
    #[command(name = "__render", hide = true)]
    Render,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let (words, python) = as_module(std::env::args_os().collect());
    // Building every command and fitting its help takes time, so it waits until there is something to say.
    let arguments = parse_quickly(&words).unwrap_or_else(|| {
        let matches = help::fitted(Arguments::command()).get_matches_from(&words);
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    });
    ExitCode::from(match dispatch(arguments, python) {
        Ok(status) => status,
        Err(fault) if fault.is_closed_pipe() => 0,
        Err(fault) => {
            commands::complain(&fault);
            TROUBLE
        }
    })
}

/// Parses with only the commands that `words` name. clap copies each setting into each command, which
/// would otherwise be a third of the time that one traceback takes.
fn parse_quickly(words: &[OsString]) -> Option<Arguments> {
    let is_named = |name: &str| words.iter().any(|word| word == name);
    let mut program = Common::augment_args(clap::Command::new("tbfmt").args_override_self(true));
    if words.iter().any(|word| word.to_str().is_some_and(Command::has_subcommand)) {
        let all = Command::augment_subcommands(clap::Command::new("tbfmt"));
        program = program.subcommands(all.get_subcommands().filter(|command| is_named(command.get_name())).cloned());
    } else if is_named("help") {
        return None;
    }
    Arguments::from_arg_matches_mut(&mut program.try_get_matches_from(words).ok()?).ok()
}

/// `python -m tbfmt WORDS` starts `tbfmt __module N`, N words that start that Python, and WORDS.
/// If the first of them that is no option names a program, that is a `run`.
fn as_module(mut words: Vec<OsString>) -> (Vec<OsString>, Vec<OsString>) {
    let is_module = words.get(1).is_some_and(|word| word == "__module");
    let count = words.get(2).filter(|_| is_module).and_then(|count| count.to_str()?.parse::<usize>().ok());
    let Some(count) = count.filter(|count| *count <= words.len() - 3) else { return (words, Vec::new()) };
    let python: Vec<OsString> = words.drain(1..3 + count).skip(2).collect();
    let command = Arguments::command();
    let takes_value = |name: &str| {
        let option = command.get_arguments().find(|option| option.get_long() == Some(name));
        option.is_some_and(|option| option.get_num_args().is_none_or(|values| values.takes_values()))
    };
    let mut at = 1;
    while let Some(name) = words.get(at).and_then(|word| word.to_str()?.strip_prefix("--")) {
        at += 1 + usize::from(takes_value(name));
    }
    if words.get(at).is_some_and(|word| command.find_subcommand(word).is_none() && program::is_for_python(word)) {
        let program = words.split_off(at);
        words.retain(|word| word != "--");
        words.insert(1, "run".into());
        words.extend([&["--".into()], &python[..], &program].concat());
    }
    (words, python)
}

/// `python` is empty unless we were started by `python -m tbfmt`.
fn dispatch(Arguments { command, common }: Arguments, python: Vec<OsString>) -> Result<u8> {
    let Common { files, selection, options } = common;
    let environment = Environment::of_process();
    let mut text = Vec::new();
    match command {
        Some(_) if !files.is_empty() => {
            return Err(Fault::Usage(
                "a command goes before its files; for a file named like one, write ./NAME".to_owned(),
            ));
        }
        Some(_) if selection.selects() => {
            return Err(Fault::Usage(
                "--error, --since and --until go with no command; for a summary, write `tbfmt summary --since TIME`"
                    .to_owned(),
            ));
        }
        None if files.is_empty() && std::io::stdin().is_terminal() => {
            write!(text, "{}", help::fitted(Arguments::command()).render_help())
        }
        None => {
            let mistake = files.first().and_then(|first| help::mistyped_command(Arguments::command(), first));
            let advice = files.first().and_then(|first| help::missing_run(first));
            let status = mistake.map_or_else(|| filter::run(selection, files, options, &environment), Err);
            // It comes last, since the program's text may fill the screen.
            advice.inspect(|advice| commands::complain(advice));
            return status;
        }
        Some(Command::Run(arguments)) => return Ok(run::run(&arguments, python, options, &environment)),
        Some(Command::Hook(arguments)) => return hook::run(&arguments, python.first().map(Path::new), &environment),
        Some(Command::Diff(arguments)) => return diff::run(arguments, options, &environment),
        Some(Command::Summary(arguments)) => return summary::run(arguments, options, &environment),
        Some(Command::Serve(arguments)) => return serve::run(&arguments, environment),
        Some(Command::Render) => return serve::run_once(environment),
        Some(Command::Man) => clap_mangen::Man::new(Arguments::command()).render(&mut text),
        Some(Command::Completions { shell }) => {
            clap_complete::generate(shell, &mut Arguments::command(), "tbfmt", &mut text);
            Ok(())
        }
    }
    .map_err(Fault::Output)?;
    commands::print(&text).map(|()| 0)
}
