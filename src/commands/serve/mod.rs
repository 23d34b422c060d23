//! The binary's side of the hook: requests on stdin, replies on stdout.
//!
//! A request is `LENGTH\n` and that many bytes of JSON. A reply is `STATUS LENGTH PID\n` and that
//! many bytes of UTF-8. This is private, but `hook install` leaves a copy of the package that
//! outlives an upgrade of the binary, so what an earlier package sends must keep its meaning.

mod answer;
mod request;
mod workers;

use std::io::{self, BufRead, Read, Write};

use crate::error::{Fault, Result};
use crate::settings::Environment;
use crate::text::visible;
use answer::{Answerer, Reply};
use request::{Request, Wanted};

#[derive(clap::Args)]
pub struct Arguments {
    /// Leave the work to a process that is nobody's child
    #[arg(long)]
    detach: bool,
}

pub fn run(arguments: &Arguments, environment: Environment) -> Result<u8> {
    if arguments.detach {
        return detach().map(|()| 0).map_err(|error| Fault::file("the tbfmt binary", error));
    }
    let mut answerer = Answerer::new(environment);
    let (mut input, mut output) = (io::stdin().lock(), super::output::stdout());
    while let Some(bytes) = next_request(&mut input).map_err(unreadable)? {
        let (status, text) = worded(parsed(&bytes).and_then(|request| answerer.answer(request)));
        let reply = format!("{status} {} {}\n{text}", text.len(), std::process::id());
        output.write_all(reply.as_bytes()).and_then(|()| output.flush()).map_err(Fault::Output)?;
    }
    Ok(0)
}

/// For the package of release 0.1: one request without a length, and `STATUS LENGTH\n` in reply.
pub fn run_once(environment: Environment) -> Result<u8> {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes).map_err(unreadable)?;
    let reply = parsed(&bytes).and_then(|request| Answerer::new(environment).answer(request));
    let (status, text) =
        if matches!(reply, Ok(Reply::Settings(..))) { ("locals", String::new()) } else { worded(reply) };
    super::print(format!("{status} {}\n{text}", text.len()).as_bytes()).map(|()| 0)
}

fn unreadable(error: io::Error) -> Fault {
    Fault::file("the hook's request", error)
}

fn parsed(bytes: &[u8]) -> Result<Request> {
    serde_json::from_slice(bytes).map_err(|error| unreadable(error.into()))
}

fn worded(reply: Result<Reply>) -> (&'static str, String) {
    match reply {
        Ok(Reply::Text(text)) => ("text", text),
        Ok(Reply::Native) => ("native", String::new()),
        Ok(Reply::Settings(logged, Wanted { locals, clues, redact })) => {
            let fixed = [format!("{logged:?}").to_lowercase(), locals.to_string(), clues.to_string()];
            ("settings", [&fixed[..], &redact].concat().join("\0"))
        }
        Err(fault @ Fault::Setting { .. }) => ("setting", visible(&fault.to_string()).into_owned()),
        Err(fault) => ("failed", visible(&fault.to_string()).into_owned()),
    }
}

/// `None` once the program has gone or fallen silent.
fn next_request(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = String::new();
    if !input_comes_soon() || input.read_line(&mut length)? == 0 {
        return Ok(None);
    }
    let length: u64 = length.trim().parse().map_err(io::Error::other)?;
    let mut bytes = Vec::with_capacity(length.min(1 << 20) as usize);
    input.take(length).read_to_end(&mut bytes)?;
    Ok(Some(bytes))
}

/// The program sends nothing more until it has its reply, so nothing can be waiting in a buffer.
#[cfg(unix)]
fn input_comes_soon() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    const IDLE: Timespec = Timespec { tv_sec: 10, tv_nsec: 0 };
    poll(&mut [PollFd::new(&io::stdin(), PollFlags::IN)], Some(&IDLE)) != Ok(0)
}

#[cfg(not(unix))]
fn input_comes_soon() -> bool {
    true
}

fn detach() -> io::Result<()> {
    let mut command = std::process::Command::new(std::env::current_exe()?);
    // In a group of its own, Ctrl-C does not end it before the program has logged its last error.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.arg("__serve").spawn().map(drop)
}
