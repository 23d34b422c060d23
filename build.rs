//! Lists the files of the Python package, which the binary carries, and hashes them.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::{env, fs, io};

const PACKAGE: &str = "python/tbfmt/";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=python");
    let mut names = Vec::new();
    add_files("", &mut names)?;
    names.sort();
    let mut hasher = DefaultHasher::new();
    for name in names.iter().map(String::as_str).chain(["../boot/sitecustomize.py"]) {
        hasher.write(name.as_bytes());
        hasher.write(&fs::read(format!("{PACKAGE}{name}"))?);
    }
    println!("cargo::rustc-env=PACKAGE_HASH={:016x}", hasher.finish());
    let entry =
        |name| format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{PACKAGE}\", {name:?}))),");
    let list: String = names.iter().map(entry).collect();
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("package.rs"), format!("&[{list}]"))
}

fn add_files(folder: &str, names: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(format!("{PACKAGE}{folder}"))? {
        let entry = entry?;
        let name = format!("{folder}{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            add_files(&format!("{name}/"), names)?;
        } else if name.ends_with(".py") {
            names.push(name);
        }
    }
    Ok(())
}
