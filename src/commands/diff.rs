//! `tbfmt diff`

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::{DIFFERENT, complain};
use crate::decode::{Input, display_name, is_stdin};
use crate::diff::{Comparison, Match, Rules, Side, snapshot};
use crate::error::{Fault, Result};
use crate::policy::Policy;
use crate::render::{Look, Style, json_line};
use crate::settings::{Environment, Options, Settings};

#[derive(clap::Args)]
pub struct Arguments {
    /// The output that is wanted, in which `...` stands for any frames or text; `-` is stdin
    expected: PathBuf,
    /// The output to check; `-` is stdin
    actual: PathBuf,
    /// How much must agree
    #[arg(long = "match", value_name = "LEVEL", default_value = "app")]
    level: Match,
    /// Blank what this matches on both sides; may be repeated
    #[arg(long, value_name = "REGEX", value_parser = mask)]
    mask: Vec<regex::Regex>,
    /// Rewrite EXPECTED from ACTUAL, with portable paths, unless it still matches
    #[arg(long)]
    update: bool,
}

fn mask(pattern: &str) -> std::result::Result<regex::Regex, regex::Error> {
    regex::RegexBuilder::new(pattern).multi_line(true).build()
}

pub fn run(arguments: Arguments, options: Options, environment: &Environment) -> Result<u8> {
    if is_stdin(&arguments.expected) && (is_stdin(&arguments.actual) || arguments.update) {
        return Err(Fault::Usage("EXPECTED cannot be standard input here".to_owned()));
    }
    if options.style.is_some_and(|style| !matches!(style, Style::Pretty | Style::Json)) {
        return Err(Fault::Usage("diff has two styles: pretty and json".to_owned()));
    }
    let settings = Settings::load(vec![options.clone()], environment, super::destination())?;
    // Only flags decide what is compared: nobody's own settings may make a test pass.
    let flags = Settings::of(std::slice::from_ref(&options), environment, super::destination())?;
    let (only, charset) = (options.only() == Some(true), flags.charset);
    let policy = Policy { suppresses_notes: true, ..flags.policy };
    let rules = Rules { level: arguments.level, only, masks: arguments.mask, policy, charset };
    let side = |path: &Path| {
        let input = Input::open(path).map_err(|error| Fault::file(display_name(path), error))?;
        Side::read(path, input.into_raw(), &rules)
    };
    let actual = side(&arguments.actual)?;
    let expected = match side(&arguments.expected) {
        Err(Fault::File { source, .. }) if arguments.update && source.kind() == ErrorKind::NotFound => {
            Side::read(&arguments.expected, &[][..], &rules)
        }
        other => other,
    }?;
    let comparison = Comparison::of(&expected, &actual, &rules)?;
    let is_updated = arguments.update && !comparison.is_equal();
    if is_updated {
        update(&arguments.expected, &actual, &rules, &environment.folder)?;
        complain(&format!("updated {}", expected.name));
    }
    let text = match settings.look.style {
        Style::Json => json_line(&comparison.json(Look::default().canvas(0))),
        _ if is_updated && expected.is_blank() => String::new(),
        _ => comparison.report(Look { style: Style::Pretty, ..settings.look }.themed().canvas(0)),
    };
    super::report(&text, if comparison.is_equal() || is_updated { 0 } else { DIFFERENT })
}

fn update(path: &Path, actual: &Side, rules: &Rules, folder: &Path) -> Result<()> {
    if actual.is_blank() || (rules.only && actual.tracebacks == 0) {
        let lack = if rules.only { "has no traceback" } else { "is empty" };
        return Err(Fault::Usage(format!("{} {lack}, so {} was not updated", actual.name, path.display())));
    }
    let snapshot = snapshot(actual, rules, folder).ok_or_else(|| {
        Fault::Usage(format!("{} cannot be stored so that only it matches; try --match exact", actual.name))
    })?;
    super::write_atomically(path, &snapshot).map_err(|error| Fault::file(path.display(), error))
}
