use serde_json::json;
use tbfmt::{Match, assert_traceback_eq};

use crate::common::*;

fn diff(flags: &str, expected: &str, actual: &str) -> Run {
    Sandbox::new().file("expected", expected).tbfmt(&format!("diff {flags} expected -"), actual)
}

fn chain() -> String {
    let frames = [frame("pay.py", 2, "pay"), frame("/v/site-packages/bank/api.py", 5, "post")].concat();
    format!("starting\n{PLAIN}{CAUSE}{HEADER}{frames}Declined: card 7\n")
}

#[test]
fn each_level_adds_to_the_one_before() {
    for (from, to, first_to_fail) in [
        ("card 7", "card 8", 0),
        ("starting", "stopping", 0),
        (CAUSE, CONTEXT, 0),
        ("in total", "in sum", 1),
        ("total(order)", "total(cart)", 1),
        ("report.py", "other.py", 1),
        ("in post", "in send", 2),
        ("line 31", "line 40", 3),
        ("/srv/app", "/home/ci", 3),
        ("Declined", "__main__.Client.Declined", 3),
        ("\n", "\r\n", 3),
        ("Declined", "\x1b[1;35mDeclined\x1b[0m", 3),
        ("    pay()\n", "    pay()\n    ~~~^^\n", 3),
    ] {
        for (at, level) in ["exception", "app", "all", "exact"].iter().enumerate() {
            let run = diff(&format!("--match {level}"), &chain(), &chain().replace(from, to));
            assert_eq!(run.status, i32::from(at >= first_to_fail), "{to:?} at {level}: {}", run.out);
        }
    }
}

#[test]
fn what_differs_between_versions_is_ignored() {
    let with = |frames: &str, error: &str| format!("{HEADER}{frames}{error}\n");
    let call = frame("a.py", 1, "f");
    assert_traceback_eq!(with(&call, "NameError: no 'a'. Did you mean: 'b'?"), with(&call, "NameError: no 'a'"));
    assert_traceback_eq!(with(&call, "Odd: <exception str() failed>"), with(&call, "Odd: <unprintable Odd object>"));
    assert_traceback_eq!(
        with(&call, "KeyError: <A object at 0x7f01>"),
        with(&call, "KeyError: <A object at 0x0000A2>")
    );
    let folded = call.repeat(3) + "  [Previous line repeated 2 more times]\n";
    assert_traceback_eq!(with(&folded, "KeyError"), with(&call.repeat(5), "KeyError"));
    let place = "  File \"a.py\", line 1, in f\n";
    let several = format!("{place}    g(\n        1,\n        2,\n    )\n");
    assert_traceback_eq!(with(&several, "KeyError"), with(&format!("{place}    g(\n"), "KeyError"));
    assert_traceback_eq!(with(&several, "KeyError"), with(&format!("{place}    2,\n"), "KeyError"));
    assert!(
        tbfmt::diff(with(&format!("{place}    h(\n"), "KeyError"), with(&several, "KeyError"), Match::App)
            .unwrap()
            .is_some()
    );
}

#[test]
fn dots_stand_for_frames_and_text_in_expected_only() {
    let expected = format!(
        "start...\n{HEADER}  ...\nKeyError: ...\n{CAUSE}{HEADER}  ...\n{}  ...\nDeclined: card ...\n",
        frame("pay.py", 0, "pay")
    );
    assert_traceback_eq!(chain(), expected, Match::All);
    assert_eq!(diff("", &chain(), &expected).status, 1);
    assert_eq!(diff("", &expected.replace("pay", "refund"), &chain()).status, 1);
}

#[test]
fn masks_and_only_narrow_what_is_compared() {
    assert_eq!(diff(r"--mask card.\d+", &chain(), &chain().replace("card 7", "card 81")).status, 0);
    assert_eq!(diff("--only", &chain(), &prefixed(&chain().replace("starting", "other"), "web | ")).status, 0);
    assert_has(&diff("--mask (", "a", "a").err, &["unclosed group"]);
}

#[test]
fn the_first_line_says_what_changed() {
    for (actual, sentence) in [
        (chain().replace("Declined", "Refused"), "The type changed from Declined to Refused."),
        (chain().replace("card 7", "card 8"), "The message of Declined changed from “card 7” to “card 8”."),
        (chain().replace("KeyError", &(frame("db.py", 1, "get") + "KeyError")), "A frame was added: get in db.py."),
        (
            chain().replace(PLAIN, "").replace(CAUSE, ""),
            "A link was lost: Declined no longer has KeyError as its cause.",
        ),
        (chain().replace(CAUSE, CONTEXT), "A link changed from a cause to a context."),
        (chain() + PLAIN, "Expected 1 traceback, but found 2."),
    ] {
        assert_eq!(diff("", &chain(), &actual).out.lines().next(), Some(sentence));
    }
}

#[test]
fn changed_words_and_invisible_characters_show_without_colour() {
    let run = diff("", "the total is 12\n", "the total\u{a0}is 13\n");
    assert_has(&run.out, &["-the total is 12\n?         ^   ^^\n+the total\\xa0is 13\n?         ^^^^   ^^\n"]);
    let report = &json_lines(&diff("--style json", &chain(), &chain().replace("card 7", "card 8")).out)[0];
    assert_eq!((&report["equal"], &report["changes"][0]["kind"]), (&json!(false), &json!("message")));
}

#[test]
fn an_empty_or_missing_side_never_passes() {
    assert_eq!(diff("", "", "\n").status, 2);
    assert_eq!(diff("--only", "text", "text").status, 2);
    assert_eq!(diff("", "...", "").status, 1);
    assert_eq!(diff("", "", PLAIN).status, 1);
    assert_eq!(diff("--update", PLAIN, "").status, 2);
    assert_eq!(Sandbox::new().tbfmt("diff missing -", PLAIN).status, 2);
}

#[test]
fn settings_outside_the_command_line_cannot_make_a_test_pass() {
    let mut sandbox = Sandbox::new();
    sandbox.set("TBFMT_LIMIT", "0").file("expected", PLAIN).file("tbfmt.toml", "hide = ['*']\nonly = true");
    assert_eq!(sandbox.tbfmt("diff expected -", PLAIN.replace("in total", "in sum")).status, 1);
}

#[test]
fn update_writes_portable_paths_and_leaves_a_match_alone() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.tbfmt("diff --update expected -", chain()).status, 0);
    assert_eq!(sandbox.read("expected"), chain().replace("/srv/app/", "").replace("/v/", ""));
    let edited = sandbox.read("expected").replace("card 7", "card ...");
    assert_eq!(sandbox.file("expected", &edited).tbfmt("diff --update --match all expected -", chain()).err, "");
    assert_eq!(sandbox.read("expected"), edited);
    sandbox.tbfmt("diff --update expected -", chain().replace("Declined", "Refused"));
    assert_has(&sandbox.read("expected"), &["Refused: card 7"]);
}

#[test]
#[should_panic(expected = "The type changed from IndexError to KeyError.")]
fn the_macro_panics_with_the_report() {
    assert_traceback_eq!(PLAIN, PLAIN.replace("KeyError", "IndexError"));
}
