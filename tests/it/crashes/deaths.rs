//! Deaths that leave no stack, and counting each once.

use serde_json::json;

use super::{counts, dump, errors, log};
use crate::common::{PLAIN, assert_has, documents, output};
use crate::reader::generate::{BY_LINE, wrapped};

const KILLED: &str = "SIGKILL: a gunicorn worker was killed, perhaps for lack of memory";
const TIMED_OUT: &str = "Worker timeout: gunicorn logged WORKER TIMEOUT";
const SEGV: &str = "SIGSEGV: a gunicorn worker died of this signal";
const IN_REFUND: &str = "Worker timeout (/srv/app/service.py:17 in refund)";

fn gunicorn(messages: &[&str]) -> String {
    messages.iter().map(|message| format!("[2026-04-02 10:04:10 +0000] [7] [ERROR] {message}\n")).collect()
}

/// The record in which the worker with this pid says where it was when it was aborted.
fn abort_traceback(pid: u32) -> String {
    let log = log("gunicorn");
    let traceback = &log[log.find("Traceback").unwrap()..log.find("SystemExit: 1\n").unwrap()];
    format!("[2026-04-02 10:04:10 +0000] [{pid}] [ERROR] Error handling request /refund\n{traceback}SystemExit: 1\n")
}

#[test]
fn real_servers_logs_have_three_errors_each() {
    assert_eq!(errors(&log("gunicorn")), [SEGV, IN_REFUND, KILLED]);
    let in_thumbnail = "Segmentation fault (/srv/app/service.py:12 in thumbnail)";
    assert_eq!(errors(&log("gunicorn-faulthandler")), [in_thumbnail, IN_REFUND, KILLED]);
    let uwsgi = [SEGV, "Worker timeout: uWSGI logged HARAKIRI", KILLED].map(|error| error.replace("gunicorn", "uWSGI"));
    assert_eq!(errors(&log("uwsgi")), uwsgi);
    for name in ["gunicorn", "gunicorn-faulthandler", "uwsgi"] {
        assert_eq!((counts(&log(name)), counts(&output("", log(name)))), (vec![1; 3], vec![1; 3]));
    }
    assert_has(&output("summary", log("gunicorn")), &["Worker timeout", "service.py:17 in refund"]);
}

#[test]
fn a_death_counts_once_in_each_wrapping() {
    for wrapping in 0..BY_LINE.len() {
        assert_eq!(counts(&wrapped(&log("gunicorn-faulthandler"), wrapping)), [1; 3], "{wrapping}");
    }
    let record = json!({"time": "2026-04-02T10:04:10Z", "level": "critical", "message": "WORKER TIMEOUT (pid:31)"});
    let [document] = &documents(format!("{record}\n"))[..] else { panic!() };
    assert_eq!((&document["dump"]["kind"], &document["origin"]["timestamp"]), (&json!("death"), &record["time"]));
}

#[test]
fn each_wording_is_read_and_left_alone() {
    let kernel = "Apr  2 10:04:10 web kernel: [8812.1]";
    let out_of_memory = "Out of memory: the kernel killed python3";
    for (line, expected) in [
        ("[CRITICAL] WORKER TIMEOUT (pid:31)", TIMED_OUT),
        ("[ERROR] Worker (pid:31) was sent SIGKILL! Perhaps out of memory?", KILLED),
        ("[ERROR] Worker (pid:31) was sent code 139!", SEGV),
        ("[WARNING] Worker with pid 31 was terminated due to signal 9", KILLED),
        ("[WARNING] Worker (pid:31) was sent signal 37!", "Signal 37: a gunicorn worker died of this signal"),
        ("*** HARAKIRI ON WORKER 2 (pid: 31) ***", "Worker timeout: uWSGI logged HARAKIRI"),
        (
            "DAMN ! worker 2 (pid: 31) MYSTERIOUSLY killed by signal 6 :( trying respawn ...",
            "SIGABRT: a uWSGI worker died of this signal",
        ),
        (&format!("{kernel} Out of memory: Killed process 31 (python3) total-vm:9120kB, anon-rss:8kB"), out_of_memory),
        (&format!("{kernel} Killed process 31 (python3), UID 1000, total-vm:9120kB"), out_of_memory),
        (
            "Memory cgroup out of memory: Killed process 31 (gunicorn: worke) total-vm:1kB",
            "Out of memory: the kernel killed gunicorn: worke",
        ),
    ] {
        let text = format!("{line}\n");
        assert_eq!((errors(&text), output("", &text)), (vec![expected.to_owned()], text));
    }
}

