//! The stacks that a fatal signal and SIGQUIT leave.

use crate::common::{BINARY, Python, Run, Sandbox, assert_has, cpythons, finish, newest, pythons};

const SIGQUIT: i32 = 3;
const SIGSEGV: i32 = 11;
const TITLE: &str = "Fatal Python error: Segmentation fault";
const START: &str = "import faulthandler, os, resource, signal, sys, threading, time
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
def thumbnail():
    os.kill(os.getpid(), signal.SIGSEGV)
def stuck():
    os.kill(os.getpid(), signal.SIGQUIT)
";

/// Runs `body` under `tbfmt run`, with SIGQUIT set to `action` whatever the tests have inherited.
fn run_with(action: &str, python: &Python, body: &str) -> (Run, Sandbox) {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", format!("{START}{body}\n"));
    let launch =
        format!("import os, signal, sys; signal.signal(3, signal.{action}); os.execv(sys.argv[1], sys.argv[1:])");
    let mut command = sandbox.command(&newest().path);
    command.args(["-c", &launch, BINARY, "run", "--"]).arg(&python.path).arg("app.py");
    (finish(&mut command, b""), sandbox)
}

fn run(python: &Python, body: &str) -> Run {
    run_with("SIG_DFL", python, body).0
}

#[test]
fn a_fatal_signal_leaves_the_stack_and_keeps_its_status() {
    for python in pythons((3, 6)) {
        let run = run(python, "thumbnail()");
        assert_eq!((run.status, run.err.matches(TITLE).count()), (-SIGSEGV, 1));
        assert_has(&run.err, &["in thumbnail"]);
    }
}

#[test]
fn children_leave_their_stacks_too() {
    let body = "import multiprocessing
if __name__ == '__main__':
    INSTALL
    for method in ('fork', 'spawn'):
        child = multiprocessing.get_context(method).Process(target=thumbnail)
        child.start(); child.join(); print(child.exitcode)";
    let installed = format!("{START}{}\n", body.replace("INSTALL", "import tbfmt; tbfmt.install(limit=9)"));
    for run in [run(newest(), &body.replace("INSTALL", "")), Sandbox::new().with_package(newest(), &installed)] {
        assert_eq!((run.out.as_str(), run.err.matches(" in thumbnail").count()), ("-11\n-11\n", 2), "{}", run.err);
    }
}

#[test]
fn a_program_that_enables_faulthandler_gets_one_dump_where_it_asked() {
    for python in cpythons((3, 6)) {
        assert_eq!(run(python, "faulthandler.enable(); thumbnail()").err.matches(TITLE).count(), 1);
        let body = "if not faulthandler.is_enabled(): faulthandler.enable(open('crash.log', 'w'))\nthumbnail()";
        let (run, sandbox) = run_with("SIG_DFL", python, body);
        assert_eq!((run.status, run.err.as_str(), sandbox.read("crash.log").matches(TITLE).count()), (-SIGSEGV, "", 1));
    }
}

#[test]
fn disabling_undoes_the_programs_own_call_or_else_tbfmts() {
    let undone =
        run(newest(), "faulthandler.enable(open('log', 'w')); print(faulthandler.disable(), flush=True); thumbnail()");
    assert_eq!((undone.out.as_str(), undone.err.matches(TITLE).count()), ("True\n", 1));
    let off = run(newest(), "print(faulthandler.disable(), flush=True); thumbnail()");
    assert_eq!((off.status, off.out.as_str(), off.err.as_str()), (-SIGSEGV, "False\n", ""));
}

#[test]
fn enabling_after_a_handler_was_set_works_as_without_tbfmt() {
    let handler = "signal.signal(signal.SIGABRT, lambda *_: print('handled'))\n";
    let abort = "os.kill(os.getpid(), signal.SIGABRT); time.sleep(0)";
    let silent = run(newest(), &format!("{handler}{abort}"));
    assert_eq!((silent.status, silent.out.as_str(), silent.err.as_str()), (0, "handled\n", ""));
    let both = run(newest(), &format!("{handler}faulthandler.enable()\n{abort}"));
    assert_eq!((both.status, both.out.as_str(), both.err.matches("Aborted").count()), (0, "handled\n", 1));
}

#[test]
fn the_crashing_thread_is_shown_among_more_threads_than_a_dump_lists() {
    for python in cpythons((3, 6)) {
        let body = "for _ in range(120): threading.Thread(target=time.sleep, args=(60,), daemon=True).start()\nfaulthandler._sigsegv()";
        assert_has(&run(python, body).err, &["line 8 in <module>"]);
    }
}

