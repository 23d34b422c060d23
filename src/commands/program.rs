//! Which Python, and which program, the words of a command line mean.

use std::env::consts::EXE_SUFFIX;
use std::ffi::{OsStr, OsString};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::settings::Environment;

/// What pipx and uv leave in an environment that they made for one tool.
const TOOL_MARKS: [&str; 2] = ["pipx_metadata.json", "uv-receipt.toml"];
/// On Unix `python` may still be Python 2. On Windows `python3` is often only a link to the Store.
const PYTHONS: [&str; 2] = if cfg!(windows) { ["python", "python3"] } else { ["python3", "python"] };
const SCRIPT_EXTENSIONS: [&str; 3] = ["py", "pyw", "pyz"];
/// The files that Windows can start by themselves, in its own order.
const PROGRAM_EXTENSIONS: [&str; 4] = ["com", "exe", "bat", "cmd"];

/// The path of this binary. macOS and Windows give the link that it was started by, which this follows.
pub fn own_binary() -> io::Result<PathBuf> {
    // Without `/proc`, as in a bare chroot, Linux does not say.
    let path = std::env::current_exe().or_else(|error| as_started().ok_or(error))?;
    if !cfg!(target_os = "linux") && path.is_symlink() { path.canonicalize() } else { Ok(path) }
}

/// The file that the first word of this process's command line names.
fn as_started() -> Option<PathBuf> {
    let name = PathBuf::from(std::env::args_os().next()?);
    let folders = if name.components().count() == 1 { SearchPath::of_user(None).folders } else { vec![".".into()] };
    folders.iter().map(|folder| folder.join(&name)).find(|path| is_executable(path))?.canonicalize().ok()
}

/// The Python that pip installed `binary` for. On Windows, outside a virtual environment, it is above `Scripts`.
pub fn python_beside(binary: &Path) -> Option<PathBuf> {
    let folder = binary.parent()?;
    let is_scripts = cfg!(windows) && folder.file_name()?.eq_ignore_ascii_case("Scripts");
    python_in(folder).or_else(|| python_in(folder.parent().filter(|_| is_scripts)?))
}

/// Whether `program` is in an environment that pipx or uv made for one tool.
pub fn is_private(program: &Path) -> bool {
    let Some(venv) = program.ancestors().nth(2) else { return false };
    // `uvx` keeps its environments in uv's cache.
    let is_cached =
        venv.parent().and_then(Path::file_name).is_some_and(|name| name.to_string_lossy().starts_with("archive-v"));
    is_cached || TOOL_MARKS.iter().any(|mark| venv.join(mark).is_file())
}

fn python_in(folder: &Path) -> Option<PathBuf> {
    let path = |name| folder.join(format!("{name}{EXE_SUFFIX}"));
    PYTHONS.map(path).into_iter().find(|path| is_executable(path)).filter(|_| !has_only_store_links(folder))
}

/// Windows comes with a `python.exe` that opens the Store. Once a Python is installed from there, it has a folder too.
fn has_only_store_links(folder: &Path) -> bool {
    let is_python =
        |entry: std::fs::DirEntry| entry.file_name().to_string_lossy().starts_with("PythonSoftwareFoundation.");
    folder.ends_with("Microsoft/WindowsApps") && !folder.read_dir().into_iter().flatten().flatten().any(is_python)
}

/// The folders of `PATH`, as the user has them.
pub struct SearchPath {
    folders: Vec<PathBuf>,
    is_reordered: bool,
}

impl SearchPath {
    /// `uvx` puts tbfmt's private environment first, where its bare Python would hide the user's. It is moved to
    /// the end, so that a command which `uvx --with` put there is still found.
    pub fn of_user(binary: Option<&Path>) -> Self {
        let mut folders: Vec<PathBuf> = std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect();
        let private =
            binary.filter(|binary| is_private(binary)).and_then(|binary| binary.parent()?.canonicalize().ok());
        let is_own = |folder: &PathBuf| private.is_some() && folder.canonicalize().ok() == private;
        let is_reordered = folders.iter().any(is_own);
        folders.sort_by_cached_key(is_own);
        Self { folders, is_reordered }
    }

