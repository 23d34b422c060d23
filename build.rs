//! Lists and hashes the files of the Python package, which the binary carries, and compiles the rules among them.

use std::hash::{DefaultHasher, Hasher};
use std::path::PathBuf;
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
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(out.join("package.rs"), format!("&[{list}]"))?;
    let modules = ["ownership", "secrets"].map(rules_module);
    fs::write(out.join("rules.rs"), modules.into_iter().collect::<io::Result<String>>()?)
}

/// A module with a constant for each `[heading]` of a file of rules, which lists the words below that heading.
fn rules_module(name: &str) -> io::Result<String> {
    let text = fs::read_to_string(format!("{PACKAGE}_rules/{name}.txt"))?;
    let mut lists: Vec<(String, Vec<&str>)> = Vec::new();
    for line in text.lines().filter(|line| !line.starts_with('#')) {
        if let Some(heading) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            lists.push((heading.to_uppercase().replace('-', "_"), Vec::new()));
        } else if let Some((_, words)) = lists.last_mut() {
            words.extend(line.split_whitespace());
        }
    }
    let constants = lists.iter().map(|(name, words)| format!("pub const {name}: &[&str] = &{words:?};\n"));
    Ok(format!("pub mod {name} {{\n{}}}\n", constants.collect::<String>()))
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
