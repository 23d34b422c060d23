//! What is said about the expression that failed.

use super::{printed, script};
use crate::common::*;

const TABLE: &str = "python/tbfmt/_rules/clues.txt";
const DISCOUNT: &str = "def total(amount, discount):\n    return amount * (1 - discount)\ntotal(20, None)";

#[test]
fn each_rule_and_each_everyday_bug_gets_the_clues_written_beside_it() {
    let files = [TABLE, "fixtures/bugs/everyday.txt", "fixtures/bugs/origins.txt", "fixtures/bugs/coincidences.txt"];
    let files = files.map(project);
    for python in pythons((2, 7)) {
        let mut arguments: Vec<&str> = files.iter().map(|file| file.to_str().unwrap()).collect();
        // Older versions do not run the programs for every state.
        if python.version >= (3, 13) && !python.is_pypy {
            arguments.push("--states");
        }
        let run = script(python, "bugs.py", &arguments);
        let counts = run.out.strip_prefix("told ").and_then(|counts| counts.trim().split_once(" of "));
        let (told, tried) = counts.unwrap_or_else(|| panic!("{}{}", run.out, run.err));
        let (told, tried): (usize, usize) = (told.parse().unwrap(), tried.parse().unwrap());
        // Without columns, a statement with several operations may get no clue.
        assert!(tried > 150 && told * 10 >= tried * 9, "{}", run.out);
    }
}

#[test]
fn a_clue_is_in_every_style_but_pythons_unless_turned_off() {
    assert!(printed(DISCOUNT, "").ends_with("'int' and 'NoneType'\n  why: discount is None\n"));
    assert_has(&printed(DISCOUNT, "--style short"), &["'NoneType' [discount is None] ("]);
    assert_has(&printed(DISCOUNT, "--style markdown"), &["  why: discount is None\n"]);
    assert_has(&printed(DISCOUNT, "--style html"), &["discount</span> is None"]);
    for flags in ["--style python", "--no-clues", "--no-clues --locals"] {
        assert_lacks(&printed(DISCOUNT, flags), &["is None"]);
    }
}

#[test]
fn a_stored_clue_is_worded_again_and_ignored_by_diff_and_fingerprints() {
    let (with, without) = (printed(DISCOUNT, "--style json"), printed(DISCOUNT, "--style json --no-clues"));
    assert_eq!(
        json_lines(&with)[0]["exceptions"][0]["clues"],
        serde_json::json!([{"expression": "discount", "state": "none"}])
    );
    assert_has(&output("", &with), &["why: discount is None"]);
    assert_lacks(&output("--no-clues", &with), &["why"]);
    assert_eq!(Sandbox::new().file("a", &with).file("b", &without).tbfmt("diff a b", "").status, 0);
    assert_eq!(json_lines(&output("summary --style json", with.clone() + &without))[0]["count"], 2);
    // A later release may know more states.
    assert_lacks(&output("", with.replace("\"none\"", "\"haunted\"")), &["why"]);
}

#[test]
fn a_file_is_looked_for_beside_the_script() {
    let sandbox = Sandbox::new();
    sandbox
        .file("rates.csv", "")
        .file("work/keep", "")
        .file("app.py", "import os\nos.chdir('work')\nopen('rates.csv')");
    // Before 3.9 a script's path is relative to a folder that is no longer known.
    for python in pythons((3, 9)).filter(|python| !python.is_pypy) {
        assert_has(&sandbox.hooked(python, "").err, &["why: the file is beside app.py, which is not in the working"]);
    }
}

#[test]
fn without_columns_two_suspects_are_one_too_many() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "def rows(): return [1]\nnames = []\nfirst = (names[0] if names else 0) + rows()[3]");
    pythons((2, 7)).for_each(|python| assert_lacks(&sandbox.hooked(python, "").err, &["why"]));
}

#[test]
fn a_workers_clue_is_said_once_and_last() {
    let source = "import multiprocessing\ndef work(row): row[2]\nif __name__ == '__main__': multiprocessing.Pool(1).map(work, [[0]])";
    let err = printed(source, "");
    assert!(err.ends_with("why: row has 1 item\n") && err.matches("why:").count() == 1, "{err}");
}

#[test]
fn looking_prints_no_warning_and_keeps_nothing_alive() {
    let source = "
import gc, warnings, weakref, tbfmt
gc.disable()
class Big(object): pass
class Failed(Exception): pass
space = {}
with warnings.catch_warnings():
    warnings.simplefilter('ignore')
    with open('odd.py', 'w') as file: file.write('def first(row):\\n    return row[3], \"\\\\d\"\\n')
    with open('odd.py') as file: exec(compile(file.read(), 'odd.py', 'exec'), space)
warnings.simplefilter('always')
def serve(with_locals):
    big = Big()
    alive = weakref.ref(big)
    try:
        space['first']([big])
    except IndexError as error:
        error.note = 'kept'
        print('row has 1 item' in tbfmt.format(error, locals=with_locals))
    del big
    print(alive() is None)
serve(False)
serve(True)";
    for python in pythons((3, 6)).filter(|python| !python.is_pypy) {
        let run = Sandbox::new().with_package(python, source);
        assert_eq!((run.out.as_str(), run.err.as_str()), ("True\n".repeat(4).as_str(), ""));
    }
}

#[test]
fn no_method_is_called_on_what_a_path_or_a_zone_was_made_of() {
    let source = "
import datetime, enum, pathlib, re, tbfmt
calls = []
class Name(str):
    def __len__(self): return calls.append('len') or 4
    def __repr__(self): return calls.append('repr') or 'name'
class Span(datetime.timedelta):
    def __repr__(self): return calls.append('repr') or 'span'
class Folder(str, enum.Enum): DATA = 'data'
def fail(*values):
    del calls[:]
    raise ValueError
try:
    zones = datetime.timezone(Span(0)), datetime.timezone(datetime.timedelta(0), Name('zone'))
    fail(pathlib.PurePosixPath('srv', Folder.DATA), pathlib.PurePath(Name('path')), re.compile(Name('text')), *zones)
except ValueError as error:
    print(\"PurePosixPath('srv/\" in tbfmt.format(error, locals=True), calls)";
    let run = Sandbox::new().with_package(newest(), source);
    assert_eq!(run.out, "True []\n", "{}", run.err);
}

#[test]
fn no_method_of_the_programs_is_called() {
    for (at, python) in pythons((2, 7)).enumerate() {
        let run = script(python, "spies.py", &[&(at * 100).to_string(), "100"]);
        let captured = run.out.strip_prefix("captured ").and_then(|count| count.trim().parse::<u32>().ok());
        assert!(captured.is_some_and(|count| count > 70), "{}{}", run.out, run.err);
    }
}
