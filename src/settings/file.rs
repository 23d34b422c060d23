//! `tbfmt.toml`, and `[tool.tbfmt]` in `pyproject.toml`.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::Options;
use super::values::reworded;
use crate::decode::read_text;
use crate::error::{Fault, Result};

#[derive(Deserialize)]
struct Project {
    tool: Option<Tools>,
}

#[derive(Deserialize)]
struct Tools {
    tbfmt: Option<Options>,
}

/// The options in `start` or the nearest folder above it that has any.
pub fn nearest(start: &Path) -> Result<Option<Options>> {
    for folder in start.ancestors() {
        if let Some(options) = own_file(&folder.join("tbfmt.toml"))? {
            return Ok(Some(options));
        }
        let path = folder.join("pyproject.toml");
        // Somebody else's broken file is not ours to complain about.
        let text = path.is_file().then(|| read_text(&path).ok()).flatten();
        let is_ours = |line: &str| line.replace([' ', '"'], "").contains("tool.tbfmt") || line.starts_with("tbfmt");
        if let Some(text) = text.filter(|text| text.contains("tbfmt") && text.lines().any(is_ours))
            && let Some(options) = parse::<Project>(&path, &text)?.tool.and_then(|tools| tools.tbfmt)
        {
            return Ok(Some(placed(options, &path)));
        }
    }
    Ok(None)
}

/// The options in the user's config folder.
pub fn in_folder(folder: &Path) -> Result<Option<Options>> {
    ["tbfmt.toml", "config.toml"].iter().find_map(|name| own_file(&folder.join(name)).transpose()).transpose()
}

fn own_file(path: &Path) -> Result<Option<Options>> {
    if !path.is_file() {
        return Ok(None);
    }
    let text = read_text(path).map_err(|error| Fault::file(path.display(), error))?;
    Ok(Some(placed(parse(path, &text)?, path)))
}

fn placed(options: Options, path: &Path) -> Options {
    let mut options = options.relative_to(path.parent().unwrap_or(path));
    options.from_file = true;
    options
}

fn parse<T: DeserializeOwned>(path: &Path, text: &str) -> Result<T> {
    crate::decode::parse_toml(path, text, reworded)
}
