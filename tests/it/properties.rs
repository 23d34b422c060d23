//! Seeded, so that a failure can be repeated.

use proptest::prelude::*;
use tbfmt::{Match, Style};

use crate::common::*;
use crate::reader::generate::{document, seeded, text};

/// `N` becomes the source's number and `T` a time that changes from line to line.
fn prefix_shape() -> impl Strategy<Value = String> {
    let part =
        prop_oneof!["[a-z]{1,6}", Just("T".to_owned()), "\\[[a-z]{2,4}\\]", Just("\x1b[32mok\x1b[0m".to_owned())];
    let name = prop_oneof![Just("web-N"), Just("[rankN]:"), Just("(pid=N)"), Just("app[N]:")];
    (prop::collection::vec(part, 0..3), name, " | \\| |\t| > ")
        .prop_map(|(parts, name, end)| format!("{} {name}{end}", parts.join(" ")).trim_start().to_owned())
}

/// Pieces of tracebacks among random bytes. No piece is an error line, and with `has_header` unset
/// none is a header, so that they cannot add up to a traceback.
fn junk(has_header: bool) -> impl Strategy<Value = Vec<u8>> {
    let words = [
        "Traceback",
        "  File \"a.py\", line 1, in f\n",
        if has_header { HEADER } else { "(most recent call last):\n" },
        if has_header { CAUSE } else { "above exception" },
        "\n",
        "\r\n",
        "{\"tbfmt\"",
        "    x\n",
        "+-+---",
        "\\n",
        "\"",
    ];
    let piece = prop_oneof![
        prop::collection::vec(prop_oneof![Just(0), 9..=13_u8, 27..=27_u8, 32..=255_u8], 0..20),
        prop::sample::select(words.to_vec()).prop_map(|word| word.into())
    ];
    prop::collection::vec(piece, 0..30).prop_map(|pieces| [b"start\n".to_vec(), pieces.concat()].concat())
}

proptest! {
    #![proptest_config(seeded(128))]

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
    fn input_without_a_traceback_comes_out_identical(input in junk(false)) {
        prop_assert_eq!(tbfmt::parse(&input).unwrap(), []);
        prop_assert_eq!(Sandbox::new().file("input", &input).tbfmt("input", "").bytes, input);
    }

    #[test]
    fn a_diff_tells_an_input_from_a_changed_one_and_not_from_itself(before in junk(true), document in document(2), after in junk(true)) {
        let input = |text: String| [&before, &b"\nINFO next\n"[..], text.as_bytes(), b"INFO next\n", &after].concat();
        let (same, changed) = (input(text(&document)), input(text(&document).replace("Error", "Failure")));
        for level in [Match::Exception, Match::App, Match::All, Match::Exact] {
            prop_assert!(tbfmt::diff(&same, &same, level).unwrap().is_none());
            prop_assert!(tbfmt::diff(&same, &changed, level).unwrap().is_some());
        }
    }
}
