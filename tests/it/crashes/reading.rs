//! Reading dumps that real interpreters and tools wrote.

use serde_json::{Value, json};

use super::{VERSIONS, counts, dump, errors, log, recorded, thread};
use crate::common::{PLAIN, PLAIN_SHORT, Sandbox, assert_has, documents, json_lines, output, outputs, prefixed};
use crate::reader::generate::{BY_LINE, WRAPPINGS, wrapped};

const TOOLS: [&str; 7] = [
    "py-spy",
    "py-spy-native",
    "py-spy-locals",
    "pytest-faulthandler",
    "pytest-segfault",
    "pytest-timeout-signal",
    "pytest-timeout-thread",
];
const SEGFAULT: &str = "Segmentation fault (/srv/app/shop.py:29 in segfault)";
const STACK: &str = "Stack (most recent call last):
  File \"/srv/app/cli.py\", line 30, in <module>
    main()
  File \"/usr/lib/python3.12/contextlib.py\", line 81, in inner
    return func(*args, **kwds)
  File \"/srv/app/cli.py\", line 22, in main
    log.warning(\"legacy\", stack_info=True)
";

fn all_recorded() -> Vec<String> {
    VERSIONS.iter().flat_map(|version| recorded(version).into_values()).collect()
}

#[test]
fn the_python_style_gives_each_dump_back_byte_for_byte() {
    let texts: Vec<String> = all_recorded().into_iter().chain(TOOLS.map(log)).chain([STACK.to_owned()]).collect();
    assert_eq!(outputs("--style python", texts.iter().map(String::as_str)), texts);
    let with_prefix: Vec<String> = texts.iter().map(|text| prefixed(text, "web-1  | ")).collect();
    let on_windows = dump("3.14", "segfault").replace('\n', "\r\n");
    assert_eq!(output("--style python", &on_windows), on_windows);
    assert_eq!(outputs("--style python", with_prefix.iter().map(String::as_str)), with_prefix);
}

#[test]
fn a_stored_dump_gives_the_same_bytes() {
    let is_error = |text: &String| text.starts_with("Fatal") || text.starts_with("Timeout");
    let text: String = all_recorded().into_iter().filter(is_error).collect();
    assert_eq!(output("--style python", output("--style json", &text)), text);
    for asked in [dump("3.13", "asked"), log("py-spy"), log("py-spy-native")] {
        assert_eq!(output("--style python", output("--style json", &asked)), asked);
    }
}

#[test]
fn each_failure_is_named_and_placed_on_every_version() {
    for (failure, expected) in [
        ("segfault", SEGFAULT),
        ("one_thread", SEGFAULT),
        ("in_thread", SEGFAULT),
        ("deep", SEGFAULT),
        ("abort", "Aborted (/srv/app/shop.py:38 in abort)"),
        ("arithmetic", "Floating-point exception (/srv/app/shop.py:42 in arithmetic)"),
        ("fatal_error", "Fatal Python error: the till is gone (/srv/app/shop.py:46 in fatal_error)"),
        ("timeout", "Timeout: after 0:00:00.300000 (/srv/app/shop.py:83 in timeout)"),
        // The main thread only joins the one that is stuck.
        ("deadlock", "Timeout: after 0:00:00.300000 (/srv/app/shop.py:78 in pay)"),
    ] {
        let text: String = VERSIONS[..10].iter().map(|version| dump(version, failure)).collect();
        assert_eq!(errors(&text), [expected; 10]);
        assert_eq!(counts(&text), [10], "{failure}: neither ids nor versions count");
    }
}

#[test]
fn the_first_exception_has_the_signal_and_the_current_thread() {
    let [document] = &documents(dump("3.14", "segfault"))[..] else { panic!() };
    let functions = |owner: &Value| -> Value {
        owner["frames"].as_array().unwrap().iter().map(|it| it["function"].clone()).collect()
    };
    let [root] = &document["exceptions"].as_array().unwrap()[..] else { panic!() };
    assert_eq!((&root["type"], &document["dump"]["kind"]), (&json!("Segmentation fault"), &json!("fatal")));
    assert_eq!(functions(root), json!(["<module>", "segfault", "string_at"]));
    assert_eq!(document["dump"]["thread"]["current"], true);
    let threads = document["threads"].as_array().unwrap();
    assert_eq!(
        threads.iter().map(|it| it["name"].clone()).collect::<Value>(),
        json!(["worker-2", "worker-1", "worker-0"])
    );
    assert_eq!(functions(&threads[0]), json!(["_bootstrap", "_bootstrap_inner", "run", "poll", "get", "wait"]));
}

#[test]
fn escapes_in_a_frame_are_undone() {
    let frames = &documents(dump("3.13", "accents"))[0]["exceptions"][0]["frames"];
    assert_eq!((&frames[3]["file"], &frames[3]["function"]), (&json!("café/中.py"), &json!("déjà")));
}

#[test]
fn a_dump_is_read_in_every_wrapping() {
    let spy = (log("py-spy"), "Threads (shop.py:99 in hang)");
    let rule = "Timeout (/srv/app/check_till.py:18 in test_hangs)";
    let timeout = (dump("3.13", "timeout"), "Timeout: after 0:00:00.300000 (/srv/app/shop.py:83 in timeout)");
    for (text, expected) in [(dump("3.14", "segfault"), SEGFAULT), timeout, spy, (log("pytest-timeout-thread"), rule)] {
        let threads = documents(&text)[0]["threads"].clone();
        for wrapping in 0..WRAPPINGS {
            let log = wrapped(&text, wrapping);
            let [document] = &documents(&log)[..] else { panic!("{log}") };
            assert_eq!(document["threads"], threads, "{log}");
            assert_eq!(output("--style short", document.to_string()).trim_end(), expected, "{log}");
        }
    }
}

#[test]
fn two_sources_that_crash_at_once_are_kept_apart() {
    let texts = [dump("3.13", "segfault"), dump("3.13", "abort")];
    let lines = texts.each_ref().map(|text| text.lines().collect::<Vec<_>>());
    for wrap in &BY_LINE[1..] {
        let mut log = String::new();
        for at in 0..lines[0].len() {
            log.extend(lines.iter().enumerate().filter_map(|(source, own)| Some(wrap(at, source, own.get(at)?))));
        }
        let found = documents(&log);
        let facts: Vec<_> = found
            .iter()
            .map(|it| (it["exceptions"][0]["type"].clone(), it["threads"].as_array().unwrap().len()))
            .collect();
        assert_eq!(facts, [(json!("Segmentation fault"), 3), (json!("Aborted"), 3)], "{log}");
    }
}

#[test]
fn many_ranks_that_crash_at_once_each_count() {
    let ranks = |line: &str| (0..64).map(|rank| format!("[rank{rank}]: {line}\n")).collect::<String>();
    let log: String = dump("3.13", "segfault").lines().map(ranks).collect();
    assert_eq!((counts(&log), output("--only --style short", &log).matches(SEGFAULT).count()), (vec![64], 64));
}

#[test]
fn a_title_may_follow_other_output_on_its_line() {
    let text = log("pytest-segfault");
    assert!(text.starts_with(".Fatal"));
    assert_eq!(documents(&text)[0]["exceptions"][0]["type"], "Segmentation fault");
    assert!(output("", &text).starts_with(".Current thread"));
    assert_eq!(counts(&(output("", prefixed(&text, "ci | ")) + &text)), [2]);
}

#[test]
fn windows_and_the_rarer_lines_are_read() {
    let main = thread("Current thread 0x00001a2c", &["app.py:3:scale", "app.py:9:<module>"]);
    let ending = "\nExtension modules: numpy.core._umath, numpy.fft._fft, yaml._yaml (total: 3)\n";
    let idle = "Thread 0x00001b00 (most recent call first):\n  <no Python frame>\n";
    let text = format!("Windows fatal exception: access violation\n\n{idle}\n{main}{ending}");
    assert_eq!(errors(&text), ["Windows fatal exception: access violation (app.py:3 in scale)"]);
    assert_eq!(output("--style python", output("--style json", &text)), text);
    assert_has(&output("", &text), &["no Python frame\n", "extension modules: numpy, yaml\n"]);
    // A journal drops blank lines.
    let unspaced = text.replace("\n\n", "\n");
    assert_eq!((errors(&unspaced), output("--style python", &unspaced)), (errors(&text), unspaced));
}

#[test]
fn a_fatal_error_without_threads_counts_unless_its_traceback_does() {
    assert_eq!(
        errors("starting\nFatal Python error: deallocating None\ndone\n"),
        ["Fatal Python error: deallocating None"]
    );
    let title =
        "Fatal Python error: init_import_site: Failed to import the site module\nPython runtime state: initialized\n";
    assert_eq!(output("--only --style short", format!("{title}{PLAIN}")), PLAIN_SHORT);
    let prose = "It ends with Fatal Python error: Aborted\nif 'Timeout (0:00:05)!' in text:\nThread 7 (idle)\n";
    assert_eq!((output("", prose), errors(prose)), (prose.to_owned(), vec![]));
}

#[test]
fn dumps_in_a_row_are_apart_and_end_the_message_above_them() {
    let timeout = dump("3.13", "timeout");
    let text = format!("{PLAIN}{timeout}{timeout}{0}{0}{PLAIN}", dump("3.13", "asked"));
    let found = documents(&text);
    assert_eq!(
        found.iter().map(|it| it["exceptions"][0]["type"].clone()).collect::<Value>(),
        json!(["KeyError", "Timeout", "Timeout", "KeyError"])
    );
    assert_eq!(
        (&found[0]["exceptions"][0]["message"], found[2]["threads"].as_array().unwrap().len()),
        (&json!("'price'"), 3)
    );
    assert_eq!(output("", &text).matches("3 threads").count(), 4);
}

#[test]
fn a_dump_that_is_cut_anywhere_loses_nothing() {
    let text = dump("3.14", "segfault");
    let cuts: Vec<String> = (1..text.len()).step_by(7).map(|end| format!("{}\n", &text[..end])).collect();
    assert_eq!(outputs("--style python", cuts.iter().map(String::as_str)), cuts);
    let early: Vec<&str> = cuts.iter().map(String::as_str).filter(|cut| !cut.contains("Current")).collect();
    assert_eq!(outputs("", early.iter().copied()), early, "without its crashing thread, it stays as it is");
    assert_eq!(errors(early[early.len() / 2]), ["Segmentation fault"]);
}

#[test]
fn a_dump_with_other_output_in_it_stays_as_it_is_and_is_still_placed() {
    let text = dump("3.13", "segfault");
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let damaged = |at: usize| [&lines[..at].concat(), "GET /health 200\n", &lines[at..].concat()].concat();
    let logs: Vec<String> = (1..lines.len()).map(damaged).collect();
    assert_eq!(outputs("", logs.iter().map(String::as_str)), logs);
    assert_eq!(errors(&logs.concat()), vec![SEGFAULT; logs.len()]);
}

#[test]
fn a_logged_stack_and_a_dump_on_request_are_formatted_but_are_no_errors() {
    let text = format!("WARNING:root:legacy\n{STACK}TimeoutError: is only mentioned\n{}done\n", dump("3.13", "asked"));
    let shown = output("", &text);
    assert_has(&shown, &["legacy\nStack (most recent call last):\n", "1 frame in contextlib", "❯ 22", "3 threads"]);
    assert_has(&shown, &["\nTimeoutError: is only mentioned\n", "\ndone\n"]);
    for text in [&text, &shown] {
        assert_eq!((errors(text), documents(text), counts(text)), (vec![], vec![], vec![]));
    }
    assert_eq!(counts(&log("py-spy")), [0; 0]);
}

#[test]
fn a_test_that_times_out_counts_once_by_either_method() {
    assert_eq!(errors(&log("pytest-timeout-thread")), ["Timeout (/srv/app/check_till.py:18 in test_hangs)"]);
    let failed = "Failed: Timeout (>1.0s) from pytest-timeout. (check_till.py:18 in test_hangs)";
    assert_eq!(errors(&log("pytest-timeout-signal")), [failed]);
}

#[test]
fn py_spys_variables_are_not_folded_away() {
    assert_eq!(output("", log("py-spy-locals")), log("py-spy-locals"));
    assert_eq!(documents(log("py-spy-locals"))[0]["threads"].as_array().unwrap().len(), 3);
}

#[test]
fn a_filtered_log_has_the_same_errors() {
    let failures = ["segfault", "fatal_error", "timeout", "deadlock", "deep"].map(|failure| dump("3.14", failure));
    let text = failures.concat() + &log("pytest-timeout-thread") + &log("pytest-faulthandler");
    let fingerprints = |text: &str| {
        let rows = json_lines(&output("summary --style json", text));
        let mut found: Vec<String> =
            rows.iter().map(|row| format!("{} {}", row["fingerprint"], row["count"])).collect();
        found.sort();
        found
    };
    assert_eq!(counts(&text).iter().sum::<u64>(), 7);
    for style in ["pretty", "markdown"] {
        assert_eq!(fingerprints(&output(&format!("--style {style}"), &text)), fingerprints(&text), "{style}");
    }
}

#[test]
fn a_stored_documents_threads_count_against_the_limits() {
    let frame = json!({"file": "a.py", "line": 1, "source": "f()", "carets": [{"start": 0, "end": 1_u64 << 40}]});
    let document = json!({"tbfmt": 1, "exceptions": [{"type": "KeyboardInterrupt"}], "threads": [{"frames": [frame]}]});
    assert_has(&Sandbox::new().tbfmt("", format!("{document}\n")).err, &["over the expansion limit"]);
}

#[test]
fn a_baseline_does_not_pass_a_new_crash() {
    let sandbox = Sandbox::new();
    sandbox.file("known.json", output("summary --style json", dump("3.8", "segfault")));
    assert_eq!(sandbox.tbfmt("summary --baseline known.json", dump("3.13", "segfault")).status, 0);
    assert_eq!(sandbox.tbfmt("summary --baseline known.json", dump("3.13", "abort")).status, 1);
}
