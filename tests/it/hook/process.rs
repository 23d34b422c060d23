//! The binary that stays running for a program that logs many errors.

use super::{ALL, PY3};
use crate::common::*;

const LOG: &str = "
import errno, logging, os, signal, sys, threading, time
logging.basicConfig(format='%(message)s')
def log(name):
    try:
        raise OSError(name)
    except OSError:
        logging.exception('record')
def servers():
    def is_ours(pid):
        try:
            return b'__serve' in open('/proc/%s/cmdline' % pid, 'rb').read() and os.readlink('/proc/%s/cwd' % pid) == os.getcwd()
        except EnvironmentError:
            return False
    return [int(pid) for pid in os.listdir('/proc') if pid.isdigit() and is_ours(pid)]
";

fn run(python: &Python, source: &str) -> Run {
    let run = Sandbox::new().file("app.py", format!("{LOG}{source}")).hooked(python, "--limit 0");
    assert_eq!(run.status, 0, "{run:?}");
    run
}

#[test]
fn threads_forks_and_signal_handlers_each_get_their_traceback_once_and_whole() {
    let source = "
import traceback
def work(name):
    for number in range(25):
        log('%s-%d' % (name, number))
def on_signal(*_):
    try:
        raise OSError('signal')
    except OSError:
        os.write(2, __import__('tbfmt').format(sys.exc_info(), limit=0).encode())
        signals.append(1)
signals = []
signal.signal(signal.SIGUSR1, on_signal)
work('before')
children = [os.fork() or work('child%d' % number) or os._exit(0) for number in range(2)]
class Signalling(Exception):
    def __str__(self):
        os.kill(os.getpid(), signal.SIGUSR1)
        return 'sent'
threads = [threading.Thread(target=work, args=['thread%d' % number]) for number in range(4)]
[thread.start() for thread in threads]
logging.error('record', exc_info=(Signalling, Signalling(), None))
[thread.join() for thread in threads]
[os.waitpid(child, 0) for child in children]
print(len(signals))
";
    for python in pythons(ALL) {
        let run = run(python, source);
        for name in ["before", "child0", "child1", "thread0", "thread1", "thread2", "thread3"] {
            (0..25).for_each(|number| {
                assert_eq!(run.err.matches(&format!("record\nOSError: {name}-{number}\n")).count(), 1)
            });
        }
        assert_eq!(run.err.matches("OSError: signal\n").count().to_string(), run.out.trim());
        assert_has(&run.err, &["record\nSignalling: sent\n"]);
        assert_lacks(&run.err, &[HEADER]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn it_is_no_child_holds_no_pipe_and_ends_with_the_program() {
    let source = "
reading, writing = os.pipe()
getattr(os, 'set_inheritable', max)(writing, True)
for number in range(5):
    log(number)
os.close(writing)
assert os.read(reading, 1) == b''
try:
    os.wait()
except OSError as error:
    assert error.errno == errno.ECHILD
    (server,) = servers()
    assert len(set(os.readlink('/proc/%d/fd/%s' % (server, name)) for name in os.listdir('/proc/%d/fd' % server))) == 1
    print(server)
";
    for python in pythons(ALL) {
        let command = format!("/proc/{}/cmdline", run(python, source).out.trim().parse::<u32>().unwrap());
        let has_ended = || std::fs::read(&command).unwrap_or_default().is_empty();
        // Well before it would leave for being idle.
        assert!((0..500).any(|_| has_ended() || {
            std::thread::sleep(std::time::Duration::from_millis(10));
            false
        }));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn it_is_started_again_when_it_is_killed_cut_off_or_out_of_date() {
    let source = "
log(1), log(2)
os.kill(servers()[0], signal.SIGKILL)
log(3)
os.closerange(3, 100)
own = [open('own', 'ab') for _ in range(9)]
log(4)
[file.write(b'x') and file.close() for file in own]
os.environ['TBFMT_STYLE'] = 'json'
log(5)
print(open('own').read())
";
    for python in pythons(PY3) {
        let run = run(python, source);
        assert!(
            run.err.starts_with(
                "record\nOSError: 1\nrecord\nOSError: 2\nrecord\nOSError: 3\nrecord\nOSError: 4\nrecord\n{"
            ),
            "{run:?}"
        );
        assert_eq!(run.out, "xxxxxxxxx\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_program_that_adopts_orphans_is_left_no_child() {
    let source = "
import ctypes
PR_SET_CHILD_SUBREAPER = 36
assert ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
for number in range(4):
    log(number)
try:
    os.waitpid(-1, os.WNOHANG)
except ChildProcessError:
    print(servers())
";
    let run = run(newest(), source);
    assert_eq!((run.out.as_str(), run.err.lines().count()), ("[]\n", 8));
}
