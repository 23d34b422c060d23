//! Lists the Python files that the binary carries.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=python/tbfmt");
    let mut names = Vec::new();
    for entry in fs::read_dir("python/tbfmt")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        names.extend(name.ends_with(".py").then_some(name));
    }
    names.sort();
    let entry = |name| {
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/python/tbfmt/\", {name:?}))),")
    };
    let list: String = names.iter().map(entry).collect();
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("package.rs"), format!("&[{list}]"))
}
