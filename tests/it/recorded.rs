//! Text that real interpreters printed, from 2.7 to 3.14 and PyPy. No Python is needed.

use std::collections::BTreeMap;

use tbfmt::{Match, Style};

use crate::common::*;

const VERSIONS: [&str; 11] = ["2.7", "3.6", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12", "3.13", "3.14", "pypy"];

/// Program, then way of printing, to text.
fn recorded(version: &str) -> BTreeMap<String, BTreeMap<String, String>> {
    serde_json::from_str(&fixture(&format!("recorded/{version}.json"))).unwrap()
}

#[test]
fn text_to_json_to_text_changes_nothing() {
    for version in VERSIONS {
        for (name, ways) in recorded(version) {
            for (way, text) in ways {
                let documents = tbfmt::parse(&text).unwrap();
                assert_eq!(documents.len(), 1, "{name} on {version}, {way}");
                let stored = tbfmt::parse(documents[0].render(Style::Json)).unwrap();
                assert_eq!(stored[0].render(Style::Python), text, "{name} on {version}, {way}");
            }
        }
    }
}

#[test]
fn a_limit_on_text_gives_what_tracebacklimit_did() {
    for version in &VERSIONS[..9] {
        // Its folded frames differ in their carets, which the text no longer has.
        for (name, ways) in recorded(version).into_iter().filter(|(name, _)| name != "lambda_same_line") {
            let limited = output(&format!("--style python --python {version} --limit 1"), &ways["interpreter"]);
            assert_eq!(limited, ways["limit 1"], "{name} on {version}");
        }
    }
}

#[test]
fn text_is_respelled_for_another_printer_and_version() {
    for (name, from, version) in
        [("str_raises", "3.13", "3.8"), ("nested_class", "3.10", "3.8"), ("recursion", "3.13", "2.7")]
    {
        for printer in ["interpreter", "traceback"] {
            let converted = output(
                &format!("--style python --python {version} --printer {printer}"),
                &recorded(from)[name]["interpreter"],
            );
            assert_eq!(converted, recorded(version)[name][printer], "{name} as {version} {printer}");
        }
    }
}

#[test]
fn a_portable_program_matches_itself_on_every_version_and_no_other_program() {
    let portable: Vec<String> =
        programs().into_iter().filter(|program| program.is_portable).map(|program| program.name).collect();
    let all = VERSIONS[..10].iter().flat_map(|version| recorded(version)).filter(|(name, _)| portable.contains(name));
    let mut texts: Vec<(String, String)> = all
        .flat_map(|(name, ways)| {
            ways.into_iter().filter(|(way, _)| way != "limit 1").map(move |(_, text)| (name.clone(), text))
        })
        .collect();
    texts.sort();
    texts.dedup();
    for (name, expected) in &texts {
        for (other, actual) in &texts {
            let moved = actual.replace("/srv/app/", "C:\\build\\").replace(", line ", ", line 1");
            let difference = tbfmt::diff(expected, moved, Match::App).unwrap();
            assert_eq!(difference.is_none(), name == other, "{name} and {other}: {difference:?}");
        }
    }
}
