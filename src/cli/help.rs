//! What the command line says to someone who asks for help or mistypes.

use std::path::Path;

use clap::error::{ContextKind, ContextValue};
use clap::{Arg, Command};

use crate::error::Fault;

/// Every command accepts every formatting option. Its help lists only those that it uses.
pub fn fitted(program: Command) -> Command {
    let options: Vec<Arg> = program.get_arguments().filter(|option| option.is_global_set()).cloned().collect();
    program.mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        command.args(options.iter().map(|option| match (name.as_str(), option.get_long().unwrap_or_default()) {
            ("diff", "style") => option.clone().help("pretty or json [default: pretty]").hide_possible_values(true),
            (command, long) => option.clone().hide(!uses(command, long)),
        }))
    })
}

fn uses(command: &str, option: &str) -> bool {
    match command {
        "run" => !["only", "encoding"].contains(&option),
        "summary" => !["only", "locals", "logged"].contains(&option),
        "diff" => !["python", "printer", "all", "locals", "redact", "no-clues", "logged"].contains(&option),
        _ => false,
    }
}

/// The complaint about a first argument that is no file, but a word close to a command's name.
pub fn mistyped_command(program: Command, first: &Path) -> Option<Fault> {
    let word = first.to_str().filter(|word| word.bytes().all(|b| b.is_ascii_lowercase()) && !first.exists())?;
    let names = program.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    let error = Command::new("tbfmt").subcommands(names).try_get_matches_from(["tbfmt", word]).err()?;
    let Some(ContextValue::Strings(similar)) = error.get(ContextKind::SuggestedSubcommand) else { return None };
    // The closest comes last.
    Some(Fault::Usage(format!("`{word}` is neither a file nor a command; did you mean `tbfmt {}`?", similar.last()?)))
}
