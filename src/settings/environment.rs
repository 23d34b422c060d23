//! The process's variables and folder, read once.

use std::collections::HashMap;
use std::path::PathBuf;

use etcetera::BaseStrategy;
use serde_json::{Map, Value};

use super::{Colour, Options};
use crate::error::Result;

const TEXTS: [&str; 7] = ["logged", "style", "python", "printer", "color", "theme", "encoding"];
const NUMBERS: [&str; 2] = ["limit", "width"];
const SWITCHES: [&str; 5] = ["no_clues", "no_chain", "all", "only", "locals"];
const LISTS: [&str; 3] = ["hide", "redact", "suppress"];

#[derive(Debug, Clone, Default)]
pub struct Environment {
    variables: HashMap<String, String>,
    /// Where the search for a project's settings starts.
    pub folder: PathBuf,
}

impl Environment {
    pub fn of_process() -> Self {
        let text = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        let variables = std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect();
        Self { variables, folder: std::env::current_dir().unwrap_or_default() }
    }

    /// An empty variable counts as unset.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.variables.get(name).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// For the hook, which stands in for Python: `PYTHON_COLORS` then comes before the other two.
    pub fn with_python_colours(mut self) -> Self {
        let (set, unset) = match self.get("PYTHON_COLORS") {
            Some("0") => ("NO_COLOR", "FORCE_COLOR"),
            Some("1") => ("FORCE_COLOR", "NO_COLOR"),
            _ => return self,
        };
        self.variables.remove(unset);
        self.variables.insert(set.to_owned(), "1".to_owned());
        self
    }

    pub fn colour(&self) -> Option<Colour> {
        let forced = self.get("FORCE_COLOR").filter(|value| !matches!(*value, "0" | "false"));
        self.get("NO_COLOR").map(|_| Colour::Never).or(forced.map(|_| Colour::Always))
    }

    pub fn is_dumb(&self) -> bool {
        self.get("TERM") == Some("dumb")
    }

    pub fn config_folder(&self) -> Option<PathBuf> {
        self.own_folder("XDG_CONFIG_HOME", |folders| folders.config_dir())
    }

    pub fn cache_folder(&self) -> Option<PathBuf> {
        self.own_folder("XDG_CACHE_HOME", |folders| folders.cache_dir())
    }

    /// The XDG variables hold on Windows too.
    fn own_folder(&self, variable: &str, usual: impl Fn(&dyn BaseStrategy) -> PathBuf) -> Option<PathBuf> {
        let named = self.get(variable).map(PathBuf::from).filter(|path| path.is_absolute());
        let base = named.or_else(|| etcetera::choose_base_strategy().ok().map(|folders| usual(&folders)));
        base.filter(|base| base.is_absolute()).map(|base| base.join("tbfmt"))
    }

    /// The `TBFMT_*` variables. A value of the wrong kind stays text, for the error to quote.
    pub fn options(&self) -> Result<Options> {
        let variable = |key: &str| format!("TBFMT_{}", key.to_uppercase());
        let mut fields = Map::new();
        for key in [&TEXTS[..], &NUMBERS, &SWITCHES, &LISTS].concat() {
            let Some(text) = self.get(&variable(key)).map(str::trim) else { continue };
            let value = match text.to_lowercase().as_str() {
                "1" | "true" | "yes" | "on" if SWITCHES.contains(&key) => Value::Bool(true),
                "0" | "false" | "no" | "off" if SWITCHES.contains(&key) => Value::Bool(false),
                _ if NUMBERS.contains(&key) => text.parse::<i64>().map_or(text.into(), Value::from),
                _ if LISTS.contains(&key) => text.split(',').map(str::trim).filter(|item| !item.is_empty()).collect(),
                _ => text.into(),
            };
            fields.insert(key.to_owned(), value);
        }
        Options::from_json(fields, variable)
    }
}
