//! Which Python, and which words of a command line name a program for it.

use std::ffi::{OsStr, OsString};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::settings::Environment;

/// The Python of the activated virtual environment, else the first on `PATH`.
pub fn active_python(environment: &Environment) -> Option<PathBuf> {
    let folder =
        environment.get("VIRTUAL_ENV").map(|venv| Path::new(venv).join(if cfg!(windows) { "Scripts" } else { "bin" }));
    folder.into_iter().chain(search_path()).find_map(|folder| python_in(&folder))
}

/// Where there are both, `python` may still be Python 2.
pub fn python_in(folder: &Path) -> Option<PathBuf> {
    let path = |name| folder.join(format!("{name}{}", std::env::consts::EXE_SUFFIX));
    ["python3", "python"].map(path).into_iter().find(|path| is_executable(path))
}

fn search_path() -> Vec<PathBuf> {
    std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect()
}

/// Whether Python's own command line would go on with `word`: `-m`, `-c` or a script.
pub fn is_for_python(word: &OsStr) -> bool {
    let path = Path::new(word);
    let has_extension =
        path.extension().is_some_and(|extension| ["py", "pyw", "pyz"].map(OsStr::new).contains(&extension));
    let is_flag = word.as_encoded_bytes().starts_with(b"-m") || word.as_encoded_bytes().starts_with(b"-c");
    is_flag
        || has_extension
        || path.join("__main__.py").is_file()
        || shebang(path).is_some_and(|line| line.contains("python"))
}

/// The command for `words`: with `python` before them, if they name a script that cannot run by itself.
pub fn command(words: &[OsString], python: impl FnOnce() -> Vec<OsString>) -> Vec<OsString> {
    let Some(path) = words.first().map(Path::new) else { return Vec::new() };
    let is_flag = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    let runs_by_itself = || match path.components().count() {
        1 => search_path().iter().any(|folder| is_executable(&folder.join(path))),
        _ => is_executable(path) && shebang(path).is_some(),
    };
    let needs_python =
        is_for_python(path.as_os_str()) && (is_flag || (path.exists() && (cfg!(windows) || !runs_by_itself())));
    [&if needs_python { python() } else { Vec::new() }, words].concat()
}

fn shebang(path: &Path) -> Option<String> {
    // Reading a pipe would take its contents away.
    let mut start = Vec::new();
    path.is_file().then(|| std::fs::File::open(path).ok()?.take(256).read_to_end(&mut start).ok())??;
    String::from_utf8_lossy(start.strip_prefix(b"#!")?).lines().next().map(str::to_owned)
}

fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    return path.is_file() && rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok();
    #[cfg(not(unix))]
    return path.is_file();
}
