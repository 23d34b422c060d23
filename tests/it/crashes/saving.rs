//! `--save`.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::common::{BINARY, Sandbox, assert_has, assert_lacks, finish, json_lines, newest, pythons};

const JOB: &str = "import sys
def score(batch, api_key, given):
    reached = 2800 + 17
    return 1 // batch
score(0, 'plum' + '-otter', sys.argv[-1:] + [''])
";
const SAVED: &str = "tbfmt: saved the crash to ";

fn files(sandbox: &Sandbox) -> Vec<PathBuf> {
    let entries = sandbox.path("crashes").read_dir().into_iter().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn only_file(sandbox: &Sandbox) -> String {
    let [path] = &files(sandbox)[..] else { panic!("{:?}", files(sandbox)) };
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn the_traceback_is_as_usual_and_one_more_line_names_the_file() {
    for python in pythons((2, 7)) {
        for style in ["", "--style python"] {
            let sandbox = Sandbox::new();
            let usual = sandbox.file("app.py", JOB).hooked(python, style);
            let run = sandbox.hooked(python, &format!("--save crashes {style}"));
            let line = run.err.strip_prefix(&usual.err).unwrap().strip_prefix(SAVED).unwrap();
            assert_eq!((run.status, std::fs::read_to_string(line.trim_end()).unwrap()), (1, only_file(&sandbox)));
            assert_has(&only_file(&sandbox), &["2817"]);
            let messages = |text: &str| crate::common::documents(text)[0]["exceptions"][0]["message"].clone();
            assert_eq!(messages(&run.err), messages(&usual.err));
        }
    }
}

#[test]
fn a_file_shows_everything_without_the_source_and_holds_no_secret() {
    let mut sandbox = Sandbox::new();
    sandbox.set("SHOP_REGION", "far-away").file("app.py", JOB);
    let mut command = sandbox.command(BINARY);
    command.args(["run", "--save", "crashes", "--"]).arg(&newest().path).args(["app.py", "--password", "hunter-otter"]);
    assert_eq!(finish(&mut command, b"").status, 1);
    let text = only_file(&sandbox);
    assert_lacks(&text, &["plum-otter", "hunter-otter", "far-away", "SHOP_REGION"]);

    let elsewhere = Sandbox::new();
    std::fs::remove_file(sandbox.path("app.py")).unwrap();
    let python = format!("CPython {}", newest().name());
    for style in ["pretty", "markdown"] {
        let shown = elsewhere.tbfmt(&format!("--locals --style {style}"), &text).out;
        assert_has(
            &shown,
            &["reached = 2817", "reached = 2800 + 17", "app.py --password <redacted>", &python, "platform: "],
        );
    }
    let document: Value = serde_json::from_str(&text).unwrap();
    assert!(document["crash"]["time"].is_string() && document["crash"]["time"] == document["origin"]["timestamp"]);
}

#[test]
fn the_packages_in_the_frames_have_their_versions() {
    let sandbox = Sandbox::new();
    for (path, text) in [
        ("yaml/__init__.py", "import ledger\ndef load(): ledger.post()\n"),
        ("PyYAML-6.0.1.dist-info/RECORD", "yaml/__init__.py,,\n"),
        ("ledger.py", "def post(): raise KeyError(7)\n"),
        ("shop_ledger-2.1-py3.9.egg-info/top_level.txt", "ledger\n"),
        ("unused-1.0.dist-info/RECORD", "unused.py,,\n"),
    ] {
        sandbox.file(&format!("site-packages/{path}"), text);
    }
    sandbox.file(
        "app.py",
        "import os, sys; sys.path.insert(0, os.path.abspath('site-packages'))\nimport yaml; yaml.load()\n",
    );
    sandbox.hooked(newest(), "--save crashes");
    assert_eq!(
        json_lines(&only_file(&sandbox))[0]["crash"]["packages"],
        json!({"PyYAML": "6.0.1", "shop-ledger": "2.1"})
    );
}

#[test]
fn each_uncaught_error_has_a_file_and_summary_counts_them() {
    let source = "import logging, multiprocessing, threading
def fail(): raise KeyError(7)
if __name__ == '__main__':
    for start in (threading.Thread, multiprocessing.Process, multiprocessing.Process):
        worker = start(target=fail); worker.start(); worker.join()
    try: fail()
    except KeyError: logging.exception('caught')
    raise KeyboardInterrupt
";
    for python in pythons((2, 7)) {
        let sandbox = Sandbox::new();
        assert_eq!(sandbox.file("app.py", source).hooked(python, "--save crashes").err.matches(SAVED).count(), 3);
        assert_has(&sandbox.tbfmt("summary crashes", "").out, &["3  KeyError: 7", "3 tracebacks"]);
    }
}

#[test]
fn install_can_save_and_a_block_keeps_its_variables_out() {
    let sandbox = Sandbox::new();
    let source = "import tbfmt\ntbfmt.install(save='crashes')\ndef pay():\n    card = 4000 + 242\n    raise KeyError(7)\n\
        with tbfmt.options(locals=False): pay()\n";
    assert_has(&sandbox.with_package(newest(), source).err, &[SAVED]);
    assert_has(&only_file(&sandbox), &["KeyError"]);
    assert_lacks(&only_file(&sandbox), &["4242\""]);
}

#[test]
fn only_the_oldest_of_tbfmts_own_files_are_deleted() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", JOB).hooked(newest(), "--save crashes");
    let name = files(&sandbox)[0].file_name().unwrap().to_str().unwrap().to_owned();
    let (text, hash) = (only_file(&sandbox), name.rsplit('-').next().unwrap().to_owned());
    let old = |second: usize| format!("crashes/crash-20200101-{second:06}.000000-7-{hash}");
    for second in 1..=110 {
        sandbox.file(&old(second), &text);
    }
    sandbox
        .file(&old(0), format!("{text}looked into"))
        .file("crashes/crash-1.json", &text)
        .file("crashes/notes.txt", "");
    sandbox.hooked(newest(), "--save crashes");
    assert_eq!(files(&sandbox).len(), 100 + 3);
    let exists = [old(0), old(12), old(13), format!("crashes/{name}")].map(|name| sandbox.path(&name).exists());
    assert_eq!(exists, [true, false, true, true]);
}

#[test]
fn a_folder_that_cannot_be_written_costs_one_warning() {
    let sandbox = Sandbox::new();
    let source =
        "import threading\nworker = threading.Thread(target=lambda: [][0]); worker.start(); worker.join()\n{}[7]\n";
    let run = sandbox.file("app.py", source).file("taken", "").hooked(newest(), "--save taken/crashes");
    assert_eq!((run.status, run.err.matches("tbfmt: cannot save the crash: ").count()), (1, 1));
    assert_has(&run.err, &["taken", "IndexError", "KeyError: 7"]);
}

#[cfg(unix)]
#[test]
fn files_are_private_whatever_the_umask() {
    use std::os::unix::fs::PermissionsExt;
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "import os; os.umask(0); os.chdir('/'); 1 / 0").hooked(newest(), "--save crashes");
    let mode = |path: &PathBuf| path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!((mode(&sandbox.path("crashes")), mode(&files(&sandbox)[0])), (0o700, 0o600));
}

