//! What `summary` and `diff` take for the same, and what they tell apart.

mod changed_facts;
mod false_passes;
mod grouping;
mod over_time;
mod stored;

use crate::common::HEADER;

/// A traceback through `frames`, each a file, a function and a statement.
fn crash(frames: &[(&str, &str, &str)], error: &str) -> String {
    let frame = |(file, function, source): &(&str, &str, &str)| {
        format!("  File \"{file}\", line 4, in {function}\n    {source}\n")
    };
    format!("{HEADER}{}{error}\n", frames.iter().map(frame).collect::<String>())
}

/// A log record of an error that `function` raised.
fn logged(time: &str, function: &str, message: &str) -> String {
    format!(
        "{time} ERROR failed\n{}",
        crash(&[("/srv/app/job.py", function, "run()")], &format!("KeyError: {message}"))
    )
}
