//! `*` and `?` in the names of files, which Windows' shells leave to the program.

use std::path::{Component, Path, PathBuf};

use globset::GlobBuilder;

/// The files that `pattern` matches, in the order of their names. If there are none, it is `pattern` itself.
pub fn expand(pattern: PathBuf) -> Vec<PathBuf> {
    let mut found = vec![PathBuf::new()];
    let mut is_pattern = false;
    for part in pattern.components() {
        match part {
            // A prefix may be `\\?\`.
            Component::Normal(name) if name.to_string_lossy().contains(['*', '?']) => {
                is_pattern = true;
                found = found.iter().flat_map(|folder| matches_in(folder, &name.to_string_lossy())).collect();
            }
            _ => found.iter_mut().for_each(|path| path.push(part)),
        }
    }
    found.retain(|path| is_pattern && path.exists());
    if found.is_empty() { vec![pattern] } else { found }
}

/// As on Windows, case does not count, and brackets and braces are plain characters.
fn matches_in(folder: &Path, name: &str) -> Vec<PathBuf> {
    let spelled = |letter: char| match letter {
        '*' | '?' => letter.to_string(),
        _ => globset::escape(&letter.to_string()),
    };
    let glob: String = name.chars().map(spelled).collect();
    let Ok(glob) = GlobBuilder::new(&glob).case_insensitive(true).build() else { return Vec::new() };
    let matcher = glob.compile_matcher();
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let names = listed.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    let mut paths: Vec<PathBuf> = names.filter(|name| matcher.is_match(name)).map(|name| folder.join(name)).collect();
    paths.sort();
    paths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_gives_its_files_in_order_or_else_itself() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        for name in ["web/b.log", "web/A.LOG", "web/a.txt", "api/[1].log"] {
            std::fs::create_dir_all(path(name).parent().unwrap()).unwrap();
            std::fs::write(path(name), "").unwrap();
        }
        assert_eq!(expand(path("web/*.log")), ["web/A.LOG", "web/b.log"].map(path));
        assert_eq!(expand(path("???/b.log")), [path("web/b.log")]);
        assert_eq!(expand(path("api/[1].*")), [path("api/[1].log")]);
        assert_eq!(expand(path("web/*.gz")), [path("web/*.gz")]);
    }
}
