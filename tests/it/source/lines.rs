//! The lines that are shown above a frame's own.

use std::io::{BufRead, BufReader, Write};

use crate::common::*;

const CRASH: &str =
    "Traceback (most recent call last):\n  File \"app.py\", line 3, in <module>\n    go()\nKeyError: 1\n";

#[test]
fn a_file_is_read_in_the_encoding_that_it_declares_or_not_at_all() {
    let shown = |coding: &str| {
        let source = [coding.as_bytes(), b"\r\nlabel = '\xcf\xf0\xe8\xe2\xe5\xf2'\r\ngo()\r\n"].concat();
        Sandbox::new().file("app.py", source).tbfmt("", CRASH).out
    };
    for coding in ["# -*- coding: cp1251 -*-", "# vim: set fileencoding=windows-1251 :", "# coding: cp1251-unix"] {
        assert_has(&shown(coding), &["label = 'Привет'\n"]);
    }
    assert_eq!(shown("# coding: unheard-of"), output("", CRASH));
}

#[test]
fn a_file_that_is_edited_during_a_long_pipe_is_read_again() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command(BINARY).spawn().unwrap();
    let (mut input, mut lines) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut shown = || {
        input.write_all(format!("{CRASH}2026-03-01 12:00:00 INFO done\n").as_bytes()).unwrap();
        lines.by_ref().map(Result::unwrap).take_while(|line| !line.ends_with("done")).collect::<String>()
    };
    for line in ["people = 0", "people = len([])", "people = int('0') * 3"] {
        sandbox.file("app.py", format!("import os\n{line}\ngo()\n"));
        assert!(eventually(|| shown().contains(line)), "{line}");
    }
    drop(input);
    child.wait().unwrap();
}

#[test]
fn a_secret_that_a_value_hides_is_not_shown_by_the_line_that_assigns_it() {
    for (line, flags, value) in [
        ("target = 'ada:otter@db.example'", "", "target = 'ada:<redacted>@db.example'"),
        ("_vault = 'otter pond'", "--redact _vault", "_vault = <redacted>"),
        ("soap = '<s:Password>otter</s:Password>'", "", "<s:Password><redacted></s:Password>"),
        ("password = '''\n\n\n\n\n\n\n\n    a\n    otter'''", "", "password = <redacted>"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.file("app.py", format!("def go():\n    {line}\n    plain = 1\n    1 / 0\ngo()"));
        let err = sandbox.hooked(newest(), &format!("--locals {flags}")).err;
        assert_has(&err, &[value, "  plain = 1\n    ❯"]);
        assert_lacks(&err, &["otter"]);
    }
}

#[test]
fn a_secret_is_left_out_when_its_name_is_far_above_it_or_after_it_or_only_implied() {
    let table = format!("SECRETS = {{  # by host\n{}    'z': 'otter'}}", "    'a': 1,\n".repeat(80));
    for lines in [
        &table,
        "ok = 'otter' == user.password",
        "smtp.login('ada', 'otter')",
        "run(\"ALTER USER a PASSWORD 'otter'\")",
    ] {
        let body: String = format!("{lines}\nplain = 1\ngo()").lines().map(|line| format!("    {line}\n")).collect();
        let crash = CRASH.replace("line 3", &format!("line {}", body.lines().count() + 1));
        let shown = Sandbox::new().file("app.py", format!("if True:\n{body}")).tbfmt("", crash).out;
        assert_has(&shown, &["plain = 1"]);
        assert_lacks(&shown, &["otter"]);
    }
    let table = table.replace("'otter'}", "'otter',\n    'y': go(),\n}");
    let crash = CRASH.replace("line 3", "line 83").replace("go()", "'y': go(),");
    for (name, is_shown) in [("SECRETS", false), ("ANIMALS", true)] {
        let shown = Sandbox::new().file("app.py", table.replace("SECRETS", name)).tbfmt("", &crash).out;
        assert_eq!(shown.contains("otter"), is_shown, "{shown}");
    }
}

#[test]
fn the_names_of_a_block_are_redacted_in_the_context_of_an_error_that_was_wrapped() {
    let source = "import tbfmt
def pay():
    iban = 'otter pond'
    amount = 0
    return 1 / amount
try:
    with tbfmt.options(redact=['iban']):
        pay()
except ZeroDivisionError as error:
    wrapper = RuntimeError('payment failed')
    wrapper.__cause__ = error
print(tbfmt.format(wrapper))";
    let out = Sandbox::new().with_package(newest(), source).out;
    assert_has(&out, &["amount = 0"]);
    assert_lacks(&out, &["otter"]);
}

#[test]
fn a_cell_gets_its_context_from_the_hook_without_its_secrets() {
    let source = "import linecache
cell = 'def share():\\n    token = \"ot\" \"ter\"\\n    visits = 0\\n    return 10 / visits\\nshare()\\n'
linecache.cache['<ipython-input-1-abc>'] = (len(cell), None, cell.splitlines(True), '<ipython-input-1-abc>')
del linecache

exec(compile(cell, '<ipython-input-1-abc>', 'exec'))";
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    for python in pythons((2, 7)) {
        for style in ["pretty", "json"] {
            let err = sandbox.hooked(python, &format!("--style {style}")).err;
            assert_has(&err, &["visits = 0"]);
            assert_lacks(&err, &["token"]);
        }
    }
}

#[test]
fn the_hook_notices_an_edit_between_two_errors_at_one_place() {
    let source = "import sys, tbfmt
def write(text):
    with open('jobs.py', 'w') as file:
        file.write(text)
sys.dont_write_bytecode = True
write('def run():\\n    return 1 / 0\\n')
import jobs
for _ in range(2):
    try:
        jobs.run()
    except ZeroDivisionError as error:
        print(tbfmt.format(error) + '=====')
    write('def run():\\n    return len([])\\n')";
    let out = Sandbox::new().with_package(newest(), source).out;
    let (first, second) = out.split_once("=====").unwrap();
    assert_has(first, &["return 1 / 0"]);
    assert_has(second, &["the file has changed"]);
}
