//! The five rules that `docs/logs.md` promises, each on seeded inputs.

use std::io::Write;
use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::json;

use super::generate::*;
use crate::common::*;

const FOREIGN: [&str; 7] = [
    "saved mark{}",
    "10:00:00 INFO mark{}",
    "mark{} caf\u{e9} \"x\" \\n  ",
    "Retrying: mark{}",
    "[SQL: mark{}]",
    "--- mark{} ---",
    "mark{}",
];

/// Where a foreign line goes, what it says, and whether it has the traceback's own prefix.
fn foreign_lines() -> impl Strategy<Value = Vec<(Index, &'static str, bool)>> {
    prop::collection::vec((any::<Index>(), select(&FOREIGN[..]), any::<bool>()), 1..6)
}

/// The lines of `text` with the foreign ones among them, numbered in order: each with its source,
/// and whether it is foreign.
fn mixed(text: &str, foreign: &[(Index, &str, bool)]) -> Vec<(String, usize, bool)> {
    let mut lines: Vec<_> = text.lines().map(|line| (line.to_owned(), 0, false)).collect();
    for (at, text, is_own) in foreign {
        lines.insert(at.index(lines.len() + 1), ((*text).to_owned(), usize::from(!is_own), true));
    }
    for (number, (text, ..)) in lines.iter_mut().filter(|(.., is_foreign)| *is_foreign).enumerate() {
        *text = text.replace("{}", &number.to_string());
    }
    lines
}

fn types(input: &str) -> Vec<String> {
    tbfmt::parse(input).unwrap().iter().map(|document| document.type_name().unwrap_or("cut off").to_owned()).collect()
}

/// What a parser might start on and then look ahead from.
const BAIT: [&str; 10] = [
    "orders.py:41: in fetch_all\n    rows()\n",
    "    def test():\n>       check()\n",
    "KeyError                Traceback (most recent call last)\nCell In[2], line 1\n----> 1 row[7]\n",
    "Traceback (most recent call last):\n  File \"cut.py\", line 1, in f\n",
    "Traceback (most recent call last):\n  File \"pay.py\", line 1, in f\nbilling.Declined: no\n",
    "Call stack:\n  File \"log.py\", line 1, in f\n",
    "{\"values\": [\n",
    "  \"stacktrace\": {\n",
    "10:00:00 <error> it said \"no\n",
    "  +-+---------------- 1 ----------------\n",
];

const ARCHIVES: [&str; 6] = ["bz2", "xz", "zst", "zip", "streamed.zip", "tar.gz"];

