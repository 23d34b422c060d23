//! How a dump looks.

use super::{dump, log, thread};
use crate::common::{Sandbox, assert_has, assert_lacks, output};

const LIBRARY: &str = "/usr/lib/python3.12";

/// A fatal dump with a thread for each of `stacks`, and then the one that crashed.
fn crash(stacks: impl IntoIterator<Item = Vec<String>>) -> String {
    let other = |(at, frames): (usize, Vec<String>)| {
        thread(&format!("\nThread 0x{at:016x} [pool-{at}]"), &frames.iter().map(String::as_str).collect::<Vec<_>>())
    };
    let others: String = stacks.into_iter().enumerate().map(other).collect();
    let current = thread("\nCurrent thread 0xffffff", &["app.py:5:thumbnail", "app.py:6:<module>"]);
    format!("Fatal Python error: Segmentation fault\n{others}{current}")
}

fn polling() -> Vec<String> {
    vec![format!("{LIBRARY}/queue.py:171:get"), "app.py:2:poll".into(), format!("{LIBRARY}/threading.py:1010:run")]
}

fn idling(line: usize) -> Vec<String> {
    vec![format!("{LIBRARY}/selectors.py:{line}:select"), format!("{LIBRARY}/threading.py:1010:run")]
}

#[test]
fn threads_are_shown_once_with_their_source_and_the_one_that_crashed_last() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "def poll():\n    inbox.get()\n\ndef thumbnail():\n    scale()\nthumbnail()\n");
    let expected = format!(
        "Thread \"pool-1\" (most recent call last):
  ··· 1 frame in threading
  File \"{LIBRARY}/selectors.py\", line 400000, in select

2 threads (most recent call last):
  ··· named pool-0, pool-2
  ··· 1 frame in threading
  File \"app.py\", line 2, in poll
       1  def poll():
    ❯  2      inbox.get()
  File \"{LIBRARY}/queue.py\", line 171000, in get

Current thread (most recent call last):
  File \"app.py\", line 6, in <module>
       6  thumbnail()
  File \"app.py\", line 5, in thumbnail
       4  def thumbnail():
    ❯  5      scale()
Fatal Python error: Segmentation fault
"
    );
    // No Python on this machine has such lines to add.
    let text = crash([polling(), idling(400_000), polling()]).replace("line 171 ", "line 171000 ");
    assert_eq!(sandbox.tbfmt("", text).out, expected);
}

#[test]
fn a_line_that_faulthandler_left_out_shows_no_secret() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "\n\n\n\nconnect(password=\"plum-otter\")\n");
    let shown = sandbox.tbfmt("", crash([])).out;
    assert_has(&shown, &["connect(password=\"<redacted>\")"]);
    assert_lacks(&shown, &["plum-otter"]);
}

#[test]
fn two_hundred_threads_fit_on_a_screen() {
    let text = crash((0..200).map(|at| if at < 150 { polling() } else { idling(at) }));
    let shown = output("", &text);
    assert_has(
        &shown,
        &["150 threads", "pool-0, pool-1,", "pool-5 and 144 more", "45 more threads with 45 stacks, all in libraries"],
    );
    assert!(shown.lines().count() < 50, "{shown}");
    assert_has(&output("--all", &text), &["pool-149", "line 199, in select"]);
}

#[test]
fn ten_thousand_threads_are_each_accounted_for() {
    let text = crash((0..10_000).map(|at| vec![format!("app.py:{}:wait", at % 5000 + 1)]));
    assert_eq!(output("", &text).matches("\n2 threads (").count() + 1, 5000);
    assert_eq!(output("--style python", &text), text);
}

#[test]
fn what_faulthandler_left_out_is_said() {
    assert_has(&output("", dump("3.13", "crowd")), &["100 threads", "faulthandler left out the oldest threads"]);
    assert_has(&output("", dump("3.8", "deep")), &["faulthandler left out the earlier frames", "97 more times"]);
    assert_has(&output("", dump("3.13", "collecting")), &["Current thread, garbage-collecting (most"]);
}

#[test]
fn a_c_stack_shows_the_calls_that_led_to_the_fault() {
    let shown = output("", dump("3.14", "segfault"));
    assert_has(
        &shown,
        &["  C stack:\n", "libffi.so.8, at ffi_call", "3 frames in the signal handler\nFatal Python error"],
    );
    assert_lacks(&shown, &["_Py_DumpStack", "Py_RunMain"]);
    assert_has(&output("--all", dump("3.14", "segfault")), &["_Py_DumpStack", "Py_RunMain"]);
}

#[test]
fn py_spys_dump_keeps_its_process_and_its_states() {
    let shown = output("", log("py-spy"));
    assert!(shown.starts_with(&log("py-spy")[..log("py-spy").find("Thread").unwrap()]));
    assert_has(&shown, &["3 threads, idle (most", "named worker-0, worker-1, worker-2", "Thread \"MainThread\", idle"]);
    assert_eq!(shown.matches("in poll").count(), 1);
}

#[test]
fn limits_and_rules_hold_for_every_thread() {
    let text = dump("3.13", "segfault");
    let limited = output("--limit 1", &text);
    assert_has(&limited, &["5 earlier frames over the limit", "in wait", "in string_at"]);
    assert_lacks(&limited, &["in poll"]);
    assert_eq!(output("--suppress Segmentation*", &text), "Fatal Python error: Segmentation fault\n");
    assert_eq!(output("--suppress Segmentation* --style python", &text), "Fatal Python error: Segmentation fault\n");
}

#[test]
fn a_dump_is_inert_in_every_style() {
    let text = crash([polling(), polling()]).replace("pool-1", "<b>\x1b[2J```");
    for style in ["pretty", "short", "markdown", "html", "quickfix", "github", "json"] {
        let shown = output(&format!("--only --style {style}"), &text);
        assert_has(&shown, &["Segmentation fault", "app.py"]);
        assert_lacks(&shown, &["\x1b"]);
        assert!(style != "html" || (shown.contains("&lt;b&gt;") && !shown.contains("<b>")));
    }
}
