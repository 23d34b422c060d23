//! The questions of an incident.

mod deploys;
mod occurrences;
mod rows;
mod unread;

use serde_json::Value;

use crate::common::*;

/// A traceback that ends in `error`, raised at `line` of `function`.
fn traceback(function: &str, line: usize, error: &str) -> String {
    let text = format!("{HEADER}{}{error}\n", frame("/srv/shop/views.py", line, function));
    // Only the hook writes a why, and it marks the failing line.
    if error.contains("  why: ") { text.replacen("\n    ", &format!("\n    ❯ {line:2}  "), 1) } else { text }
}

/// The time of day `second` seconds after nine o'clock.
fn time(second: u32) -> String {
    format!("2026-04-02 {:02}:{:02}:{:02}", 9 + second / 3600, second / 60 % 60, second % 60)
}

/// A record and the traceback that it announces.
fn logged(second: u32, record: &str, function: &str, error: &str) -> String {
    format!("{},000 ERROR {record}\n{}", time(second), traceback(function, 4, error))
}

/// Runs tbfmt on `log`, as `app.log`, in UTC.
fn tbfmt(arguments: &str, log: &str) -> Run {
    Sandbox::new().set("TZ", "UTC").file("app.log", log).tbfmt(&format!("{arguments} app.log"), "")
}

fn rows(flags: &str, log: &str) -> Vec<Value> {
    json_lines(&tbfmt(&format!("summary --style json {flags}"), log).out)
}

fn row<'r>(rows: &'r [Value], name: &str) -> &'r Value {
    rows.iter().find(|row| row["type"] == name).unwrap_or_else(|| panic!("no {name} in {rows:?}"))
}
