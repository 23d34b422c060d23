//! Deaths that leave no stack: one line in which a server or the kernel says that a process is gone.
//!
//! The filter leaves these lines alone. One death is often reported several times, so a line is read only if
//! no line, dump or traceback near it stands for the same death.

use super::lines::GRAMMAR;
use super::{Context, Draft, Layout};
use crate::model::{Dump, DumpKind, Exception, WORKER_TIMEOUT};
use crate::unwrap::{Cursor, Start, log_record};

pub const LAYOUT: Layout = Layout {
    needles: &["(pid:", "due to signal ", "Killed process ", "!!! uWSGI process "],
    read,
    resume: |_, _, _| false,
};

/// Lines of other output that may come between two reports of one death.
const NEAR: usize = 200;
/// Lines between gunicorn's report of a timeout and the dump that its SIGABRT causes.
const ABORT_LINES: usize = 6;

const FATAL: &str = "Fatal Python error: ";

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Timeout,
    Signal,
    Memory,
}

/// One way to report a death. In `text`, `{name}` stands for any text, and the other fields for numbers.
struct Wording {
    reporter: &'static str,
    cause: Cause,
    text: &'static str,
}

const fn wording(reporter: &'static str, cause: Cause, text: &'static str) -> Wording {
    Wording { reporter, cause, text }
}

/// From gunicorn's `arbiter.py`, uWSGI's `master.c`, `master_utils.c` and `uwsgi.c`, and Linux's `oom_kill.c`.
const WORDINGS: [Wording; 9] = [
    wording("gunicorn", Cause::Timeout, "WORKER TIMEOUT (pid:{pid})"),
    wording("gunicorn", Cause::Signal, "Worker (pid:{pid}) was sent {name}!"),
    wording("gunicorn", Cause::Signal, "Worker with pid {pid} was terminated due to signal {signal}"),
    wording("uWSGI", Cause::Timeout, "*** HARAKIRI ON WORKER {n} (pid: {pid}"),
    wording("uWSGI", Cause::Signal, "DAMN ! worker {n} (pid: {pid}) died, killed by signal {signal} :("),
    wording("uWSGI", Cause::Signal, "DAMN ! worker {n} (pid: {pid}) M{name}STERIOUSLY killed by signal {signal} :("),
    wording("uWSGI", Cause::Signal, "!!! uWSGI process {pid} got {name} !!!"),
    wording("kernel", Cause::Memory, "Killed process {pid} ({name}) total-vm:"),
    wording("kernel", Cause::Memory, "Killed process {pid} ({name}), UID {n}, total-vm:"),
];

/// Signals by their number on Linux, with what faulthandler calls them.
const SIGNALS: [(u8, &str, Option<&str>); 11] = [
    (1, "SIGHUP", None),
    (2, "SIGINT", None),
    (3, "SIGQUIT", None),
    (4, "SIGILL", Some("Illegal instruction")),
    (6, "SIGABRT", Some("")),
    (7, "SIGBUS", Some("Bus error")),
    (8, "SIGFPE", Some("Floating")),
    (9, "SIGKILL", None),
    (11, "SIGSEGV", Some("Segmentation fault")),
    (13, "SIGPIPE", None),
    (15, "SIGTERM", None),
];
/// Somebody asked the worker to stop.
const ORDERLY: [&str; 4] = ["SIGTERM", "SIGINT", "SIGQUIT", "SIGHUP"];
/// How the kernel's names for Python processes start. A name is the program's file, cut to 15 characters.
const PYTHONS: &str = "python pypy ipython jupyter pytest gunicorn uwsgi uvicorn hypercorn daphne granian waitress \
    celery [celery dramatiq airflow scrapy streamlit flask fastapi django ray:: pt_main_thread pt_data_worker";

struct Death<'t> {
    reporter: &'static str,
    cause: Cause,
    pid: &'t str,
    /// The signal's name, or the process's.
    detail: String,
}

impl<'t> Death<'t> {
    fn in_line(line: &'t str) -> Option<Self> {
        WORDINGS.iter().find_map(|wording| {
            let (pid, detail) = wording.fields(line)?;
            let detail = if wording.cause == Cause::Signal { signal_name(detail)? } else { detail.to_owned() };
            Some(Self { reporter: wording.reporter, cause: wording.cause, pid, detail })
        })
    }

    fn is_error(&self) -> bool {
        match self.cause {
            Cause::Timeout => true,
            Cause::Signal => !ORDERLY.contains(&self.detail.as_str()),
            Cause::Memory => {
                let name = self.detail.to_lowercase();
                name.ends_with(".py") || PYTHONS.split(' ').any(|start| name.starts_with(start))
            }
        }
    }