    /// The value for the command's `PATH`, if that is not this process's.
    pub fn reordered(&self) -> Option<OsString> {
        std::env::join_paths(&self.folders).ok().filter(|_| self.is_reordered)
    }

    /// The Python of the activated virtual environment, else the first on `PATH`, else Windows' `py` launcher.
    pub fn active_python(&self, environment: &Environment) -> Option<PathBuf> {
        let scripts = if cfg!(windows) { "Scripts" } else { "bin" };
        let activated = environment.get("VIRTUAL_ENV").and_then(|venv| python_in(&Path::new(venv).join(scripts)));
        let (usual, last_resort) = self.folders.split_at(self.folders.len() - usize::from(self.is_reordered));
        let first_in = |folders: &[PathBuf]| folders.iter().find_map(|folder| python_in(folder));
        let launcher = || cfg!(windows).then(|| self.find_as_cmd_does(Path::new("py.exe"))).flatten();
        activated.or_else(|| first_in(usual)).or_else(launcher).or_else(|| first_in(last_resort))
    }

    /// The command for `words`: with `python` before them, if they name a script that cannot run by itself.
    pub fn command(&self, words: &[OsString], python: impl FnOnce() -> Vec<OsString>) -> Vec<OsString> {
        let Some((first, rest)) = words.split_first() else { return Vec::new() };
        let is_flag = first.as_encoded_bytes().starts_with(b"-");
        let found = (cfg!(windows) && !is_flag).then(|| self.find_as_cmd_does(Path::new(first))).flatten();
        let path = found.as_deref().unwrap_or(Path::new(first));
        let needs_python =
            is_for_python(path.as_os_str()) && (is_flag || (path.exists() && !self.runs_by_itself(path)));
        [&if needs_python { python() } else { Vec::new() }[..], &[path.into()], rest].concat()
    }

    fn runs_by_itself(&self, script: &Path) -> bool {
        match script.components().count() {
            _ if cfg!(windows) => has_extension(script, &PROGRAM_EXTENSIONS),
            1 => self.folders.iter().any(|folder| is_executable(&folder.join(script))),
            _ => is_executable(script) && shebang(script).is_some(),
        }
    }

    /// The file that `name` means on Windows. Rust would look beside this binary first, and only for an `.exe`.
    /// Unlike cmd, this takes a program from the current folder only if `PATH` has none.
    fn find_as_cmd_does(&self, name: &Path) -> Option<PathBuf> {
        let is_script = has_extension(name, &SCRIPT_EXTENSIONS);
        if is_script && name.exists() {
            return Some(name.to_owned());
        }
        let names: Vec<PathBuf> = if is_script || has_extension(name, &PROGRAM_EXTENSIONS) {
            vec![name.to_owned()]
        } else {
            let extended = |extension| [name.as_os_str(), OsStr::new(extension)].join(OsStr::new(".")).into();
            PROGRAM_EXTENSIONS.map(extended).into()
        };
        let is_bare = name.components().count() == 1;
        let folders = self.folders.iter().map(PathBuf::as_path).filter(|_| is_bare).chain([Path::new(".")]);
        let found =
            folders.flat_map(|folder| names.iter().map(|name| folder.join(name))).find(|path| path.is_file())?;
        std::path::absolute(found).ok()
    }
}

/// Whether Python's own command line would go on with `word`: `-m`, `-c` or a script.
pub fn is_for_python(word: &OsStr) -> bool {
    let path = Path::new(word);
    let is_flag = word.as_encoded_bytes().starts_with(b"-m") || word.as_encoded_bytes().starts_with(b"-c");
    is_flag
        || has_extension(path, &SCRIPT_EXTENSIONS)
        || path.join("__main__.py").is_file()
        || shebang(path).is_some_and(|line| line.contains("python"))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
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
