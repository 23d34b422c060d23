//! Lists the files of the Python package, which the binary carries.

use std::path::Path;
use std::{env, fs, io};

const PACKAGE: &str = "python/tbfmt/";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed={PACKAGE}");
    let mut names = Vec::new();
    add_files("", &mut names)?;
    names.sort();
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
        } else if name.ends_with(".py") || name.ends_with(".txt") {
            names.push(name);
        }
    }
    Ok(())
}