#[test]
fn a_subinterpreter_starts_without_a_word() {
    let body = "interpreters = __import__('_interpreters' if sys.version_info >= (3, 13) else '_xxsubinterpreters')
other = interpreters.create(); interpreters.run_string(other, 'print(7, flush=True)'); interpreters.destroy(other)";
    for python in cpythons((3, 12)) {
        let run = run(python, body);
        assert_eq!((run.out.as_str(), run.err.as_str()), ("7\n", ""));
    }
}

#[test]
fn sigquit_shows_all_threads_and_then_ends_the_program() {
    for python in cpythons((3, 6)) {
        let body = "def idle(): ready.set(); time.sleep(60)
ready = threading.Event(); threading.Thread(target=idle, daemon=True).start(); ready.wait(); stuck(); time.sleep(60)";
        let run = run(python, body);
        assert_eq!(run.status, -SIGQUIT);
        assert_has(&run.err, &["in stuck", "in idle"]);
    }
}

#[test]
fn the_programs_own_use_of_sigquit_wins() {
    let handled = run(newest(), "signal.signal(3, lambda *_: print('handled')); stuck()");
    assert_eq!((handled.status, handled.out.as_str(), handled.err.as_str()), (0, "handled\n", ""));
    let registered =
        run(newest(), "signal.signal(3, signal.SIG_IGN); faulthandler.register(3); stuck(); print('alive')");
    assert_eq!((registered.out.as_str(), registered.err.matches("in stuck").count()), ("alive\n", 1));
    let ignored =
        run_with("SIG_IGN", newest(), "stuck(); os.execv('/bin/sh', ['sh', '-c', 'kill -QUIT $$; echo alive'])").0;
    assert_eq!((ignored.status, ignored.out.as_str(), ignored.err.as_str()), (0, "alive\n", ""));
}

#[test]
fn install_keeps_earlier_handlers_and_uninstall_takes_its_own_away() {
    let run = |body: &str| Sandbox::new().with_package(newest(), &format!("{START}import tbfmt\n{body}\n"));
    let handlers = "for number in (3, 6): signal.signal(number, lambda *_: print('handled', flush=True))\n";
    let kept = run(&format!("{handlers}tbfmt.install(); stuck(); os.kill(os.getpid(), 6); thumbnail()"));
    assert_eq!(
        (kept.status, kept.out.as_str(), kept.err.matches("most recent call first):\n  File").count()),
        (-SIGSEGV, "handled\nhandled\n", 1)
    );
    let removed =
        run(&format!("tbfmt.install()\n{handlers}tbfmt.uninstall(); stuck(); os.kill(os.getpid(), 6); thumbnail()"));
    assert_eq!((removed.status, removed.out.as_str(), removed.err.as_str()), (-SIGSEGV, "handled\nhandled\n", ""));
}

#[test]
fn a_handler_of_native_code_outlives_calls_that_would_have_done_nothing() {
    let native = "import ctypes; libc = ctypes.CDLL(None); libc.signal(NUMBER, libc.getpid)\n";
    for (number, call) in [
        ("11", "faulthandler.disable()"),
        ("3", "faulthandler.unregister(3)"),
        ("3", "faulthandler.register(3, chain=True)"),
    ] {
        let body = format!("{native}{call}; os.kill(os.getpid(), NUMBER); print('alive')").replace("NUMBER", number);
        for python in cpythons((3, 6)) {
            let run = run(python, &body);
            assert_eq!((run.status, run.out.as_str()), (0, "alive\n"), "{call}: {}", run.err);
        }
    }
}

#[test]
fn unregistering_sigquit_leaves_the_programs_handler() {
    let run =
        run(newest(), "signal.signal(3, lambda *_: print('handled')); print(faulthandler.unregister(3)); stuck()");
    assert_eq!((run.status, run.out.as_str(), run.err.as_str()), (0, "False\nhandled\n", ""));
}

#[test]
fn the_filter_outlives_the_keys_that_reach_a_whole_pipeline() {
    let sandbox = Sandbox::new();
    let launch = "import os, signal, subprocess, sys
for number in (2, 3): signal.signal(number, signal.SIG_DFL)
filter = subprocess.Popen(sys.argv[1:], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
for number in (2, 3):
    filter.stdin.write(b'working\\n'); filter.stdout.readline(); filter.send_signal(number)
print(filter.communicate(b'the stacks\\n')[0].decode().strip(), filter.returncode)";
    let run = finish(sandbox.command(&newest().path).args(["-c", launch, BINARY]), b"");
    assert_eq!(run.out, "the stacks 0\n", "{}", run.err);
}
