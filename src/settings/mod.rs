//! Options from flags, variables and files, and the one set of settings that they come to.

mod environment;
mod file;
mod options;
mod values;

use std::path::PathBuf;

use crate::decode::Charset;
use crate::error::{Fault, Result};
use crate::policy::{Policy, Rule, Show};
use crate::render::{Look, OtherText, Theme};

pub use environment::Environment;
pub use options::{Options, When};

/// Where the output goes.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Deserialize)]
#[serde(default)]
pub struct Destination {
    pub terminal: bool,
    pub columns: Option<usize>,
    /// It cannot encode anything else.
    pub ascii: bool,
    /// An old Windows console, which would print them.
    pub ignores_escapes: bool,
    /// IPython shows the text, in a notebook or a terminal.
    pub notebook: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub look: Look,
    /// Some layer named a style.
    pub style_is_set: bool,
    pub policy: Policy,
    pub only: bool,
    pub locals: bool,
    pub logged: When,
    /// The filter shows an error in full only the first time.
    pub once: bool,
    pub pdb: bool,
    /// The folder for crash files.
    pub save: Option<PathBuf>,
    pub charset: Charset,
}

impl Settings {
    /// `given` holds flags or Python arguments, strongest first. Variables and files go below them.
    pub fn load(mut given: Vec<Options>, environment: &Environment, destination: Destination) -> Result<Self> {
        given.push(environment.options()?);
        if first(&given, |layer| &layer.config) != Some(false) {
            given.extend(file::nearest(&environment.folder)?);
            given.extend(environment.config_folder().map(|folder| file::in_folder(&folder)).transpose()?.flatten());
        }
        Self::of(&given, environment, destination)
    }

    /// Resolves `layers`, strongest first, and no others.
    pub fn of(layers: &[Options], environment: &Environment, destination: Destination) -> Result<Self> {
        let style = first(layers, |layer| &layer.style);
        let all = is_on(layers, Options::all) || is_on(layers, Options::full);
        // NO_COLOR and FORCE_COLOR are variables, so they rank above files.
        let (above, below) = layers.split_at(layers.iter().take_while(|layer| !layer.from_file).count());
        let colour = match first(above, |layer| &layer.color) {
            Some(When::Auto) => environment.colour(),
            given => given.or(environment.colour()).or(first(below, |layer| &layer.color)),
        };
        let shows_escapes = destination.terminal && !destination.ignores_escapes && !environment.is_dumb();
        let colour = match colour {
            Some(When::Always) => true,
            Some(When::Never) => false,
            Some(When::Auto) | None => shows_escapes,
        };
        let links = match first(layers, |layer| &layer.links).unwrap_or_default() {
            When::Always => true,
            When::Never => false,
            // On Windows, opening a link to a `.py` file runs it.
            When::Auto if cfg!(windows) || destination.notebook => false,
            When::Auto => shows_escapes && supports_hyperlinks::supports_hyperlinks(),
        };
        let folder = |path: PathBuf| environment.folder.join(path);
        let root = first(layers, |layer| &layer.root).map(folder);
        if let Some(root) = root.as_ref().filter(|root| !root.is_dir()) {
            return Err(Fault::setting("root", format!("{} is not a folder", root.display())));
        }
        let source = crate::source::Config {
            own: layers.iter().flat_map(|layer| layer.own.iter().cloned()).collect(),
            root,
            folder: Some(environment.folder.clone()),
            workspace: environment.get("GITHUB_WORKSPACE").map(PathBuf::from),
        };
        let look = Look {
            style: style.unwrap_or_default(),
            python: first(layers, |layer| &layer.python),
            printer: first(layers, |layer| &layer.printer),
            theme: first(layers, |layer| &layer.theme).map(|name| Theme::load(&name)).transpose()?,
            width: first(layers, |layer| &layer.width).map(|width| width.get().into()).or(destination.columns),
            colour,
            links,
            all,
            ascii: destination.ascii,
            notebook: destination.notebook,
        };
        Ok(Self {
            only: is_on(layers, Options::only) || matches!(look.style.traits().other_text, OtherText::Dropped),
            locals: is_on(layers, Options::locals),
            once: is_on(layers, Options::once) && !is_on(layers, Options::full),
            pdb: is_on(layers, Options::pdb),
            save: first(layers, |layer| &layer.save).map(folder),
            logged: first(layers, |layer| &layer.logged).unwrap_or_default(),
            charset: first(layers, |layer| &layer.encoding).unwrap_or_default(),
            style_is_set: style.is_some(),
            policy: Policy { source, ..policy(layers) },
            look,
        })
    }
}

/// The value from the strongest layer that has one.
fn first<T: Clone>(layers: &[Options], field: impl Fn(&Options) -> &Option<T>) -> Option<T> {
    layers.iter().find_map(|layer| field(layer).clone())
}

fn is_on(layers: &[Options], switch: fn(&Options) -> Option<bool>) -> bool {
    layers.iter().find_map(switch).unwrap_or(false)
}

/// Lists add up across layers. A layer's limit beats the rules of weaker layers, but not its own.
fn policy(layers: &[Options]) -> Policy {
    let mut policy = Policy {
        full: is_on(layers, Options::full),
        no_clues: is_on(layers, Options::no_clues),
        redact: layers.iter().flat_map(|layer| layer.redact.iter().cloned()).collect(),
        ..Policy::default()
    };
    if policy.full {
        return policy;
    }
    policy.no_chain = is_on(layers, Options::no_chain);
    for layer in layers {
        let suppressed = layer.suppress.iter().cloned();
        policy.rules.extend(suppressed.map(|pattern| Rule::showing(pattern, Show::Message)));
        let is_limited = policy.limit.is_some();
        let rules = layer.rule.iter().cloned();
        policy.rules.extend(rules.map(|rule| Rule { limit: rule.limit.filter(|_| !is_limited), ..rule }));
        policy.limit = policy.limit.or(layer.limit);
        policy.hide.extend(layer.hide.iter().cloned());
    }
    policy
}