fn archive(ending: &str) -> Vec<u8> {
    std::fs::read(project(&format!("fixtures/compressed/log.{ending}"))).unwrap()
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn every_foreign_line_comes_back_byte_for_byte_and_in_order(
        text in traceback(2),
        foreign in foreign_lines(),
        wrapping in 0..WRAPPINGS,
        flags in select(&["", "--style short", "--style python", "--limit 0", "--no-chain", "--suppress *"][..]),
    ) {
        let lines = mixed(&text, &foreign);
        let (log, wanted): (String, Vec<String>) = match BY_LINE.get(wrapping) {
            Some(wrap) => {
                let all = || lines.iter().enumerate().map(|(at, (text, source, is_foreign))| (wrap(at, *source, text), *is_foreign));
                (all().map(|(line, _)| line).collect(), all().filter(|(_, is_foreign)| *is_foreign).map(|(line, _)| line).collect())
            }
            None => {
                let text: String = lines.iter().map(|(text, ..)| format!("{text}\n")).collect();
                (wrapped(&text, wrapping), (0..foreign.len()).map(|number| format!("mark{number}")).collect())
            }
        };
        let out = output(flags, &log);
        prop_assert!(!types(&log).is_empty(), "{}", log);
        prop_assert_eq!(out.matches("mark").count(), log.matches("mark").count(), "{}\n{}", log, out);
        let mut rest = out.as_str();
        for line in wanted {
            let at = rest.find(&line).filter(|&at| wrapping >= BY_LINE.len() || at == 0 || rest[..at].ends_with('\n'));
            prop_assert!(at.is_some(), "{:?} is not in its turn:\n{}\n{}", line, log, out);
            rest = &rest[at.unwrap() + line.len()..];
        }
    }

    #[test]
    fn a_line_inside_a_traceback_keeps_its_place(
        text in traceback(0),
        place: Index,
        remark in select(&FOREIGN[..6]),
        wrapping in 0..BY_LINE.len(),
    ) {
        let mut lines: Vec<&str> = text.lines().collect();
        let is_location = |line: &str| line.starts_with("  File ");
        let frames: Vec<usize> = (0..lines.len()).filter(|&at| is_location(lines[at])).collect();
        let frames_above = place.index(frames.len());
        lines.insert(frames[frames_above], remark);
        let log = wrapped(&lines.join("\n"), wrapping);
        prop_assert_eq!(types(&log), types(&text), "{}", log);
        for flags in ["--all", "--style python"] {
            let out = output(flags, &log);
            let above = out.split("mark{}").next().unwrap();
            prop_assert_eq!(above.matches("  File ").count(), frames_above, "{}\n{}", log, out);
        }
        let out = output("--style short", &log);
        prop_assert!(out.find("mark{}").unwrap() < out.rfind(&types(&text)[0]).unwrap() && !out.contains("  File "), "{}", out);
    }

    #[test]
    fn nothing_before_a_traceback_or_beside_it_hides_it(
        parts in prop::collection::vec((select(&BAIT[..]), traceback(2)), 1..4),
        wrapping in 0..WRAPPINGS,
    ) {
        let bait = |bait| if wrapping < BY_LINE.len() + 7 { bait } else { "" };
        let ending = "/srv/old.py:12: DeprecationWarning: old call\nE   assert 1 == 2\n";
        let text: String = parts.iter().map(|(before, text)| format!("{}{text}INFO next\n", bait(before))).collect();
        let log = wrapped(&(text + ending), wrapping);
        let mut found = tbfmt::parse(&log).unwrap().into_iter();
        for (_, text) in &parts {
            let wanted = tbfmt::parse(format!("{text}INFO next\n")).unwrap().remove(0);
            let is_same = |found: &tbfmt::Document| tbfmt::diff(found.render(tbfmt::Style::Short), wanted.render(tbfmt::Style::Short), tbfmt::Match::Exact).unwrap().is_none();
            prop_assert!(found.any(|found| is_same(&found)), "{}\nis not found in\n{}", text, log);
        }
        let stack = json!([{"exc_type": "Listed", "exc_value": "", "frames": [{"filename": "a.py", "lineno": 1, "name": "f"}]}]);
        let texts: Vec<&str> = parts.iter().map(|(_, text)| text.as_str()).collect();
        let record = json!({"first": texts[0], "exception": stack, "others": {"of": &texts[1..]}}).to_string();
        prop_assert_eq!(types(&record).len(), parts.len() + 1, "{}", record);
    }

    #[test]
    fn a_damaged_archive_is_named_or_read_whole(ending in select(&ARCHIVES[..]), place: Index, is_cut: bool) {
        let mut bytes = archive(ending);
        let at = 12 + place.index(bytes.len() - 12);
        if is_cut { bytes.truncate(at) } else { bytes[at] ^= 0x55 }
        let sandbox = Sandbox::new();
        let run = sandbox.file("old.log", bytes).tbfmt("--style python old.log", "");
        let is_named = run.status == 2 && run.err.contains("old.log");
        prop_assert!(is_named || (run.status, &run.out) == (0, &fixture("stored/source.log")), "{}{}", run.out, run.err);
        prop_assert_eq!(sandbox.tbfmt("summary old.log", "").status, run.status);
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn a_pipe_gives_what_a_file_does_however_it_is_written(
        texts in prop::collection::vec((traceback(2), 0..WRAPPINGS), 4),
        cuts in prop::collection::vec(any::<Index>(), 12),
    ) {
        let event: serde_json::Value = serde_json::from_str(&fixture("samples/sentry-web-api.json")).unwrap();
        let log: String = texts.iter().map(|(text, wrapping)| format!("INFO next\n{}{event:#}\n", wrapped(text, *wrapping))).collect();
        let mut cuts: Vec<usize> = cuts.iter().map(|cut| cut.index(log.len())).chain([0, log.len()]).collect();
        cuts.sort_unstable();
        let sandbox = Sandbox::new();
        let mut child = sandbox.command(BINARY).args(["--style", "json"]).spawn().unwrap();
        for write in cuts.windows(2) {
            child.stdin.as_mut().unwrap().write_all(&log.as_bytes()[write[0]..write[1]]).unwrap();
            std::thread::sleep(Duration::from_millis(20));
        }
        let piped = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
        prop_assert_eq!(piped.lines().count(), 8);
        prop_assert_eq!(piped, output("--style json", &log).replace("\"file\":\"input\",", ""));
    }

    #[test]
    fn input_that_is_not_text_is_named(
        start in select(vec![&b"7z\xbc\xaf\x27\x1c"[..], b"\x04\x22\x4d\x18", b"LPKSHHRH", b"\xff\xfe\0\0", b"\x80"]),
        rest in prop::collection::vec(any::<u8>(), 600),
    ) {
        let (sandbox, bytes) = (Sandbox::new(), [start, &rest].concat());
        let run = sandbox.file("old", &bytes).file("new", PLAIN).tbfmt("summary old new", "");
        prop_assert_eq!(run.status, 2);
        assert_has(&(run.err + &run.out), &["old: ", "cannot read", "1 traceback"]);
        prop_assert_eq!(sandbox.tbfmt("old", "").bytes, bytes);
    }
}

#[test]
fn every_kind_of_archive_gives_back_its_log() {
    for ending in ARCHIVES {
        assert_eq!(output("--style python", archive(ending)), fixture("stored/source.log"), "{ending}");
    }
    assert_eq!(documents(archive("zst").repeat(2)).len(), 4);
}

#[test]
fn utf16_that_was_appended_to_another_encoding_is_named() {
    let wide: Vec<u8> = PLAIN.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let run = Sandbox::new().file("log", [b"started by hand at noon\n", &wide[..]].concat()).tbfmt("summary log", "");
    assert_eq!(run.status, 2);
    assert_has(&run.err, &["log:2: UTF-16"]);
}

#[test]
fn another_encoding_that_was_appended_to_utf16_is_named() {
    let wide: Vec<u8> = format!("\u{feff}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let run = Sandbox::new().file("log", [&wide, PLAIN.as_bytes()].concat()).tbfmt("--only --style short log", "");
    assert_eq!((run.status, run.out.as_str()), (2, PLAIN_SHORT));
    assert_has(&run.err, &["log: text in another encoding after UTF-16"]);
}

#[test]
fn zeros_after_a_gzip_member_are_padding() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(PLAIN.as_bytes()).unwrap();
    let padded = [encoder.finish().unwrap(), vec![0; 700]].concat();
    assert_eq!(output("--style short", padded.repeat(2)), PLAIN_SHORT.repeat(2));
}

#[test]
fn each_decompressor_says_that_its_data_is_cut_off() {
    for ending in ["bz2", "xz", "tar.gz"] {
        let run = Sandbox::new().tbfmt("", &archive(ending)[..200]);
        assert_eq!(run.status, 2);
        assert_has(&run.err, &["is cut off"]);
    }
}
