//! Settings whose values come as JSON or as text: Python arguments and variables.

use serde_json::{Map, Value};

use super::Options;
use crate::error::{Fault, Result};

/// Rewords serde's complaint about a value for someone who does not know Rust's types.
pub fn reworded(message: &str) -> String {
    let plain = [
        ("unknown field", "unknown key"),
        ("missing field", "missing key"),
        ("unknown variant", "unknown value"),
        ("expected i64", "expected a whole number"),
        ("expected a nonzero u16", "expected a whole number from 1 to 65535"),
        ("expected a boolean", "expected true or false"),
        ("expected a sequence", "expected a list"),
        ("expected path string", "expected a path"),
        ("expected struct Options", "expected a table"),
        ("expected struct WrittenRule", "expected a table with `type`, and `show`, `format` or `limit`"),
    ];
    plain.iter().fold(message.trim().to_owned(), |message, (from, to)| message.replace(from, to))
}

fn read(value: Value) -> std::result::Result<Options, String> {
    serde_json::from_value(value).map_err(|error| reworded(&error.to_string()))
}

fn check(key: &str, value: &Value) -> std::result::Result<Options, String> {
    read(serde_json::json!({ key: value }))
}

/// Every key with its default, which is an empty list or null.
fn defaults() -> Map<String, Value> {
    match serde_json::to_value(Options::default()) {
        Ok(Value::Object(fields)) => fields,
        _ => Map::new(),
    }
}

impl Options {
    /// Reads one option at a time, so that an error names its key through `place`.
    pub fn from_json(mut fields: Map<String, Value>, place: impl Fn(&str) -> String) -> Result<Self> {
        let config = match fields.shift_remove("config") {
            None => None,
            Some(Value::Bool(config)) => Some(config),
            Some(other) => return Err(Fault::setting(place("config"), format!("expected true or false, not {other}"))),
        };
        for (key, value) in &fields {
            check(key, value).map_err(|reason| Fault::setting(place(key), reason))?;
        }
        let mut options = read(fields.into()).map_err(|reason| Fault::setting("options", reason))?;
        options.config = config;
        Ok(options)
    }

    /// Reads the `TBFMT_*` variables, whose values `variable` gives.
    pub fn from_variables<'a>(variable: impl Fn(&str) -> Option<&'a str>) -> Result<Self> {
        let name = |key: &str| format!("TBFMT_{}", key.to_uppercase());
        let fields = defaults().into_iter().filter(|(key, _)| key != "rule").filter_map(|(key, default)| {
            let text = variable(&name(&key))?.trim();
            let value = if default.is_array() { items(text).collect() } else { single(&key, text) };
            Some((key, value))
        });
        Self::from_json(fields.collect(), name)
    }
}

/// The first reading of `text` that the setting accepts. Failing that the last, for the error to quote.
fn single(key: &str, text: &str) -> Value {
    let switch = match text.to_lowercase().as_str() {
        "1" | "true" | "yes" | "on" => Some(true),
        "0" | "false" | "no" | "off" => Some(false),
        _ => None,
    };
    let number = text.parse::<i64>().ok().map(Value::from);
    let mut readings = switch.map(Value::from).into_iter().chain([text.into()]).chain(number.clone());
    readings.find(|value| check(key, value).is_ok()).or(number).unwrap_or_else(|| text.into())
}

/// The items of a list, which are parted by the commas that are outside a glob's brackets.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0usize;
    let parts = text.split(move |c| {
        match c {
            '{' | '[' => depth += 1,
            '}' | ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    });
    parts.map(str::trim).filter(|item| !item.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Python checks a call's arguments without starting the binary, so it has a list that is made from ours.
    #[test]
    fn the_python_package_knows_every_setting() {
        let mut module = String::from(
            "\"\"\"The kind of each setting. `cargo test` writes this file from src/settings/options.rs.\"\"\"\n\nKINDS = {\n",
        );
        for (key, default) in defaults() {
            let names_a_file = |options: Options| {
                serde_json::to_string(&options.relative_to("/folder".as_ref())).unwrap().contains("/folder")
            };
            let kind = match default {
                Value::Array(_) => "list",
                _ if check(&key, &true.into()).is_ok() => "switch",
                _ if check(&key, &7.into()).is_ok() => "number",
                _ if check(&key, &"always".into()).is_ok() && check(&key, &"a.toml".into()).is_err() => "when",
                _ if check(&key, &"a.toml".into()).is_ok_and(names_a_file) => "path",
                _ => "text",
            };
            module += &format!("    \"{key}\": \"{kind}\",\n");
        }
        module += "}\n";
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/python/tbfmt/_settings.py");
        if std::fs::read_to_string(path).ok().as_ref() != Some(&module) {
            std::fs::write(path, module).unwrap();
            panic!("{path} was out of date, and has been rewritten; commit it");
        }
    }
}
