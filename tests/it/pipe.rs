//! Behaviour while the input is still open. Nothing is timed: what does not come at all fails.

use std::io::{Read, Write};
use std::process::Child;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crate::common::*;

struct Pipe {
    child: Child,
    bytes: Receiver<u8>,
}

impl Pipe {
    fn open(sandbox: &Sandbox) -> Self {
        let mut child = sandbox.command(BINARY).args(["--style", "short"]).spawn().unwrap();
        let (stdout, (sender, bytes)) = (child.stdout.take().unwrap(), channel());
        std::thread::spawn(move || {
            std::io::BufReader::new(stdout).bytes().try_for_each(|byte| sender.send(byte.unwrap()))
        });
        Self { child, bytes }
    }

    #[track_caller]
    fn exchange(&mut self, input: &str, expected: &str) {
        self.child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
        let received = (0..expected.len()).map_while(|_| self.bytes.recv_timeout(Duration::from_secs(30)).ok());
        assert_eq!(String::from_utf8(received.collect()).unwrap(), expected);
    }

    #[cfg(unix)]
    fn interrupt(&self) {
        rustix::process::kill_process(rustix::process::Pid::from_child(&self.child), rustix::process::Signal::INT)
            .unwrap();
    }
}

#[test]
fn lines_prompts_and_tracebacks_come_out_before_the_input_ends() {
    let sandbox = Sandbox::new();
    let mut pipe = Pipe::open(&sandbox);
    pipe.exchange("one\n", "one\n");
    pipe.exchange(PLAIN, PLAIN_SHORT);
    pipe.exchange(">>> ", ">>> ");
    pipe.exchange(PLAIN, PLAIN_SHORT);
    pipe.exchange(HEADER, HEADER);
    assert!(pipe.child.wait().unwrap().success());
}

#[cfg(unix)]
#[test]
fn the_first_interrupt_waits_for_the_producers_last_traceback() {
    let sandbox = Sandbox::new();
    let mut pipe = Pipe::open(&sandbox);
    pipe.exchange("working\n", "working\n");
    pipe.interrupt();
    pipe.exchange(PLAIN, PLAIN_SHORT);
    pipe.interrupt();
    let _open = pipe.child.stdin.take();
    assert_eq!(std::os::unix::process::ExitStatusExt::signal(&pipe.child.wait().unwrap()), Some(2));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = finish(Sandbox::new().command(BINARY).current_dir("/").stdout(writer), PLAIN.repeat(1000).as_bytes());
    assert_eq!((run.status, run.err.as_str()), (0, ""));
}

#[test]
fn an_unfinished_traceback_is_let_go_while_other_lines_keep_coming() {
    let sandbox = Sandbox::new();
    let mut pipe = Pipe::open(&sandbox);
    let mut input = pipe.child.stdin.take().unwrap();
    input.write_all(prefixed(&format!("{HEADER}{}", frame("a.py", 1, "f")), "web | ").as_bytes()).unwrap();
    // Too few lines to end the search, and never the silence that would.
    let has_come = (0..15_000).any(|_| {
        input.write_all(b"db | select\n").unwrap();
        pipe.bytes.recv_timeout(Duration::from_millis(1)).is_ok()
    });
    assert!(has_come);
    drop(input);
    assert!(pipe.child.wait().unwrap().success());
}

#[cfg(unix)]
proptest::proptest! {
    #![proptest_config(crate::reader::generate::seeded(6))]

    #[test]
    fn a_signal_loses_no_line_that_has_been_read(
        text in crate::reader::generate::traceback(2),
        cut: proptest::sample::Index,
        signal in proptest::sample::select(&[rustix::process::Signal::TERM, rustix::process::Signal::HUP][..]),
    ) {
        let lines: Vec<&str> = text.split_inclusive('\n').collect();
        let log = format!("started\n{}half a li", lines[..=cut.index(lines.len())].concat());
        let sandbox = Sandbox::new();
        let mut child = sandbox.command(BINARY).args(["--style", "python"]).spawn().unwrap();
        let (mut input, mut out, mut first) = (child.stdin.take().unwrap(), child.stdout.take().unwrap(), [0]);
        // A pipe takes one small write whole, so once any of it has come out, all has been read.
        input.write_all(log.as_bytes()).unwrap();
        out.read_exact(&mut first).unwrap();
        rustix::process::kill_process(rustix::process::Pid::from_child(&child), signal).unwrap();
        let (rest, status) = (std::io::read_to_string(out).unwrap(), child.wait().unwrap());
        proptest::prop_assert_eq!(format!("s{rest}"), output("--style python", &log));
        proptest::prop_assert_eq!(status_of(status), -signal.as_raw());
    }
}
