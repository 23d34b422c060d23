//! Text that real interpreters printed, from 2.7 to 3.15 and PyPy. No Python is needed.

use std::collections::BTreeMap;

use tbfmt::{Match, Style};

use crate::common::*;

const VERSIONS: [&str; 13] =
    ["2.7", "3.6", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12", "3.13.0", "3.13.5", "3.14", "3.15", "pypy"];

/// Program, then way of printing, to text.
type Texts = BTreeMap<String, BTreeMap<String, String>>;

fn stored(path: &str) -> Texts {
    let texts: Texts = serde_json::from_str(&fixture(path)).unwrap();
    assert!(!texts.is_empty());
    texts
}

fn recorded(version: &str) -> Texts {
    stored(&format!("recorded/{}.json", version.strip_suffix(".0").unwrap_or(version)))
}

fn printed<'a>(texts: &'a Texts, way: &'a str) -> impl Iterator<Item = &'a str> {
    texts.values().map(move |ways| ways[way].as_str())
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
    for version in &VERSIONS[..12] {
        let mut programs = recorded(version);
        // Its folded frames differ in their carets, which the text no longer has.
        programs.remove("lambda_same_line");
        let flags = format!("--style python --python {version} --limit 1");
        for ((name, ways), limited) in programs.iter().zip(outputs(&flags, printed(&programs, "interpreter"))) {
            assert_eq!(limited, ways["limit 1"], "{name} on {version}");
        }
    }
}

/// These interpreters are seldom at hand, so the hook's documents from them are recorded too.
#[test]
fn a_recorded_document_renders_as_its_python_printed() {
    for version in ["3.13.5", "3.14", "3.15"] {
        let (texts, captured) = (recorded(version), stored(&format!("captured/{version}.json")));
        assert!(texts.keys().eq(captured.keys()), "record {version} again with scripts/record_fixtures.py");
        for (flags, way, expected) in [
            ("--printer interpreter", "interpreter", &texts),
            ("--printer traceback", "traceback", &texts),
            ("--color always", "colour", &captured),
        ] {
            let rendered = outputs(&format!("--style python {flags}"), printed(&captured, "document"));
            for ((name, ways), text) in expected.iter().zip(rendered) {
                assert_eq!(text, ways[way], "{name} on {version} with {flags}");
            }
        }
    }
}

#[test]
fn a_hint_is_reworded_or_dropped_for_another_version() {
    let (newest, last_line) = (stored("captured/3.15.json"), |text: &str| text.lines().last().unwrap().to_owned());
    for version in ["3.10", "3.12", "3.13.5", "3.14"] {
        let (flags, texts) = (format!("--style python --python {version}"), recorded(version));
        let names = ["suggest_attribute", "suggest_keyword", "suggest_other_language", "missing_standard_module"];
        for (name, text) in names.iter().zip(outputs(&flags, names.map(|name| newest[name]["document"].as_str()))) {
            assert_eq!(last_line(&text), last_line(&texts[*name]["interpreter"]), "{name} as {version}");
        }
    }
    let newer = output("--style python --python 3.15", &recorded("3.13.5")["suggest_attribute"]["interpreter"]);
    assert_eq!(newer, recorded("3.15")["suggest_attribute"]["interpreter"]);
}

#[test]
fn a_new_hint_is_no_new_failure() {
    let (old, new) = (recorded("3.13.5"), recorded("3.15"));
    let hinted = old.keys().filter(|name| name.starts_with("suggest_") || *name == "missing_standard_module");
    assert!(hinted.clone().count() > 5);
    for name in hinted {
        let difference = tbfmt::diff(&old[name]["interpreter"], &new[name]["interpreter"], Match::App).unwrap();
        assert!(difference.is_none(), "{name}: {difference:?}");
    }
}

#[test]
fn text_is_respelled_for_another_printer_and_version() {
    for (name, from, version) in [
        ("suggest_without_message", "3.13", "3.8"),
        ("suggest_without_message", "3.13", "3.10"),
        ("str_raises", "3.13", "3.8"),
        ("nested_class", "3.10", "3.8"),
        ("recursion", "3.13", "2.7"),
    ] {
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
    let all = VERSIONS[..12].iter().flat_map(|version| recorded(version)).filter(|(name, _)| portable.contains(name));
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
