//! `diff` on dumps.

use tbfmt::Match;

use super::{dump, log};
use crate::common::{Sandbox, assert_has};

fn difference(expected: &str, actual: &str, level: Match) -> Option<String> {
    tbfmt::diff(expected, actual, level).unwrap().map(|difference| difference.to_string())
}

#[test]
fn ids_names_versions_and_the_size_of_a_pool_do_not_count() {
    for failure in ["segfault", "deadlock", "asked"] {
        assert_eq!(difference(&dump("3.8", failure), &dump("3.15", failure), Match::App), None);
    }
    let text = dump("3.13", "segfault");
    let mut blocks: Vec<&str> = text.split("\n\n").collect();
    blocks.remove(1);
    blocks.swap(1, 3);
    assert_eq!(difference(&text, &blocks.join("\n\n").replace("\n\n\n", "\n\n"), Match::All), None);
}

#[test]
fn the_signal_and_where_each_thread_is_count() {
    let text = dump("3.13", "segfault");
    let change = |from, to, level| difference(&text, &text.replace(from, to), level);
    assert_has(
        &change("Segmentation fault", "Bus error", Match::Exception).unwrap(),
        &["from Segmentation fault to Bus error"],
    );
    assert_has(&change("in segfault", "in resize", Match::App).unwrap(), &["A frame changed from segfault in shop.py"]);
    assert_has(
        &change("in poll", "in pay", Match::App).unwrap(),
        &["A thread is now at pay in shop.py, and none is at poll"],
    );
    assert_eq!(change("in poll", "in pay", Match::Exception), None);
    assert_eq!(change("in wait", "in sleep", Match::App), None);
    assert_has(&change("in wait", "in sleep", Match::All).unwrap(), &["sleep in threading.py"]);
}

#[test]
fn deaths_are_compared_without_their_pids() {
    let death = |pid, signal| format!("[ERROR] Worker (pid:{pid}) was sent {signal}!\n");
    assert_eq!(difference(&death(31, "SIGKILL"), &death(58, "SIGKILL"), Match::App), None);
    assert_has(&difference(&death(31, "SIGKILL"), &death(31, "SIGSEGV"), Match::App).unwrap(), &["SIGKILL to SIGSEGV"]);
}

#[test]
fn a_snapshot_of_a_dump_holds_for_the_next_run() {
    let sandbox = Sandbox::new();
    for (first, next) in [(dump("3.12", "segfault"), dump("3.13", "segfault")), (log("py-spy"), log("py-spy-native"))] {
        assert_eq!(sandbox.tbfmt("diff --update expected.txt -", first).status, 0);
        assert_eq!(sandbox.tbfmt("diff expected.txt -", &next).status, 0, "{}", sandbox.read("expected.txt"));
        assert_eq!(sandbox.tbfmt("diff expected.txt -", next.replace("poll", "pay")).status, 1);
    }
}
