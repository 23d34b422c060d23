//! `tbfmt hook`: start-up files in an environment's `site-packages`.
//!
//! The `.pth` and `.start` files name a small module beside them rather than the package, so that
//! Python still starts quietly after `pip uninstall tbfmt`.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::carried;
use super::program::{self, SearchPath};
use crate::error::{Fault, Result};
use crate::settings::Environment;

const PTH: &str = "tbfmt-hook.pth";
const START: &str = "tbfmt-hook.start";
const STARTER: &str = "_tbfmt_hook.py";
/// Holds the package for an environment that does not have it installed.
const CARRIED: &str = "_tbfmt_carried";
/// In hexadecimal, since Python's output may be in any code page.
const ASK_FOR_SITE: &str = "import sys; sys.path[:] = [p for p in sys.path if p]; import binascii, os, sysconfig; \
    site = getattr(os, 'fsencode', str)(sysconfig.get_paths()['purelib']); \
    sys.stdout.flush(); os.write(1, b'\\n' + binascii.hexlify(site))";

#[derive(Clone, Copy, clap::ValueEnum)]
enum Action {
    /// Switch the hook on for every start of this Python
    Install,
    /// Switch it off, and remove its files
    Uninstall,
    /// Say whether it is on
    Status,
}

#[derive(clap::Args)]
pub struct Arguments {
    action: Action,
    /// The environment's Python [default: the one that tbfmt was installed for, else the active one]
    #[arg(long, value_name = "PATH")]
    interpreter: Option<PathBuf>,
}

/// `running` is the Python of `python -m tbfmt`.
pub fn run(arguments: &Arguments, running: Option<&Path>, environment: &Environment) -> Result<u8> {
    let site = site_packages(&arguments.interpreter.clone().map_or_else(|| default_python(running, environment), Ok)?)?;
    match arguments.action {
        Action::Install => install(&site),
        Action::Uninstall => uninstall(&site),
        Action::Status => Ok(()),
    }
    .map_err(|error| Fault::file(site.display(), error))?;
    let state = match [PTH, STARTER].map(|name| site.join(name).is_file()) {
        [true, true] if has_package(&site) || carried::is_current(&site.join(CARRIED)) => "on",
        [true, true] if has_package(&site.join(CARRIED)) => "on (from another release; `tbfmt hook install` renews it)",
        [false, false] => "off",
        _ => "off (`tbfmt hook uninstall` removes what is left of it)",
    };
    super::report(&format!("The hook is {state} in {}\n", site.display()), 0)
}

fn has_package(folder: &Path) -> bool {
    folder.join("tbfmt/__init__.py").is_file()
}

/// The Python that tbfmt was installed for, unless that is a tool's private one; else the active one.
fn default_python(running: Option<&Path>, environment: &Environment) -> Result<PathBuf> {
    let binary = program::own_binary().ok();
    let beside = || program::python_beside(binary.as_deref()?);
    let own = running.map(Path::to_owned).or_else(beside).filter(|python| !program::is_private(python));
    let python = own.or_else(|| SearchPath::of_user(binary.as_deref()).active_python(environment));
    let python = python.filter(|python| !program::is_private(python));
    python.ok_or_else(|| Fault::Usage("no Python was found; name one with --interpreter".to_owned()))
}

fn site_packages(python: &Path) -> Result<PathBuf> {
    let output = Command::new(python).args(["-c", ASK_FOR_SITE]).output();
    let output = output.map_err(|error| Fault::file(python.display(), error))?;
    let answer = output.stdout.rsplit(|&byte| byte == b'\n').next().filter(|_| output.status.success());
    answer.and_then(path_from_hexadecimal).filter(|site| site.is_absolute()).ok_or_else(|| {
        let reason = String::from_utf8_lossy(&output.stderr);
        Fault::Usage(format!("{} did not name its site-packages: {}", python.display(), reason.trim()))
    })
}

fn path_from_hexadecimal(digits: &[u8]) -> Option<PathBuf> {
    let byte = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    let bytes: Vec<u8> = digits.chunks(2).map(byte).collect::<Option<_>>()?;
    #[cfg(unix)]
    return Some(<std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into());
    #[cfg(not(unix))]
    return Some(String::from_utf8(bytes).ok()?.into());
}

fn install(site: &Path) -> io::Result<()> {
    fs::create_dir_all(site)?;
    // An earlier release's copy has other files.
    remove(&site.join(CARRIED))?;
    if !has_package(site) {
        carried::write_package(&site.join(CARRIED))?;
        let binary = program::own_binary()?;
        super::write_atomically(&site.join(CARRIED).join("binary"), binary.as_os_str().as_encoded_bytes())?;
    }
    carried::write_if_changed(&site.join(STARTER), carried::STARTER)?;
    carried::write_if_changed(&site.join(START), "_tbfmt_hook:start\n")?;
    carried::write_if_changed(&site.join(PTH), "import _tbfmt_hook; _tbfmt_hook.start()\n")
}

fn uninstall(site: &Path) -> io::Result<()> {
    let compiled = fs::read_dir(site.join("__pycache__")).into_iter().flatten().flatten();
    let compiled = compiled.filter(|entry| entry.file_name().to_string_lossy().starts_with("_tbfmt_hook."));
    let own = [PTH, START, STARTER, "_tbfmt_hook.pyc", CARRIED].map(|name| site.join(name));
    own.into_iter().chain(compiled.map(|entry| entry.path())).try_for_each(|path| remove(&path))
}

fn remove(path: &Path) -> io::Result<()> {
    let removed = if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) };
    removed.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