    /// Its type and message, which have nothing that differs from one time to the next.
    fn exception(&self) -> Exception {
        let Self { reporter, detail, .. } = self;
        let (name, message) = match self.cause {
            Cause::Timeout if *reporter == "uWSGI" => (WORKER_TIMEOUT, "uWSGI logged HARAKIRI".to_owned()),
            Cause::Timeout => (WORKER_TIMEOUT, "gunicorn logged WORKER TIMEOUT".to_owned()),
            Cause::Signal if detail == "SIGKILL" => {
                (&**detail, format!("a {reporter} worker was killed, perhaps for lack of memory"))
            }
            Cause::Signal => (&**detail, format!("a {reporter} worker died of this signal")),
            Cause::Memory => ("Out of memory", format!("the kernel killed {detail}")),
        };
        Exception { name: Some(name.to_owned()), message: Some(message), ..Exception::default() }
    }

    /// Whether an earlier line gave the cause: the same process timed out or ran out of memory.
    fn was_announced(&self, start: &Start) -> bool {
        let mut earlier = lines_behind(start).filter(|line| line.contains(self.pid)).filter_map(Death::in_line);
        // A pid may be used again, so the nearest report decides. uWSGI reports each try, and a fault twice.
        earlier.find(|other| other.pid == self.pid).is_some_and(|other| match self.cause {
            Cause::Signal if other.cause == Cause::Signal => self.reporter == "uWSGI" && other.detail == self.detail,
            Cause::Signal => other.is_error(),
            Cause::Timeout => other.cause == Cause::Timeout && self.reporter == "uWSGI",
            Cause::Memory => false,
        })
    }

    /// Whether a dump for this signal is above, and no other worker's death has taken it.
    fn was_dumped(&self, start: &Start) -> bool {
        let Some(&(_, _, Some(title))) = SIGNALS.iter().find(|(_, name, _)| *name == self.detail) else { return false };
        let lines: Vec<&str> = lines_behind(start).collect();
        let has_title = |line: &str| line.split_once(FATAL).is_some_and(|(_, cause)| is_title_of(cause, title));
        let is_same = |line: &str| is_death(line) && Death::in_line(line).is_some_and(|it| it.detail == self.detail);
        let Some(farthest) = lines.iter().rposition(|line| line.contains(FATAL)) else {
            // The title of a long dump is out of sight.
            let headings = lines.iter().filter(|line| line.contains("(most recent call first")).count();
            let is_in_dump = headings > 1 && lines.iter().rev().take(4).any(|line| is_frame(line));
            return is_in_dump && lines.len() > NEAR && !lines.iter().any(|line| is_same(line));
        };
        // Each dump goes to the first death below it that has none yet.
        let mut deaths = 0;
        lines[..=farthest].iter().any(|line| {
            deaths += i32::from(is_same(line)) - i32::from(has_title(line));
            deaths < 0
        })
    }
}

/// `Py_FatalError` aborts too, so SIGABRT, whose `title` is empty, has every title that is not another signal's.
fn is_title_of(cause: &str, title: &str) -> bool {
    let mut titles = SIGNALS.iter().filter_map(|(_, _, title)| *title).filter(|title| !title.is_empty());
    titles.find(|title| cause.starts_with(title)).unwrap_or_default() == title
}

impl Wording {
    /// The pid in `line` and its signal or name, if the line has this wording.
    fn fields<'t>(&self, line: &'t str) -> Option<(&'t str, &'t str)> {
        let mut pieces = self.text.split(['{', '}']);
        let (_, mut rest) = line.split_once(pieces.next()?)?;
        let (mut pid, mut detail) = ("", "");
        while let (Some(field), Some(literal)) = (pieces.next(), pieces.next()) {
            let end = match field {
                "name" => rest.find(literal)?,
                _ => rest.bytes().take_while(u8::is_ascii_digit).count(),
            };
            let value = Some(&rest[..end]).filter(|value| !value.is_empty())?;
            match field {
                "pid" => pid = value,
                "name" | "signal" => detail = value,
                _ => {}
            }
            rest = rest[end..].strip_prefix(literal)?;
        }
        Some((pid, detail))
    }
}

/// `SIGSEGV` for that, and for `Segmentation Fault`, `11`, `signal 11` and `code 139`, which has the bit for a core dump.
fn signal_name(text: &str) -> Option<String> {
    if text.starts_with("SIG") && text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Some(text.to_owned());
    }
    let is_titled = |title: &str| !title.is_empty() && text.to_lowercase().starts_with(&title.to_lowercase());
    if let Some((_, name, _)) = SIGNALS.iter().find(|(_, _, title)| title.is_some_and(is_titled)) {
        return Some((*name).to_owned());
    }
    let number = text.trim_start_matches("code ").trim_start_matches("signal ").parse::<u8>().ok()? & 0x7f;
    let known = SIGNALS.iter().find(|signal| signal.0 == number);
    Some(known.map_or_else(|| format!("Signal {number}"), |signal| signal.1.to_owned()))
}

