//! Options from flags, variables and files, and the one set of settings that they come to.

mod environment;
mod file;
mod options;

use crate::decode::Charset;
use crate::error::Result;
use crate::policy::{Policy, Rule, Show};
use crate::render::{Look, OtherText, Theme};

pub use environment::Environment;
pub use options::{Colour, Logged, Options};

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
}

#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub look: Look,
    /// Some layer named a style.
    pub style_is_set: bool,
    pub policy: Policy,
    pub only: bool,
    pub locals: bool,
    pub logged: Logged,
    pub charset: Charset,
}

impl Settings {
    /// `given` holds flags or Python arguments, strongest first. Variables and files go below them.
    pub fn load(mut given: Vec<Options>, environment: &Environment, destination: Destination) -> Result<Self> {
        given.push(environment.options()?);
        given.extend(file::nearest(&environment.folder)?);
        given.extend(environment.config_folder().map(|folder| file::in_folder(&folder)).transpose()?.flatten());
        Self::of(&given, environment, destination)
    }

    /// Resolves `layers`, strongest first, and no others.
    pub fn of(layers: &[Options], environment: &Environment, destination: Destination) -> Result<Self> {
        fn first<T: Clone>(layers: &[Options], field: impl Fn(&Options) -> &Option<T>) -> Option<T> {
            layers.iter().find_map(|layer| field(layer).clone())
        }
        let style = first(layers, |layer| &layer.style);
        let all = first(layers, |layer| &layer.all).unwrap_or(false);
        // NO_COLOR and FORCE_COLOR are variables, so they rank above files.
        let (above, below) = layers.split_at(layers.iter().take_while(|layer| !layer.from_file).count());
        let colour = match first(above, |layer| &layer.color) {
            Some(Colour::Auto) => environment.colour(),
            given => given.or(environment.colour()).or(first(below, |layer| &layer.color)),
        };
        let colour = match colour {
            Some(Colour::Always) => true,
            Some(Colour::Never) => false,
            Some(Colour::Auto) | None => destination.terminal && !destination.ignores_escapes && !environment.is_dumb(),
        };
        let look = Look {
            style: style.unwrap_or_default(),
            python: first(layers, |layer| &layer.python),
            printer: first(layers, |layer| &layer.printer),
            theme: first(layers, |layer| &layer.theme).map(|name| Theme::load(&name)).transpose()?,
            width: first(layers, |layer| &layer.width).map(|width| width.get().into()).or(destination.columns),
            colour,
            all,
            ascii: destination.ascii,
        };
        Ok(Self {
            only: first(layers, |layer| &layer.only).unwrap_or(false)
                || matches!(look.style.traits().other_text, OtherText::Dropped),
            locals: first(layers, |layer| &layer.locals).unwrap_or(false),
            logged: first(layers, |layer| &layer.logged).unwrap_or_default(),
            charset: first(layers, |layer| &layer.encoding).unwrap_or_default(),
            style_is_set: style.is_some(),
            policy: policy(layers),
            look,
        })
    }
}

/// Lists add up across layers. A layer's limit beats the rules of weaker layers, but not its own.
fn policy(layers: &[Options]) -> Policy {
    let no_chain = layers.iter().find_map(|layer| layer.no_chain).unwrap_or(false);
    let no_clues = layers.iter().find_map(|layer| layer.no_clues).unwrap_or(false);
    let mut policy = Policy { no_chain, no_clues, ..Policy::default() };
    for layer in layers {
        let suppressed = layer.suppress.iter().cloned();
        policy.rules.extend(suppressed.map(|pattern| Rule { pattern, show: Some(Show::Message), limit: None }));
        let is_limited = policy.limit.is_some();
        let rules = layer.rule.iter().cloned();
        policy.rules.extend(rules.map(|rule| Rule { limit: rule.limit.filter(|_| !is_limited), ..rule }));
        policy.limit = policy.limit.or(layer.limit);
        policy.redact.extend(layer.redact.iter().cloned());
        policy.hide.extend(layer.hide.iter().cloned());
    }
    policy
}
