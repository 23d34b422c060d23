//! A place to run the binary where nothing of the machine's can change its output.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::LazyLock;

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_tbfmt");
/// Sandboxes share the hook's files, since compiling them in each would take longer than its test.
const CACHE: &str = env!("CARGO_TARGET_TMPDIR");
/// How the hook reports a failure of its own under `TBFMT_DEBUG`. To cause one, set that variable to `yes`.
const INTERNAL_ERROR: &str = "tbfmt: internal error";
pub const HEADER: &str = "Traceback (most recent call last):\n";
pub const CAUSE: &str = "\nThe above exception was the direct cause of the following exception:\n\n";
pub const CONTEXT: &str = "\nDuring handling of the above exception, another exception occurred:\n\n";
pub const PLAIN: &str = "Traceback (most recent call last):
  File \"/srv/app/cli.py\", line 31, in main
    total(order)
  File \"/srv/app/report.py\", line 18, in total
    return order[\"price\"]
KeyError: 'price'
";
pub const PLAIN_SHORT: &str = "KeyError: 'price' (/srv/app/report.py:18 in total)\n";

pub fn frame(file: &str, line: usize, function: &str) -> String {
    format!("  File \"{file}\", line {line}, in {function}\n    {function}()\n")
}

pub fn prefixed(text: &str, prefix: &str) -> String {
    text.lines().map(|line| format!("{prefix}{line}\n")).collect()
}

pub fn project(path: &str) -> PathBuf {
    absolute(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A path that cargo compiled in has no drive, if the tests were built on Linux for Windows.
fn absolute(path: &str) -> PathBuf {
    std::path::absolute(path).unwrap()
}

pub fn fixture(path: &str) -> String {
    std::fs::read_to_string(project("fixtures").join(path)).unwrap()
}

#[derive(Debug, PartialEq)]
pub struct Run {
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
    /// The exit status, or the negated signal.
    pub status: i32,
}

pub struct Sandbox {
    folder: tempfile::TempDir,
    variables: Vec<(String, String)>,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), variables: Vec::new() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        // On Windows a canonical path starts with `\\?\`, which no user's does.
        let folder = if cfg!(windows) { self.folder.path().into() } else { self.folder.path().canonicalize().unwrap() };
        folder.join(name.replace('/', std::path::MAIN_SEPARATOR_STR))
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A file that Python wrote, with the system's line ends.
    pub fn read_log(&self, name: &str) -> String {
        if cfg!(windows) { self.read(name).replace("\r\n", "\n") } else { self.read(name) }
    }

    pub fn set(&mut self, name: &str, value: impl AsRef<OsStr>) -> &mut Self {
        self.variables.push((name.to_owned(), value.as_ref().to_str().unwrap().to_owned()));
        self
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.path("")).env_clear().env("PATH", "/usr/bin:/bin").env("LC_ALL", "C.UTF-8");
        command.env("HOME", self.path("home")).env("XDG_CACHE_HOME", absolute(CACHE)).env("TBFMT_DEBUG", "1");
        if cfg!(windows) {
            let needed = ["PATH", "SYSTEMROOT", "COMSPEC", "TEMP", "TMP"];
            command.envs(needed.into_iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
            command.env("USERPROFILE", self.path("home")).env("APPDATA", self.path("home/.config"));
            command.env("LOCALAPPDATA", self.path("home/.cache")).env("PYTHONUTF8", "1");
        }
        command.envs(self.variables.iter().cloned());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs tbfmt with `arguments`, which are split at spaces.
    pub fn tbfmt(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        finish(self.command(BINARY).args(arguments.split_whitespace()), input.as_ref())
    }

    /// Runs `app.py` under `tbfmt run` with `flags`.
    pub fn hooked(&self, python: &Python, flags: &str) -> Run {
        let mut command = self.command(BINARY);
        finish(
            command.arg("run").args(flags.split_whitespace()).arg("--").arg(&python.path).arg(self.path("app.py")),
            b"",
        )
    }

    pub fn stock(&self, python: &Python) -> Run {
        finish(self.command(&python.path).arg(self.path("app.py")), b"")
    }

    /// Runs `source`, which can import the package but starts without the hook.
    pub fn with_package(&self, python: &Python, source: &str) -> Run {
        let mut command = self.file("app.py", source).command(&python.path);
        if !self.variables.iter().any(|(name, _)| name == "TBFMT_BINARY") {
            command.env("TBFMT_BINARY", BINARY);
        }
        finish(command.env("PYTHONPATH", package()).arg(self.path("app.py")), b"")
    }
}

/// The folder that has the package as the binary unpacks it, and may get its bytecode.
pub fn package() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let run = Sandbox::new().file("app.py", "import os\nprint(os.environ['PYTHONPATH'])").hooked(newest(), "");
        Path::new(run.out.trim_end()).join("_tbfmt_carried")
    });
    &FOLDER
}