#[test]
fn an_orderly_end_and_another_programs_death_are_no_errors() {
    let text = gunicorn(&[
        "Worker (pid:31) was sent SIGTERM!",
        "Worker with pid 32 was terminated due to signal 15",
        "Worker (pid:33) was sent SIGINT!",
        "Worker exiting (pid: 34)",
        "Out of memory: Killed process 35 (postgres) total-vm:9120kB",
        "self.log.critical(\"WORKER TIMEOUT (pid:%s)\", pid)",
        "Worker (pid:36) was sent SIGKILL! Perhaps out of memory?",
    ]);
    assert_eq!(errors(&text), [KILLED]);
}

#[test]
fn the_kill_that_follows_a_timeout_or_a_lack_of_memory_is_the_same_death() {
    let kill = |pid| format!("Worker (pid:{pid}) was sent SIGKILL! Perhaps out of memory?");
    assert_eq!(
        errors(&gunicorn(&["WORKER TIMEOUT (pid:31)", &kill(310), &kill(31), &kill(31)])),
        [TIMED_OUT, KILLED, KILLED]
    );
    let text = gunicorn(&["Killed process 31 (gunicorn) total-vm:1kB", &kill(31)]);
    assert_eq!(errors(&text), ["Out of memory: the kernel killed gunicorn"]);
    let harakiri = |attempt| format!("*** HARAKIRI ON WORKER 1 (pid: 31, try: {attempt}) ***\n");
    assert_eq!(counts(&(harakiri(1) + &harakiri(2))), [1]);
}

#[test]
fn of_two_timeouts_the_one_without_a_traceback_still_counts() {
    let text = gunicorn(&["WORKER TIMEOUT (pid:31)", "WORKER TIMEOUT (pid:32)"]) + &abort_traceback(32);
    assert_eq!(errors(&text), [TIMED_OUT, IN_REFUND]);
    assert_eq!(errors(&(text + &abort_traceback(31))), [IN_REFUND; 2]);
}

#[test]
fn a_dump_stands_for_one_death() {
    let deaths = gunicorn(&["Worker (pid:31) was sent SIGSEGV!", "Worker (pid:32) was sent SIGSEGV!"]);
    let crash = "Segmentation fault (/srv/app/shop.py:29 in segfault)";
    assert_eq!(errors(&(dump("3.14", "segfault") + &deaths)), [crash, SEGV]);
    assert_eq!(errors(&(dump("3.14", "segfault").repeat(2) + &deaths)), [crash; 2]);
    assert_eq!(errors(&(dump("3.14", "abort") + &deaths)).len(), 3);
    let long = dump("3.13", "crowd").replace("/usr/lib", &"/deep".repeat(30));
    assert_eq!(errors(&(long + &deaths)), ["Segmentation fault", SEGV]);
    assert_eq!(documents(dump("3.13", "segfault") + &deaths)[0]["origin"]["timestamp"], "2026-04-02 10:04:10 +0000");
}

#[test]
fn the_dump_of_a_worker_that_timed_out_is_that_timeout() {
    let aborted = gunicorn(&["WORKER TIMEOUT (pid:31)"]) + &dump("3.13", "abort");
    let text = aborted.clone() + &gunicorn(&["Worker (pid:31) was sent SIGABRT!"]);
    assert_eq!(errors(&text), ["Worker timeout (/srv/app/shop.py:38 in abort)"]);
    let with_traceback = aborted + &abort_traceback(31);
    assert_eq!(errors(&with_traceback), [IN_REFUND]);
    for text in [text, with_traceback] {
        assert_eq!(errors(&output("", &text)), errors(&text));
    }
}

#[test]
fn a_death_is_not_part_of_the_message_above_it() {
    let text = format!("{PLAIN}DAMN ! worker 1 (pid: 31) died, killed by signal 9 :( trying respawn ...\n");
    let found = documents(text);
    assert_eq!(
        (&found[0]["exceptions"][0]["message"], &found[1]["exceptions"][0]["type"]),
        (&json!("'price'"), &json!("SIGKILL"))
    );
}
