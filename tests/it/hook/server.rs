//! The process that answers the hook: `tbfmt run`'s shared server, or one that the program starts.

#![cfg(target_os = "linux")]

use super::process::{LOG, WAYS, Way, records, run};
use super::{ALL, PY3};
use crate::common::*;

#[test]
fn it_is_no_child_holds_no_pipe_and_ends_with_the_program() {
    let source = "
reading, writing = os.pipe()
getattr(os, 'set_inheritable', max)(writing, True)
for number in range(5):
    log(number)
os.close(writing)
assert os.read(reading, 1) == b''
assert not can_wait() and not children()
server = max(servers())
family = [server] + [pid for pid, name, _, _ in processes() if pid == parent_of(server) and name == 'tbfmt-server']
for pid in family:
    assert 'app.py' not in open('/proc/%d/cmdline' % pid).read()
    for name in os.listdir('/proc/%d/fd' % pid):
        assert os.readlink('/proc/%d/fd/%s' % (pid, name)).startswith(('socket:', 'anon_inode:', 'pidfd:'))
    print(pid)
";
    for python in pythons(ALL) {
        for (way, count) in [(Way::Run, 2), (Way::Install, 1)] {
            let run = run(way, python, source);
            assert_eq!((run.out.lines().count(), &run.err), (count, &records(0..5)));
            // This gives up before the process would leave for being idle.
            let has_ended = |pid| std::fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default().is_empty();
            assert!(eventually(|| run.out.lines().all(has_ended)));
        }
    }
}

#[test]
fn it_is_started_again_when_it_is_killed_cut_off_or_out_of_date() {
    let source = "
log(1), log(2)
for server in servers():
    shared = [pid for pid, name, _, _ in processes() if pid == parent_of(server) and name == 'tbfmt-server']
    [os.kill(pid, signal.SIGKILL) for pid in shared + [server]]
log(3)
os.closerange(3, 100)
own = [open('own', 'ab') for _ in range(9)]
log(4)
[file.write(b'x') and file.close() for file in own]
os.environ['TBFMT_STYLE'] = 'json'
log(5)
print(open('own').read())
";
    for way in WAYS {
        for python in pythons(PY3) {
            let run = run(way, python, source);
            assert!(run.err.starts_with(&(records(1..5) + "record\n{")), "{run:?}");
            assert_eq!(run.out, "xxxxxxxxx\n");
        }
    }
}

#[test]
fn the_shared_server_follows_each_programs_variables() {
    let source = "log(1), log(2)\nos.environ['TBFMT_STYLE'] = 'json'\nlog(3)\nos.environ.clear()\nlog(4)";
    for python in pythons(ALL) {
        let err = run(Way::Run, python, source).err;
        assert!(err.starts_with(&(records(1..3) + "record\n{")) && err.ends_with(&records([4])), "{err}");
    }
}

#[test]
fn a_sigchld_handler_hears_only_of_the_programs_own_children() {
    let source = "
heard = []
signal.signal(signal.SIGCHLD, lambda *_: heard.append(os.wait()[0]))
for number in range(5):
    os.environ['ATTEMPT'] = str(number)
    log(number)
worker = os.fork() or os._exit(0)
while not heard:
    time.sleep(0.01)
print(heard == [worker])
";
    for way in WAYS {
        let run = run(way, newest(), source);
        assert_eq!((run.out.as_str(), run.err), ("True\n", records(0..5)));
    }
}

#[test]
fn under_run_a_thread_that_waits_for_any_child_gets_its_own_worker() {
    let source = "
reading, writing = os.pipe()
worker = os.fork() or os.read(reading, 1) and os._exit(0)
waiter = threading.Thread(target=lambda: sys.stdout.write(str(os.wait()[0] == worker)))
waiter.start()
for number in range(5):
    log(number)
os.write(writing, b'x')
";
    for python in pythons(ALL) {
        let run = run(Way::Run, python, source);
        assert_eq!((run.out.as_str(), run.err), ("True", records(0..5)));
    }
}

