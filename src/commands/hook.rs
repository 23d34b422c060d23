//! `tbfmt hook`: start-up files in an environment's `site-packages`.
//!
//! The `.pth` and `.start` files name a small module beside them rather than the package, so that
//! Python still starts quietly after `pip uninstall tbfmt`.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::carried;
use crate::error::{Fault, Result};
use crate::settings::Environment;

const PTH: &str = "tbfmt-hook.pth";
const START: &str = "tbfmt-hook.start";
const STARTER: &str = "_tbfmt_hook.py";
/// Holds the package for an environment that does not have it installed.
const CARRIED: &str = "_tbfmt_carried";
const ASK_FOR_SITE: &str = "import sys; sys.path[:] = [p for p in sys.path if p]; \
    import sysconfig; print(sysconfig.get_paths()['purelib'])";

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
    /// The environment's Python [default: the one beside tbfmt, else the active one]
    #[arg(long, value_name = "PATH")]
    interpreter: Option<PathBuf>,
}

pub fn run(arguments: &Arguments, environment: &Environment) -> Result<u8> {
    let site = site_packages(arguments.interpreter.as_deref(), environment)?;
    match arguments.action {
        Action::Install => install(&site),
        Action::Uninstall => uninstall(&site),
        Action::Status => Ok(()),
    }
    .map_err(|error| Fault::file(site.display(), error))?;
    let state = match [PTH, STARTER].map(|name| site.join(name).is_file()) {
        [true, true] if has_package(&site) || has_package(&site.join(CARRIED)) => "on",
        [false, false] => "off",
        _ => "off (`tbfmt hook uninstall` removes what is left of it)",
    };
    super::report(&format!("The hook is {state} in {}\n", site.display()), 0)
}

fn has_package(folder: &Path) -> bool {
    folder.join("tbfmt/__init__.py").is_file()
}

fn site_packages(interpreter: Option<&Path>, environment: &Environment) -> Result<PathBuf> {
    let name = format!("python{}", std::env::consts::EXE_SUFFIX);
    let beside = std::env::current_exe().ok().map(|binary| binary.with_file_name(&name));
    let active = environment
        .get("VIRTUAL_ENV")
        .map(|venv| Path::new(venv).join(if cfg!(windows) { "Scripts" } else { "bin" }).join(&name));
    let candidates: Vec<PathBuf> = match interpreter {
        Some(path) => vec![path.to_owned()],
        None => beside.into_iter().chain(active).chain(["python".into(), "python3".into()]).collect(),
    };
    for python in &candidates {
        match Command::new(python).args(["-c", ASK_FOR_SITE]).output() {
            Err(error) if error.kind() == ErrorKind::NotFound && interpreter.is_none() => {}
            Err(error) => return Err(Fault::file(python.display(), error)),
            Ok(output) => {
                let stdout = String::from_utf8_lossy(&output.stdout);
                let site = stdout.lines().last().filter(|_| output.status.success()).map(PathBuf::from);
                let reason = String::from_utf8_lossy(&output.stderr);
                let failed =
                    || Fault::Usage(format!("{} did not name its site-packages: {}", python.display(), reason.trim()));
                return site.filter(|site| site.is_absolute()).ok_or_else(failed);
            }
        }
    }
    Err(Fault::Usage("no Python was found; name one with --interpreter".to_owned()))
}

fn install(site: &Path) -> io::Result<()> {
    fs::create_dir_all(site)?;
    if has_package(site) {
        remove(&site.join(CARRIED))?;
    } else {
        carried::write_package(&site.join(CARRIED))?;
        let binary = std::env::current_exe()?;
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
