//! The binary's side of the hook: requests on stdin, replies on stdout.
//!
//! A request is `LENGTH\n` and that many bytes of JSON. A reply is `STATUS LENGTH PID\n` and that
//! many bytes of UTF-8. This is private, but `hook install` leaves a copy of the package that
//! outlives an upgrade of the binary, so what an earlier package sends must keep its meaning.

mod answer;
mod failed_tests;
mod frames;
mod messages;
#[cfg(target_os = "linux")]
mod orphans;
mod request;
mod save;
#[cfg(target_os = "linux")]
pub mod shared;
mod workers;

use std::io::{self, Read, Write};

use crate::error::{Fault, Result};
use crate::settings::Environment;
use crate::text::visible;
use answer::{Answerer, Reply};
use messages::Messages;
use request::Request;

#[derive(clap::Args)]
pub struct Arguments {
    /// Leave the work to a second process, which is nobody's child once this one has been ended
    #[arg(long)]
    detach: bool,
}

pub fn run(arguments: &Arguments, environment: Environment) -> Result<u8> {
    #[cfg(target_os = "linux")]
    super::system::linux::set_name(orphans::SERVER_NAME);
    // The program tells from the PID in a reply which of the two has answered.
    if arguments.detach && is_orphan_harmless() && detach().is_ok() {
        return Ok(0);
    }
    answer_each(Messages::on_stdin(), environment).map(|()| 0)
}

fn answer_each(mut messages: Messages, environment: Environment) -> Result<()> {
    let (mut answerer, mut output) = (Answerer::new(environment), super::output::stdout());
    let id = std::process::id();
    while let Some(bytes) = messages.next().map_err(unreadable)? {
        let (status, text) = worded(parsed(&bytes).and_then(|request| answerer.answer(request)));
        // Windows cannot delete a folder that a process is in.
        if cfg!(windows) {
            let _ = std::env::set_current_dir("\\");
        }
        write!(output, "{status} {} {id}\n{text}", text.len()).and_then(|()| output.flush()).map_err(Fault::Output)?;
    }
    Ok(())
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
        Ok(Reply::Settings(items)) => ("settings", items),
        Err(fault @ Fault::Setting { .. }) => ("setting", visible(&fault.to_string()).into_owned()),
        Err(fault) => ("failed", visible(&fault.to_string()).into_owned()),
    }
}

#[cfg(target_os = "linux")]
fn is_orphan_harmless() -> bool {
    // One zombie may be about to be reaped.
    let is_unreaped = || orphans::ancestors().any(|ancestor| orphans::pile_up_under(ancestor, 2));
    !(orphans::are_adopted_by_program() || orphans::pile_up_under_init() || is_unreaped())
}

#[cfg(not(target_os = "linux"))]
fn is_orphan_harmless() -> bool {
    true
}

/// Starts the second process and waits. The program ends this one when it is ready for the SIGCHLD.
fn detach() -> io::Result<()> {
    let mut command = std::process::Command::new(super::program::own_binary()?);
    // In a group of its own, Ctrl-C does not end it before the program has logged its last error.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    // The wait fails at the end if SIGCHLD is ignored.
    command.arg("__serve").spawn().map(|mut server| drop(server.wait()))
}