/// Whether `line` reports the end of a worker, and so is no more of the message above it.
pub fn is_death(line: &str) -> bool {
    (line.contains("pid") || line.contains(" process ")) && Death::in_line(line).is_some()
}

fn read<'a>(start: &Start<'a>, context: Context) -> Option<(Cursor<'a>, Draft)> {
    let death = Death::in_line(start.plain).filter(Death::is_error)?;
    (!is_alone_in_field(start, context)).then_some(())?;
    let is_counted_elsewhere = death.was_announced(start)
        || match death.cause {
            Cause::Signal => death.was_dumped(start),
            Cause::Timeout => death.reporter == "gunicorn" && precedes_stack(start, death.pid),
            Cause::Memory => false,
        };
    (!is_counted_elsewhere).then_some(())?;
    let mut cursor = start.cursor(start.unprefixed_source(), GRAMMAR);
    let line = cursor.peek(0)?.text;
    cursor.take(1);
    let mut draft = Draft::new(|_| true);
    draft.add(death.exception());
    draft.keep_as(death.reporter);
    draft.dump = Some(Box::new(Dump { kind: DumpKind::Death, heading: vec![line.to_owned()], ..Dump::default() }));
    draft.time = start.time().or_else(|| log_record::time(start.plain)).map(str::to_owned);
    Some((cursor, draft))
}

/// Whether the line is all that a record's field holds. It is then read again as a line of the log, with its neighbours.
pub fn is_alone_in_field(start: &Start, context: Context) -> bool {
    context.is_nested && start.raw_lines_above().chain(start.raw_lines_below()).all(crate::text::is_blank)
}

/// Whether gunicorn's `line` is about the worker with this `pid`, as when that exits or is killed.
fn names(line: &str, pid: &str) -> bool {
    line.split_once("(pid:")
        .and_then(|(_, rest)| rest.trim_start().strip_prefix(pid))
        .is_some_and(|it| it.starts_with(')'))
}

fn is_frame(line: &str) -> bool {
    line.contains(", line ") || line.contains("Binary file ")
}

/// Ends `lines` after [`NEAR`] that are not frames.
fn nearby<'a>(lines: impl Iterator<Item = &'a str>) -> impl Iterator<Item = &'a str> {
    let mut others = 0;
    lines.take_while(move |line| {
        others += usize::from(!is_frame(line));
        others <= NEAR
    })
}

/// A server and its workers may wrap their lines in different ways, so these lines are as the log has them.
fn lines_behind<'a>(start: &Start<'a>) -> impl Iterator<Item = &'a str> {
    nearby(start.raw_lines_above())
}

fn lines_ahead<'a>(start: &Start<'a>) -> impl Iterator<Item = &'a str> {
    nearby(start.raw_lines_below())
}

/// Whether gunicorn has just said that a worker's time is up.
pub fn follows_timeout(start: &Start) -> bool {
    let timed_out = |line: &str| Death::in_line(line).is_some_and(|death| death.cause == Cause::Timeout);
    lines_behind(start).take(ABORT_LINES).any(timed_out)
}

/// Whether the worker that timed out goes on to say where it was, which makes a better report.
fn precedes_stack(start: &Start, pid: &str) -> bool {
    // The title is the first line of faulthandler's text, and the last of the `pretty` style's.
    let has_dump = lines_ahead(start).take(ABORT_LINES).any(|line| line.contains("(most recent call"));
    let mut until_death = lines_ahead(start).take_while(|line| !names(line, pid));
    (has_dump && until_death.any(|line| line.contains("Fatal Python error: Aborted")))
        || precedes_abort_traceback(start, Some(pid))
}

/// Whether a traceback follows in which the worker with this `pid`, or any, exits because gunicorn aborted it.
pub fn precedes_abort_traceback(start: &Start, pid: Option<&str>) -> bool {
    let mut is_anothers = false;
    for line in lines_ahead(start) {
        if line.contains("Error handling request") {
            // In gunicorn's own format, a record has its writer's pid in brackets.
            let mut writers = line.split(['[', ']']).filter(|word| word.parse::<u32>().is_ok()).peekable();
            is_anothers = writers.peek().is_some() && pid.is_some_and(|pid| writers.all(|writer| writer != pid));
        }
        if line.contains("in handle_abort") && !std::mem::take(&mut is_anothers) {
            return true;
        }
        if line.contains("(pid:") && pid.is_none_or(|pid| names(line, pid)) {
            break;
        }
    }
    false
}
