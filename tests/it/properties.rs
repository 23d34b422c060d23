//! Seeded, so that a failure can be repeated.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};
use tbfmt::{Match, Style};

use crate::common::*;

fn frames() -> impl Strategy<Value = Vec<Value>> {
    let source = prop::option::of("[a-z]{1,6}\\([a-zé価\"', ]{0,12}\\)");
    let frames = prop::collection::vec(("(/[a-z é]{1,6}){1,3}\\.py", 1..999, "[a-z_]{1,8}|<module>", source), 1..4);
    let frame =
        |(file, line, function, source)| json!({"file": file, "line": line, "function": function, "source": source});
    frames.prop_map(move |frames| frames.into_iter().map(frame).collect())
}

fn exception() -> impl Strategy<Value = Value> {
    let (name, message) =
        ("([a-z]{2,5}\\.)?[A-Z][a-z]{2,6}Error", "([a-z][a-z0-9é:'\"\\\\ ]{0,20}[a-z](\n  [a-z]{1,9})?)?");
    (name, message, frames())
        .prop_map(|(name, message, frames)| json!({"type": name, "message": message, "frames": frames}))
}

/// A stored document: a chain, whose newest exception may be a group.
fn document(most_members: usize) -> impl Strategy<Value = String> {
    let chain = prop::collection::vec((exception(), any::<bool>()), 1..4);
    (chain, prop::collection::vec(exception(), 0..=most_members)).prop_map(|(chain, members)| {
        let count = chain.len();
        let link = |(at, (mut exception, is_cause)): (usize, (Value, bool))| {
            exception[if is_cause { "cause" } else { "context" }] = json!(Some(at + 1).filter(|&older| older < count));
            exception
        };
        let mut exceptions: Vec<Value> = chain.into_iter().enumerate().map(link).collect();
        exceptions[0]["members"] = (count..count + members.len()).collect();
        exceptions.extend(members);
        format!("{}\n", json!({"tbfmt": 1, "exceptions": exceptions}))
    })
}

fn text(document: &str) -> String {
    tbfmt::parse(document).unwrap()[0].render(Style::Python)
}

/// `N` becomes the source's number and `T` a time that changes from line to line.
fn prefix_shape() -> impl Strategy<Value = String> {
    let part =
        prop_oneof!["[a-z]{1,6}", Just("T".to_owned()), "\\[[a-z]{2,4}\\]", Just("\x1b[32mok\x1b[0m".to_owned())];
    let name = prop_oneof![Just("web-N"), Just("[rankN]:"), Just("(pid=N)"), Just("app[N]:")];
    (prop::collection::vec(part, 0..3), name, " | \\| |\t| > ")
        .prop_map(|(parts, name, end)| format!("{} {name}{end}", parts.join(" ")).trim_start().to_owned())
}

fn junk() -> impl Strategy<Value = Vec<u8>> {
    let words = [
        "Traceback",
        "  File \"a.py\", line 1, in f\n",
        HEADER,
        CAUSE,
        "\n",
        "\r\n",
        "{\"tbfmt\"",
        "    x\n",
        "+-+---",
        "\\n",
        "\"",
    ];
    let piece = prop_oneof![
        prop::collection::vec(any::<u8>(), 0..20),
        prop::sample::select(words.to_vec()).prop_map(|word| word.into())
    ];
    prop::collection::vec(piece, 0..30).prop_map(|pieces| [b"start\n".to_vec(), pieces.concat()].concat())
}

proptest! {
    #![proptest_config(Config { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn render_then_parse_gives_the_same_document_in_every_dialect(document in document(3), dialect in 0..20_usize) {
        let version = ["2.7", "3.6", "3.7", "3.8", "3.9", "3.10", "3.11", "3.12", "3.13", "3.14"][dialect / 2];
        let flags = format!("--python {version} --printer {}", ["interpreter", "traceback"][dialect % 2]);
        let rendered = output(&format!("--style python {flags}"), &document);
        prop_assert_eq!(output(&format!("--only --style python {flags}"), &rendered), rendered.as_str());
        // 2.7 has no chains, and its module prints no module names.
        if version != "2.7" {
            let again = tbfmt::parse(&rendered).unwrap();
            prop_assert_eq!(again.len(), 1);
            prop_assert_eq!(again[0].render(Style::Python).replace("__main__.", ""), text(&document));
            prop_assert!(tbfmt::diff(&document, again[0].render(Style::Json), Match::All).unwrap().is_none());
        }
    }

    #[test]
    fn wrapped_and_interleaved_tracebacks_come_back(
        documents in prop::collection::vec(document(2), 1..5),
        shape in prefix_shape(),
        turns in prop::collection::vec(0..6_usize, 200),
    ) {
        let texts: Vec<String> = documents.iter().map(|document| text(document)).collect();
        let mut sources: Vec<_> = texts.iter().map(|text| text.lines()).collect();
        let (mut log, mut started) = (String::from("start\n"), Vec::new());
        for (at, turn) in turns.into_iter().chain((0..1000).map(|at| at % 5)).enumerate() {
            let prefix = shape.replace('N', &(8 + turn).to_string()).replace('T', &format!("10:{:02}:{:02}.5", at / 60, at % 60));
            if let Some(line) = sources.get_mut(turn).map_or((at < 200).then_some("still serving"), Iterator::next) {
                started.extend((turn < texts.len() && !started.contains(&turn)).then_some(turn));
                log += &format!("{prefix}{line}\n");
            }
        }
        let expected: Vec<_> = started.iter().flat_map(|&source| tbfmt::parse(&texts[source]).unwrap()).collect();
        prop_assert_eq!(tbfmt::parse(&log).unwrap(), expected, "{}", log);
    }

    #[test]
    fn input_without_a_traceback_comes_out_identical(input in junk()) {
        if !tbfmt::parse(&input).is_ok_and(|documents| !documents.is_empty()) {
            prop_assert_eq!(Sandbox::new().file("input", &input).tbfmt("input", "").bytes, input);
        }
    }

    #[test]
    fn a_diff_of_anything_with_itself_is_empty(before in junk(), document in document(2), after in junk()) {
        let input = [before, text(&document).into(), after].concat();
        for level in [Match::Exception, Match::App, Match::All, Match::Exact] {
            prop_assert!(!matches!(tbfmt::diff(&input, &input, level), Ok(Some(_))));
        }
    }
}