#[test]
fn a_program_that_adopts_orphans_is_left_no_child() {
    let source = "adopt_orphans()\nfor number in range(4):\n    log(number)\nprint(can_wait(), children())";
    for way in WAYS {
        let run = run(way, newest(), source);
        assert_eq!((run.out.as_str(), run.err), ("False []\n", records(0..4)));
    }
}

#[test]
fn workers_that_come_and_go_leave_no_pile_of_zombies() {
    let source = "
adopt_orphans()
for _ in range(8):
    os.waitpid(os.fork() or [log(number) for number in range(3)] and os._exit(0), 0)
    while set(children()) - {'Z'}:
        time.sleep(0.01)
print(len(children()))
";
    for (way, zombies) in [(Way::Run, "0\n"), (Way::Install, "2\n")] {
        let run = run(way, newest(), source);
        assert_eq!((run.out.as_str(), run.err), (zombies, records(0..3).repeat(8)));
    }
}

/// A container's first process adopts orphans from the start.
#[test]
fn a_command_that_starts_as_an_adopter_cannot_wait_for_the_server_nor_for_that_of_a_nested_run() {
    let source = format!(
        "{LOG}
command = [{BINARY:?}, 'run', '--limit', '0', '--', sys.executable, 'app.py']
if sys.argv[1:] == []:
    adopt_orphans()
    os.execv(command[0], command + ['supervisor'])
log(1), log(2)
if sys.argv[1:] == ['supervisor']:
    os.spawnv(os.P_WAIT, command[0], command + ['worker'])
    print(can_wait(), len(children()))"
    );
    let run = Sandbox::new().file("app.py", source).stock(newest());
    assert_eq!((run.out.as_str(), run.err), ("False 1\n", records([1, 2, 1, 2])));
}

#[test]
fn runs_stop_starting_servers_where_nothing_reaps_them() {
    let source = format!(
        "{LOG}
adopt_orphans()
for _ in range(35):
    os.spawnv(os.P_WAIT, {BINARY:?}, ['tbfmt', 'run', 'true'])
    while set(children()) - {{'Z'}}:
        time.sleep(0.001)
os.spawnv(os.P_WAIT, {BINARY:?}, ['tbfmt', 'run', '--limit=0', '--', sys.executable, '-c', 'raise KeyError(1)'])
print(len(children()))"
    );
    let run = Sandbox::new().file("app.py", source).stock(newest());
    assert_eq!((run.out.as_str(), run.err.as_str()), ("32\n", "KeyError: 1\n"));
}

#[test]
fn the_shared_server_answers_only_its_own_user() {
    if !rustix::process::geteuid().is_root() {
        return skip("changing the user needs root");
    }
    let source = "
import socket
def is_answered():
    connection = socket.socket(socket.AF_UNIX)
    connection.connect('\\0' + os.environ['_TBFMT_RUN_SERVER'])
    try:
        connection.sendall(b'0\\n2\\n{}')
        return connection.recv(8) == b'settings'
    except ConnectionError:
        return False
print(is_answered())
os.setuid(65534)
print(is_answered())
";
    assert_eq!(run(Way::Run, newest(), source).out, "True\nFalse\n");
}

#[test]
fn a_time_limit_that_raises_an_os_error_during_the_exchange_reaches_the_program() {
    let source = "
def on_alarm(*_):
    raise TimeoutError('time is up')
log(1), log(2)
stopped = max(servers())
os.kill(stopped, signal.SIGSTOP)
signal.signal(signal.SIGALRM, on_alarm)
try:
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    __import__('tbfmt').format(KeyError())
except TimeoutError as error:
    print(error)
finally:
    os.kill(stopped, signal.SIGCONT)
log(3)
";
    let run = run(Way::Run, newest(), source);
    assert_eq!((run.out.as_str(), run.err), ("time is up\n", records(1..4)));
}
