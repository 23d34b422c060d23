//! What the start of an ordinary log record looks like.

use crate::text::{clip_bytes, strip_colour};
use crate::time::find_timestamp;

pub fn is_level(word: &str) -> bool {
    matches!(
        word,
        "TRACE"
            | "DEBUG"
            | "INFO"
            | "NOTICE"
            | "SUCCESS"
            | "WARN"
            | "WARNING"
            | "ERROR"
            | "SEVERE"
            | "CRITICAL"
            | "FATAL"
    )
}

/// Whether a logger began this line: it opens with a time or a level, or is a JSON or logfmt record.
pub fn starts_record(line: &str) -> bool {
    if line.starts_with(' ') {
        return false;
    }
    let line = &*strip_colour(line);
    let head = clip_bytes(line, 72);
    let opening = head.trim_start_matches(['[', '(', '<']);
    let word = opening.split(|c: char| !c.is_ascii_alphabetic()).next().unwrap_or_default();
    let is_field = |field: &str| field.split_once('=').is_some_and(|(key, _)| key.starts_with(char::is_lowercase));
    // A time further in counts after a name or an address, as in an access log, but not in a sentence.
    let early_time = || {
        find_timestamp(head)
            .is_some_and(|(at, _)| at < 2 || head[..at].split(' ').filter(|word| is_word(word)).count() <= 1)
    };
    is_level(word)
        || early_time()
        || (line.starts_with("{\"") && line.trim_end().ends_with('}'))
        || (head.contains(' ') && head.split(' ').take(2).all(is_field) && !head.contains(", "))
        || line.starts_with("##[")
}

fn is_word(text: &str) -> bool {
    text.len() > 1 && text.trim_end_matches(':').bytes().all(|b| b.is_ascii_alphabetic())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_are_told_from_the_lines_of_a_message() {
        for line in ["INFO:root:x", "[ERROR] x", "10:00:00 x", "ts=1 level=info", "1.2.3.4 - - [01/Mar/2026:10:00:00]"]
        {
            assert!(starts_record(line), "{line}");
        }
        for line in ["[SQL: SELECT 1]", "the job was due at 10:00:00", "  INFO is not allowed", "a=1, b=2"] {
            assert!(!starts_record(line), "{line}");
        }
    }
}
