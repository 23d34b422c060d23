//! The tables in `fixtures/rules`. `tests/it/source/examples.py` checks the hook against the same ones.

use proptest::prelude::*;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::secrets::{self, MASK};
use super::{Home, Pattern, Stage, is_own};
use crate::model::{Document, Exception, Frame};

fn table<T: DeserializeOwned>(file: &str, name: &str) -> Vec<T> {
    let text = std::fs::read_to_string(format!("{}/fixtures/rules/{file}.json", env!("CARGO_MANIFEST_DIR"))).unwrap();
    serde_json::from_value(serde_json::from_str::<Value>(&text).unwrap()[name].take()).unwrap()
}

fn masked_source(source: &str) -> String {
    secrets::masked(source, &secrets::in_source(source, &["iban*".parse().unwrap()])).into_owned()
}

#[test]
fn a_path_says_where_its_code_lives() {
    for (file, kind, package) in table::<(String, String, Option<String>)>("ownership", "homes") {
        let home = Home::at(&file);
        assert!(format!("{home:?}").to_lowercase().starts_with(&kind), "{file}: {home:?}");
        assert_eq!(home.library().map(|(package, _)| package), package.as_deref(), "{file}");
    }
}

#[test]
fn a_stack_says_whose_each_frame_is() {
    for stack in table::<Vec<(Frame, bool)>>("ownership", "stacks") {
        let frames = stack.iter().map(|(frame, _)| frame.clone().into()).collect();
        let mut document = Document::new(vec![Exception { frames, ..Exception::default() }]);
        Stage::default().resolve(&mut document);
        for (frame, (_, wanted)) in document.root().frames.iter().zip(&stack) {
            assert_eq!(is_own(frame), *wanted, "{} below {}", frame.file, stack[0].0.file);
        }
    }
}

#[test]
fn globs_match_names_and_files() {
    for (glob, name, wanted) in table::<(Pattern, String, bool)>("globs", "names") {
        assert_eq!(glob.matches_name(&name), wanted, "{} {name}", String::from(glob.clone()));
    }
    for (glob, file, wanted) in table::<(Pattern, String, bool)>("globs", "files") {
        let frame = Frame { file, ..Frame::default() };
        assert_eq!(glob.matches_frame(&frame), wanted, "{} {}", String::from(glob.clone()), frame.file);
    }
}

#[test]
fn a_name_says_what_is_secret_under_it() {
    for (name, secrecy) in table::<(String, String)>("secrets", "names") {
        let is_masked = |value: &str| secrets::redacted(&format!("{name}={value}"), &[]).contains(MASK);
        assert_eq!([is_masked("otter"), is_masked("4821")], [secrecy != "nothing", secrecy == "all"], "{name}");
    }
}

#[test]
fn what_is_masked_in_a_value_is_masked_in_text_and_in_source() {
    for (text, secret) in table::<(String, Option<String>)>("secrets", "texts") {
        let whole = text.replace('§', secret.as_deref().unwrap_or_default());
        assert_eq!(secrets::redacted(&whole, &[]), text.replace('§', MASK));
        if let Some((before, _)) = text.split_once('§') {
            let masked = masked_source(&format!("x = '''{whole}'''"));
            assert!(masked.starts_with(&format!("x = '''{before}{MASK}")), "{masked}");
            assert!(!masked.contains("ter"), "{masked}");
        }
    }
}

#[test]
fn literals_are_masked_by_name_and_by_shape_and_code_that_only_handles_secrets_is_not() {
    for (source, secret) in table::<(String, Option<String>)>("secrets", "source") {
        assert_eq!(masked_source(&source.replace('§', &secret.unwrap_or_default())), source.replace('§', MASK));
    }
    assert_eq!(masked_source("unlock(pin=4821, door=12345)"), "unlock(pin=..., door=12345)");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn secrets_are_whole_characters_in_order_in_any_text(
        text in r#"(token|key|Bearer|://|'''|PRIVATE KEY|-----BEGIN|[ é'"\\=:@/<>()\[\]{}#,\nbf1-]){0,24}"#
    ) {
        for found in [secrets::in_source(&text, &[]), secrets::in_markup(&text, &[])] {
            prop_assert!(found.iter().all(|secret| text.get(secret.range.clone()).is_some()));
            prop_assert!(found.windows(2).all(|pair| pair[0].range.end < pair[1].range.start));
        }
        let shown = secrets::redacted(&text, &[]);
        prop_assert!(shown == text || shown.contains(MASK));
    }
}
