//! The packages that a project's `pyproject.toml` builds.

use std::path::Path;

use toml::{Table, Value};

use super::paths::SEPARATORS;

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

#[derive(Default)]
pub struct Project {
    /// Dotted names. Their case does not count.
    packages: Vec<String>,
}

impl Project {
    /// The project that `folder` is in. A file that cannot be read builds nothing: it is not tbfmt's to complain about.
    pub fn around(folder: &Path) -> Self {
        let is_project = |folder: &&Path| folder.join("pyproject.toml").is_file();
        folder.ancestors().find(is_project).and_then(Self::at).unwrap_or_default()
    }

    fn at(folder: &Path) -> Option<Self> {
        let table: Table = crate::decode::read_text(&folder.join("pyproject.toml")).ok()?.parse().ok()?;
        let get = |key: &str| {
            let (first, rest) = key.split_once('.')?;
            rest.split('.').try_fold(table.get(first)?, |value, part| value.get(part))
        };
        let mut project = Self::default();
        NAMING_KEYS.into_iter().filter_map(get).for_each(|value| project.add_named(value));
        if project.packages.is_empty() && !table.contains_key("build-system") {
            return None;
        }
        let searched = get("tool.setuptools.packages.find.where").and_then(Value::as_array).into_iter().flatten();
        for inside in searched.filter_map(Value::as_str).filter(|inside| *inside != ".").chain(["src"]) {
            project.add_found(&folder.join(inside), "", NAMESPACE_DEPTH);
        }
        project.add_found(folder, "", 0);
        Some(project)
    }

    fn add_named(&mut self, value: &Value) {
        match value {
            Value::String(name) => {
                let name = name.trim_end_matches(['*', '.', '/']).trim_end_matches(".py");
                let name = name.rsplit(SEPARATORS).next().unwrap_or_default().replace('-', "_");
                self.packages.extend((!name.is_empty()).then_some(name));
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
                self.packages.push(format!("{namespace}{name}"));
            } else if depth > 0 {
                self.add_found(&entry.path(), &format!("{namespace}{name}."), depth - 1);
            }
        }
    }

    pub fn packages(&self) -> &[String] {
        &self.packages
    }

    /// Whether it builds the file that is installed as `path`, such as `tally/sums.py`.
    pub fn builds(&self, path: &str) -> bool {
        self.packages.iter().any(|package| {
            let mut parts = path.split(['/', '\\', '.']);
            package.split('.').all(|name| parts.next().is_some_and(|part| part.eq_ignore_ascii_case(name)))
        })
    }
}
