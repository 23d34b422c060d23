//! The versions of the installed packages in a traceback, from the metadata that is installed beside them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::model::Document;
use crate::source::Home;

/// The metadata folder of one installed package, such as `python_dateutil-2.9.0.dist-info`.
struct Distribution {
    name: String,
    version: String,
    folder: PathBuf,
}

/// By the name that each is installed under, which may not be the one that it is imported by.
pub fn versions(document: &Document) -> BTreeMap<String, String> {
    let mut files_by_site: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for frame in document.stacks().flatten() {
        if let Home::Installed { path, .. } = Home::of(frame)
            && let Some(site) = frame.file.strip_suffix(path).filter(|site| !site.is_empty())
        {
            files_by_site.entry(site).or_default().insert(path);
        }
    }
    let mut versions = BTreeMap::new();
    for (site, files) in files_by_site {
        let mut files: Vec<String> = files.into_iter().map(|file| file.replace('\\', "/")).collect();
        let mut installed = distributions(Path::new(site));
        // Most packages are imported by their own name, so few lists of files have to be read.
        let top_levels: BTreeSet<String> = files.iter().map(|file| top_level(file).to_lowercase()).collect();
        installed.sort_by_key(|distribution| !top_levels.contains(&distribution.name.to_lowercase()));
        for distribution in installed {
            if distribution.remove_own(&mut files) {
                versions.insert(distribution.name.replace('_', "-"), distribution.version);
            }
            if files.is_empty() {
                break;
            }
        }
    }
    versions
}

fn top_level(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap_or(file)
}

fn distributions(site: &Path) -> Vec<Distribution> {
    let distribution = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let mut fields = name.strip_suffix(".dist-info").or(name.strip_suffix(".egg-info"))?.split('-');
        Some(Distribution { name: fields.next()?.to_owned(), version: fields.next()?.to_owned(), folder: entry.path() })
    };
    fs::read_dir(site).into_iter().flatten().flatten().filter_map(distribution).collect()
}

impl Distribution {
    /// Takes its own files out of `files`, and says whether there were any.
    fn remove_own(&self, files: &mut Vec<String>) -> bool {
        let (before, read) = (files.len(), |name| fs::read_to_string(self.folder.join(name)));
        // Several packages may share a top-level name, so the list of files is the better witness.
        if let Ok(record) = read("RECORD").map(|record| record.replace('\\', "/"))
            && !record.is_empty()
        {
            let listed: BTreeSet<&str> = record.lines().filter_map(|line| line.split(',').next()).collect();
            files.retain(|file| !listed.contains(file.as_str()));
        } else {
            let names = read("top_level.txt").unwrap_or_else(|_| self.name.clone());
            files.retain(|file| !names.lines().any(|name| name.eq_ignore_ascii_case(top_level(file))));
        }
        files.len() < before
    }
}
