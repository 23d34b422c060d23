//! The exchange with the binary, for a program that logs many errors.

use super::ALL;
use crate::common::*;

/// The start of each program here: it can log an error, and on Linux look at the processes around it.
pub const LOG: &str = "
import errno, logging, os, signal, sys, threading, time
logging.basicConfig(format='%(message)s')
def log(name):
    try:
        raise OSError(name)
    except OSError:
        logging.exception('record')
def processes():
    for pid in filter(str.isdigit, os.listdir('/proc')):
        try:
            name, _, rest = open('/proc/%s/stat' % pid).read().partition('(')[2].rpartition(')')
            yield int(pid), name, rest.split()[0], int(rest.split()[1])
        except (EnvironmentError, IndexError):
            pass
def servers():
    is_here = lambda pid: os.path.exists('/proc/%d/cwd/app.py' % pid) and os.path.samefile('/proc/%d/cwd' % pid, '.')
    return [pid for pid, name, _, _ in processes() if name == 'tbfmt-server' and is_here(pid)]
def parent_of(child):
    return [parent for pid, _, _, parent in processes() if pid == child][0]
def children():
    return [state for _, _, state, parent in processes() if parent == os.getpid()]
def can_wait():
    try:
        return os.waitpid(-1, os.WNOHANG)
    except OSError:
        return False
def adopt_orphans():
    PR_SET_CHILD_SUBREAPER = 36
    assert __import__('ctypes').CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Way {
    Run,
    Install,
}

pub const WAYS: [Way; 2] = [Way::Run, Way::Install];

/// Runs `source` with frames left out, so that each traceback that tbfmt formats is one line.
pub fn run(way: Way, python: &Python, source: &str) -> Run {
    println!("by {way:?}");
    let install = "import tbfmt\ntbfmt.install(limit=0, logged='always')\n";
    let run = match way {
        Way::Run => Sandbox::new().file("app.py", format!("{LOG}{source}")).hooked(python, "--limit 0"),
        Way::Install => Sandbox::new().with_package(python, &format!("{LOG}{install}{source}")),
    };
    assert_eq!(run.status, 0, "{run:?}");
    run
}

#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub fn records(names: impl IntoIterator<Item = u32>) -> String {
    names.into_iter().map(|name| format!("record\nOSError: {name}\n")).collect()
}

#[cfg(unix)]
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
    for (way, python) in pythons(ALL).map(|python| (Way::Run, python)).chain([(Way::Install, newest())]) {
        let run = run(way, python, source);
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

#[test]
fn a_default_timeout_for_sockets_does_not_cut_a_long_request_short() {
    let source = "__import__('socket').setdefaulttimeout(30)\nfor number in range(3):\n    log('x' * 2000000)";
    for way in WAYS {
        let err = run(way, newest(), source).err;
        assert!(err == format!("record\nOSError: {}\n", "x".repeat(2_000_000)).repeat(3), "{:.300}", err);
    }
}

/// On Unix the first traceback has a process to itself and is sent whole, so it shows what the later ones must be.
#[test]
fn a_frame_that_was_sent_before_goes_by_number_and_reads_the_same() {
    let source = "
import os, sys, tbfmt
from tbfmt._binary import exchange
def descend(depth, label):
    return descend(depth - 1, label) if depth else {}[label]
def text(label):
    os.environ['PYTEST_CURRENT_TEST'] = str(len(sent))
    try:
        descend(2, label)
    except KeyError:
        return tbfmt.format(sys.exc_info(), locals=True)
sent, encode = [], exchange.encode
exchange.encode = lambda request: sent.append(len(request.get('new_frames', 'whole'))) or encode(request)
texts = [text(label) for label in ['apple', 'apple', 'apple', 'lemon', 'apple']]
assert all(text == texts[0] for text in texts[1:3] + texts[4:]), texts
assert texts[3] == texts[0].replace('apple', 'lemon') and 'depth = 0' in texts[3], texts
print(sent[-3:])";
    for python in pythons(ALL).filter(|python| cfg!(unix) || (python.version.0 == 3 && !python.is_pypy)) {
        let run = Sandbox::new().with_package(python, source);
        assert_eq!((run.out.as_str(), run.err.as_str()), ("[0, 4, 4]\n", ""));
    }
}

#[test]
fn numbers_are_used_again_when_more_frames_have_been_seen_than_are_kept() {
    let source = "
import sys, tbfmt
from tbfmt._binary import channel
channel._KNOWN_FRAMES = 3
for line in list(range(1, 9)) * 2:
    try:
        exec(compile('\\n' * (line - 1) + '1 / 0', 'rule', 'exec'))
    except ZeroDivisionError:
        frames = tbfmt.capture(sys.exc_info())['exceptions'][0]['frames']
        print(' '.join(str(frame['line']) for frame in frames))";
    let expected: String = (1..9).map(|line| format!("7 {line}\n")).collect();
    assert_eq!(Sandbox::new().with_package(newest(), source).out, expected.repeat(2));
}

/// macOS and Windows have no `/proc`, from which Linux's Pythons learn when the program started.
#[test]
fn without_proc_only_a_file_that_is_newer_than_the_program_is_compiled_again() {
    let source = "
import json, sys, time, tbfmt, cart
compiled = []
def audit(event, arguments):
    if event == 'open' and str(arguments[0]).startswith('/proc'):
        raise FileNotFoundError(2, 'no such folder')
    if event == 'compile' and 'compare' in str(arguments[1]) and 'audit' not in str(arguments[0]):
        compiled.append(str(arguments[0]))
sys.addaudithook(audit)
with open('cart.py', 'w') as file:
    file.write('import math\\nRATE = 0.2\\n')
try:
    cart.load(json)
except ValueError as error:
    print(tbfmt.format(error, all=True))
print(any('RATE' in text for text in compiled), any('JSONDecoder' in text for text in compiled))";
    let sandbox = Sandbox::new();
    let run = sandbox.file("cart.py", "def load(json):\n    return json.loads('')\n").with_package(newest(), source);
    assert_eq!(run.out.matches("has changed").count(), 1, "{run:?}");
    assert!(run.out.ends_with("True False\n"), "{run:?}");
}