pub fn finish(command: &mut Command, input: &[u8]) -> Run {
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // A command that refuses its input need not read all of it.
        scope.spawn(move || stdin.write_all(input).is_ok());
        child.wait_with_output().unwrap()
    });
    // Python ends its lines as the system does. What tbfmt itself writes is compared as it is.
    let runs_python = command.get_program() != BINARY || command.get_args().next().is_some_and(|word| word == "run");
    let text = |bytes| match String::from_utf8_lossy(bytes) {
        text if cfg!(windows) && runs_python => text.replace("\r\n", "\n"),
        text => text.into_owned(),
    };
    let status = status_of(output.status);
    let run = Run { out: text(&output.stdout), err: text(&output.stderr), status, bytes: output.stdout };
    if !command.get_envs().any(|(name, value)| name == "TBFMT_DEBUG" && value != Some("1".as_ref())) {
        [&run.out, &run.err].into_iter().for_each(|text| assert_lacks(text, &[INTERNAL_ERROR]));
    }
    run
}

/// The exit status, or the negated signal.
pub fn status_of(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return -signal;
    }
    status.code().unwrap()
}

/// Waits until `holds`, and says whether that came about. The limit only keeps a broken test from hanging.
pub fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    (0..800).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        holds()
    })
}

/// The output of a run that must succeed without a word. It reads a file, so timing plays no part.
pub fn output(arguments: &str, input: impl AsRef<[u8]>) -> String {
    let run = Sandbox::new().file("input", input).tbfmt(&format!("{arguments} input"), "");
    assert_eq!((run.status, run.err.as_str()), (0, ""));
    run.out
}

/// What [`output`] gives for each of `inputs`, from one process. The style must copy other text.
pub fn outputs<'a>(arguments: &str, inputs: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    const DIVIDER: &str = "the next input\n";
    let sandbox = Sandbox::new();
    let name = |(at, input): (usize, &str)| {
        sandbox.file(&at.to_string(), input);
        format!(" {at} divider")
    };
    let names: Vec<String> = inputs.into_iter().enumerate().map(name).collect();
    let run = sandbox.file("divider", DIVIDER).tbfmt(&format!("{arguments}{}", names.concat()), "");
    let texts: Vec<String> = run.out.split_terminator(DIVIDER).map(str::to_owned).collect();
    assert_eq!((run.status, run.err.as_str(), texts.len()), (0, "", names.len()));
    texts
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn documents(input: impl AsRef<[u8]>) -> Vec<Value> {
    json_lines(&output("--style json", input))
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

#[track_caller]
pub fn assert_lacks(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(!text.contains(part), "{part:?} is in:\n{text}");
    }
}

#[derive(Debug)]
pub struct Python {
    pub path: PathBuf,
    pub version: (u32, u32),
    pub patch: u32,
    pub is_pypy: bool,
}

impl Python {
    /// `3.13.5`, or `pypy3.9.16`.
    pub fn name(&self) -> String {
        format!("{}{}.{}.{}", if self.is_pypy { "pypy" } else { "" }, self.version.0, self.version.1, self.patch)
    }

    fn at(path: &Path) -> Option<Self> {
        let ask = "import sys; print('%d %d %d %d %s' % (sys.version_info[:3] + (hasattr(sys, 'pypy_version_info'), sys.executable)))";
        let answer = String::from_utf8(Command::new(path).args(["-c", ask]).output().ok()?.stdout).ok()?;
        let [major, minor, patch, is_pypy, path] = answer.trim().splitn(5, ' ').collect::<Vec<_>>()[..] else {
            return None;
        };
        let (version, patch) = ((major.parse().ok()?, minor.parse().ok()?), patch.parse().ok()?);
        let python = Self { path: path.into(), version, patch, is_pypy: is_pypy == "1" };
        (version == (2, 7) || version >= (3, 6)).then_some(python)
    }
}

/// The Python that the README asks a developer to have.
const REQUIRED: (u32, u32) = (3, 10);

/// The oldest and the newest interpreter that is at least `since`; with `TBFMT_TEST_PYTHONS=all`, each one.
///
/// A loop over none would pass, so finding none fails the test. Only a test for a Python newer than
/// [`REQUIRED`] is let off: it is named as skipped, unless `TBFMT_SKIP_NOTHING` is set.
pub fn pythons(since: (u32, u32)) -> impl Iterator<Item = &'static Python> {
    matching(since, |_| true)
}

pub fn cpythons(since: (u32, u32)) -> impl Iterator<Item = &'static Python> {
    matching(since, |python| !python.is_pypy)
}

