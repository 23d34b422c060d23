//! What the command line says to someone who asks for help or mistypes.

use std::path::Path;

use clap::error::{ContextKind, ContextValue};
use clap::{Arg, Command};

use crate::error::Fault;
use crate::settings::Options;

/// Every command accepts every setting. Its help lists only those that affect it.
pub fn fitted(program: Command) -> Command {
    let fit = |command: &str, option: Arg| {
        let mut users = Options::COMMANDS.iter().filter(|(name, _)| option.get_id() == name);
        let is_used = users.any(|(_, commands)| commands.contains(&command));
        match (command, option.get_id().as_str()) {
            ("diff", "style") => option.help("pretty or json [default: pretty]").hide_possible_values(true),
            ("summary", "style") => option
                .help(
                    "pretty, short, json (a line for each error), markdown, html, quickfix or github [default: pretty]",
                )
                .hide_possible_values(true),
            _ => option.hide(!is_used),
        }
    };
    let options: Vec<Arg> = program.get_arguments().filter(|option| option.is_global_set()).cloned().collect();
    let program = program.mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        command.args(options.iter().map(|option| fit(&name, option.clone())))
    });
    program.mut_args(|option| if option.is_global_set() { fit("filter", option) } else { option })
}

/// What to say to someone who gave the filter a Python program, and so probably left out `run`.
pub fn missing_run(first: &Path) -> Option<String> {
    let extension = first.extension()?.to_str()?.to_lowercase();
    let name = first.display();
    (["py", "pyw"].contains(&extension.as_str()) && first.is_file())
        .then(|| format!("{name} was read as a log; to run it, use `tbfmt run {name}`"))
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
