//! The packages that a project's `pyproject.toml` builds.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::paths::SEPARATORS;

const FILE: &str = "pyproject.toml";
const REMEMBERED: usize = 1000;
/// The keys in which build backends are told the project's name or its packages.
const NAMING_KEYS: [&str; 15] = [
    "project.name",
    "project.import-names",
    "tool.poetry.name",
    "tool.poetry.packages",
    "tool.setuptools.packages",
    "tool.setuptools.packages.find.include",
    "tool.setuptools.py-modules",
    "tool.hatch.build.packages",
    "tool.hatch.build.targets.wheel.packages",
    "tool.flit.module.name",
    "tool.flit.metadata.module",
    "tool.pdm.build.includes",
    "tool.maturin.module-name",
    "tool.maturin.python-packages",
    "tool.uv.build-backend.module-name",
];
/// Folders beside a project's packages that setuptools does not build, though they may have an `__init__.py`.
const UNBUILT: [&str; 10] =
    ["test", "tests", "doc", "docs", "example", "examples", "scripts", "tools", "benchmarks", "build"];
/// How many folders deep a package may be inside namespaces, as `google/cloud/storage` is.
const NAMESPACE_DEPTH: usize = 2;

pub struct Project {
    folder: PathBuf,
    /// Of its `pyproject.toml`.
    text: String,
    /// Parsing takes longer than formatting a traceback, so it waits for a package that may be among these.
    packages: OnceCell<Packages>,
    candidates: HashMap<String, bool>,
}

impl Project {
    /// The project that `folder` is in. A file that cannot be read builds nothing: it is not tbfmt's to complain about.
    pub fn around(folder: &Path) -> Option<Self> {
        let folder = folder.ancestors().find(|folder| folder.join(FILE).is_file())?;
        let text = crate::decode::read_text(&folder.join(FILE)).ok()?;
        Some(Self { folder: folder.into(), text, packages: OnceCell::new(), candidates: HashMap::new() })
    }

    /// Dotted names, whose case does not count.
    pub fn packages(&self) -> &[String] {
        &self.packages.get_or_init(|| Packages::of(&self.folder, &self.text).unwrap_or_default()).0
    }

    /// Whether it builds the file of `package` that is installed as `path`, such as `tally/sums.py`.
    pub fn builds(&mut self, package: &str, path: &str) -> bool {
        let is_in = |built: &String| {
            let mut parts = path.split(['/', '\\', '.']);
            built == package
                || built.split('.').all(|name| parts.next().is_some_and(|it| it.eq_ignore_ascii_case(name)))
        };
        self.is_candidate(package) && self.packages().iter().any(is_in)
    }

    /// Whether the package has a folder here, or is named other than as a dependency with a version.
    fn is_candidate(&mut self, package: &str) -> bool {
        if let Some(&known) = self.candidates.get(package) {
            return known;
        }
        let (text, name) = (self.text.to_ascii_lowercase().replace('-', "_"), package.to_ascii_lowercase());
        let is_named =
            text.match_indices(&name).any(|(at, _)| text[at + name.len()..].starts_with(['"', '\'', '.', '*', '/']));
        let has_folder = || ["", "src"].iter().any(|inside| self.folder.join(inside).join(package).is_dir());
        let is_candidate = is_named || text.contains("where") || has_folder();
        if self.candidates.len() < REMEMBERED {
            self.candidates.insert(package.to_owned(), is_candidate);
        }
        is_candidate
    }
}

#[derive(Default)]
struct Packages(Vec<String>);

impl Packages {
    fn of(folder: &Path, text: &str) -> Option<Self> {
        let table: Table = text.parse().ok()?;
        let get = |key: &str| {
            let (first, rest) = key.split_once('.')?;
            rest.split('.').try_fold(table.get(first)?, |value, part| value.get(part))
        };
        let mut packages = Self::default();
        NAMING_KEYS.into_iter().filter_map(get).for_each(|value| packages.add_named(value));
        if packages.0.is_empty() && !table.contains_key("build-system") {
            return None;
        }
        let searched = get("tool.setuptools.packages.find.where").and_then(Value::as_array).into_iter().flatten();
        for inside in searched.filter_map(Value::as_str).filter(|inside| *inside != ".").chain(["src"]) {
            packages.add_found(&folder.join(inside), "", NAMESPACE_DEPTH);
        }
        packages.add_found(folder, "", 0);
        Some(packages)
    }

    fn add_named(&mut self, value: &Value) {
        match value {
            Value::String(name) => {
                let name = name.trim_end_matches(['*', '.', '/']).trim_end_matches(".py");
                let name = name.rsplit(SEPARATORS).next().unwrap_or_default().replace('-', "_");
                self.0.extend((!name.is_empty()).then_some(name));
            }
            Value::Array(items) => items.iter().for_each(|item| self.add_named(item)),
            Value::Table(entry) => entry.get("include").into_iter().for_each(|name| self.add_named(name)),
            _ => {}
        }
    }

    /// Adds the packages in `folder`, which a backend finds without being told.
    fn add_found(&mut self, folder: &Path, namespace: &str, depth: usize) {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            if name.contains(['.', '-']) || UNBUILT.contains(&&*name) || entry.file_type().is_ok_and(|it| it.is_file())
            {
                continue;
            }
            if entry.path().join("__init__.py").is_file() {
                self.0.push(format!("{namespace}{name}"));
            } else if depth > 0 {
                self.add_found(&entry.path(), &format!("{namespace}{name}."), depth - 1);
            }
        }
    }
}