fn matching(since: (u32, u32), is_wanted: fn(&Python) -> bool) -> impl Iterator<Item = &'static Python> {
    static FOUND: LazyLock<Vec<Python>> = LazyLock::new(find_pythons);
    let mut found: Vec<&Python> = FOUND.iter().filter(|python| python.version >= since && is_wanted(python)).collect();
    if !uses_every_python() && found.len() > 2 {
        found.drain(1..found.len() - 1);
    }
    if found.is_empty() {
        let lack = format!("it needs Python {}.{} or later", since.0, since.1);
        assert!(since > REQUIRED && std::env::var_os("TBFMT_SKIP_NOTHING").is_none(), "{lack}");
        skip(&lack);
    }
    // A failing test shows what it printed, so this names the interpreter that failed.
    found.into_iter().inspect(|python| println!("on {python:?}"))
}

fn uses_every_python() -> bool {
    std::env::var_os("TBFMT_TEST_PYTHONS").is_some_and(|choice| choice == "all")
}

/// Says that the running test does not do its work here, and why.
pub fn skip(reason: &str) {
    announce(&format!("SKIPPED {}: {reason}", std::thread::current().name().unwrap_or("a test")));
}

/// Past the harness, which hides what a passing test prints.
fn announce(line: &str) {
    std::io::stderr().write_all(format!("\n{line}\n").as_bytes()).unwrap();
}

pub fn newest() -> &'static Python {
    cpythons((3, 6)).last().unwrap()
}

/// The interpreters of a folder that is laid out as pyenv's.
fn installed(root: &Path) -> Vec<PathBuf> {
    root.join("versions")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path().join("bin/python"))
        .collect()
}

/// One interpreter of each X.Y under pyenv or on PATH, and all that `TBFMT_PYTHONS` lists. When every Python
/// is to be used, PyPy and the folders in `TBFMT_TEST_PYTHON_ROOTS` are added.
fn find_pythons() -> Vec<Python> {
    let pyenv =
        std::env::var_os("PYENV_ROOT").map(PathBuf::from).or(std::env::home_dir().map(|home| home.join(".pyenv")));
    let mut found: Vec<Python> = Vec::new();
    let names = ["python3", "python", "python2"].into_iter().chain(uses_every_python().then_some("pypy3"));
    let usual = pyenv.iter().flat_map(|root| installed(root)).chain(names.map(PathBuf::from));
    let numbered = (6..20).map(|minor| (Some((3, minor)), PathBuf::from(format!("python3.{minor}"))));
    for (version, path) in usual.map(|path| (None, path)).chain(numbered) {
        let has = |version, is_pypy| found.iter().any(|known| (known.version, known.is_pypy) == (version, is_pypy));
        if !version.is_some_and(|version| has(version, false)) {
            let new = Python::at(&path).filter(|python| !has(python.version, python.is_pypy));
            found.extend(new);
        }
    }
    for variable in ["TBFMT_PYTHONS"].into_iter().chain(uses_every_python().then_some("TBFMT_TEST_PYTHON_ROOTS")) {
        let listed = std::env::var_os(variable).unwrap_or_default();
        for entry in std::env::split_paths(&listed).filter(|entry| !entry.as_os_str().is_empty()) {
            let (paths, count) = (if entry.is_dir() { installed(&entry) } else { vec![entry.clone()] }, found.len());
            found.extend(paths.iter().filter_map(|path| Python::at(path)));
            assert!(found.len() > count, "{variable} lists {}, which has no Python", entry.display());
        }
    }
    found.sort_by_key(|python| (python.version, python.is_pypy, python.patch));
    found.dedup_by_key(|python| python.name());
    assert!(!found.is_empty(), "these tests need a Python, and none was found");
    announce(&format!("interpreters found: {}", found.iter().map(Python::name).collect::<Vec<_>>().join(", ")));
    found
}

pub struct Program {
    pub name: String,
    pub source: String,
    pub since: (u32, u32),
    /// It has the same frames and message on every version.
    pub is_portable: bool,
    /// It prints more than a traceback.
    pub is_live_only: bool,
}

pub fn programs() -> Vec<Program> {
    let read = |entry: std::fs::DirEntry| {
        let source = std::fs::read_to_string(entry.path()).unwrap();
        let header = source.split_once("# since: ").unwrap().1.lines().next().unwrap().to_owned();
        let (major, minor) = header.split(' ').next().unwrap().split_once('.').unwrap();
        Program {
            name: entry.path().file_stem().unwrap().to_str().unwrap().to_owned(),
            since: (major.parse().unwrap(), minor.parse().unwrap()),
            is_portable: header.contains("portable"),
            is_live_only: header.contains("live-only"),
            source,
        }
    };
    project("fixtures/programs").read_dir().unwrap().map(|entry| read(entry.unwrap())).collect()
}
