//! The process's variables and folder, read once.

use std::path::PathBuf;

use etcetera::BaseStrategy;

use super::{Options, When};
use crate::error::Result;

#[derive(Debug, Clone, Default)]
pub struct Environment {
    variables: Vec<(String, String)>,
    /// Where the search for a project's settings starts.
    pub folder: PathBuf,
}

impl Environment {
    pub fn of_process() -> Self {
        let text =
            |text: std::ffi::OsString| text.into_string().unwrap_or_else(|text| text.to_string_lossy().into_owned());
        let variables = std::env::vars_os().map(|(name, value)| (text(name), text(value))).collect();
        Self { variables, folder: std::env::current_dir().unwrap_or_default() }
    }

    /// An empty variable counts as unset.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.variables
            .iter()
            .rfind(|(key, _)| key == name)
            .map(|(_, value)| value.as_str())
            .filter(|value| !value.is_empty())
    }

    /// For the hook, which stands in for Python: `PYTHON_COLORS` then comes before the other variables.
    pub fn with_python_colours(mut self) -> Self {
        let (set, unset) = match self.get("PYTHON_COLORS") {
            Some("0") => ("NO_COLOR", "FORCE_COLOR"),
            Some("1") => ("FORCE_COLOR", "NO_COLOR"),
            _ => return self,
        };
        self.variables.extend([(unset.to_owned(), String::new()), (set.to_owned(), "1".to_owned())]);
        self
    }

    pub fn colour(&self) -> Option<When> {
        let is_on = |name| self.get(name).filter(|value| !matches!(*value, "0" | "false"));
        let forced = is_on("FORCE_COLOR").or(is_on("CLICOLOR_FORCE"));
        self.get("NO_COLOR").map(|_| When::Never).or(forced.map(|_| When::Always))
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

    /// The settings that `TBFMT_*` variables make.
    pub fn options(&self) -> Result<Options> {
        // Usually there are none, and then the list of settings need not be built.
        if !self.variables.iter().any(|(name, _)| name.starts_with("TBFMT_")) {
            return Ok(Options::default());
        }
        Options::from_variables(|name| self.get(name))
    }
}