#[test]
fn no_copy_of_the_environment_is_saved() {
    let source = "import os, subprocess
def start(batch):
    pairs, settings = sorted(os.environ.items()), {'rows': 7, 'A_REGION': os.environ['A_REGION']}
    child = dict(os.environ); child.pop('A_REGION'); child['A_REGION'] = os.environ['A_REGION']
    subprocess.call(['./missing'], env=child)
start(2800 + 17)
";
    for python in pythons((2, 7)) {
        let mut sandbox = Sandbox::new();
        sandbox.set("A_REGION", "far-away").set("A_ZONE", "up-north").file("app.py", source);
        sandbox.hooked(python, "--save crashes");
        assert_has(&only_file(&sandbox), &["2817", "<environment variables>", "'A_REGION': '<redacted>'", "'rows': 7"]);
        assert_lacks(&only_file(&sandbox), &["far-away", "up-north"]);
    }
}

#[test]
fn secrets_that_the_traceback_prints_are_not_saved() {
    let source = "import os, sys
def connect(password):
    given = (sys.argv[2], os.environ['API_TOKEN'], password, 'mysql://ada:%s@db' % 'sloe'.upper())
    raise ValueError('row ' * 900 + 'refused %s, %s, %s, %s at last' % given)
connect(password='quince-otter')
";
    for python in pythons((2, 7)) {
        let mut sandbox = Sandbox::new();
        sandbox.set("API_TOKEN", "plum-otter").file("app.py", source);
        let mut command = sandbox.command(BINARY);
        command.args(["run", "--save", "crashes", "--"]).arg(&python.path).args(["app.py", "--token", "pear-otter"]);
        assert_has(&finish(&mut command, b"").err, &["refused pear-otter, plum-otter, quince-otter"]);
        let message =
            "row ".repeat(900) + "refused <redacted>, <redacted>, <redacted>, mysql://ada:<redacted>@db at last";
        assert_has(&sandbox.tbfmt("", only_file(&sandbox)).out, &["connect(password=", "at last"]);
        assert_eq!(json_lines(&only_file(&sandbox))[0]["exceptions"][0]["message"], message);
        assert_lacks(&only_file(&sandbox), &["-otter", "SLOE"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_copy_of_an_environment_that_was_cleared_is_not_saved() {
    let mut sandbox = Sandbox::new();
    let source =
        "import os\ndef isolate():\n    kept = sorted(os.environ.items()); os.environ.clear(); 1 / 0\nisolate()\n";
    sandbox.set("A_REGION", "far-away").file("app.py", source).hooked(newest(), "--save crashes");
    assert_has(&only_file(&sandbox), &["<environment variables>"]);
    assert_lacks(&only_file(&sandbox), &["far-away"]);
}
