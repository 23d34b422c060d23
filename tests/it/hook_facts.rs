//! What the hook tells that the interpreter does not.

use crate::common::*;

/// Checks the pretty output of `source` on each interpreter from `since`.
fn assert_tells(since: (u32, u32), source: &str, parts: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    pythons(since).for_each(|python| assert_has(&sandbox.hooked(python, "").err, parts));
}

#[test]
fn it_says_why_an_exception_is_unprintable() {
    let with_str =
        |body: &str| format!("class Odd(Exception):\n    def __str__(self):\n        {body}\nraise Odd('a.sql', [3])");
    let told = [
        "Odd: <unprintable Odd object>",
        "why: __str__ raised KeyError: 'k'",
        "line 3, in __str__",
        "args: ('a.sql', [3])",
    ];
    assert_tells((2, 7), &with_str("return {}['k']"), &told);
    assert_tells((2, 7), &with_str("return 7"), &["why: __str__ raised TypeError", "line 2, in __str__"]);
    assert_tells((2, 7), &with_str("return str(self)"), &["maximum recursion depth", "line 3, in __str__"]);
    assert_tells((2, 7), &with_str("raise SystemExit(5)"), &["why: __str__ raised SystemExit: 5"]);
}

#[test]
fn it_names_the_argument_or_note_that_failed() {
    let class = "class Row(object):\n    def __repr__(self): raise OSError('gone')\n";
    assert_tells((2, 7), &format!("{class}raise ValueError(1, Row())"), &["__repr__ of args[1] raised OSError: gone"]);
    let noted = format!("{class}error = ValueError()\nerror.__notes__ = [Row()]\nraise error");
    assert_tells((3, 6), &noted, &["<note str() failed>\n  why: __repr__ raised OSError: gone"]);
}

#[test]
fn it_explains_python_2s_unicode_case() {
    let sandbox = Sandbox::new();
    sandbox.file("app.py", "raise ValueError(u'caf\\xe9')");
    for python in pythons((2, 7)).filter(|python| python.version == (2, 7)) {
        assert_has(&sandbox.hooked(python, "").err, &["raised UnicodeEncodeError", "as unicode: caf\\xe9"]);
    }
}

#[test]
fn it_shows_the_attributes_that_the_message_does_not() {
    let source = "class Bad(Exception): pass\nerror = Bad('code 42')\nvars(error).update(code=42, errors=['a'], token='x' * 9, _own=1)\n\nraise error";
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    for python in pythons((2, 7)) {
        let err = sandbox.hooked(python, "").err;
        assert_has(&err, &["  errors = ['a']\n", "  token = <redacted>\n"]);
        assert_lacks(&err, &["code = ", "_own"]);
    }
}

#[test]
fn it_shows_the_function_that_was_called_wrongly() {
    let source = "
class Client(object):
    'Talks to the\\n    shop.\\n\\n    More.'
    def __init__(self, host, port=80, *rest): pass
    def get(self, path, api_key='k' * 9, **query):
        'Fetch a page.'
class Holder(object):
    @property
    def trap(self): print('ran')
holder = Holder()
holder.client = Client('a')
trap = None
";
    let signature = "get(self, path, api_key=<redacted>, **query)\n    Fetch a page.\n";
    assert_tells((2, 7), &format!("{source}holder.client.get()"), &[signature]);
    assert_tells(
        (2, 7),
        &format!("{source}Client()"),
        &["__init__(self, host, port=80, *rest)\n    Talks to the shop.\n"],
    );
    assert_eq!(Sandbox::new().file("app.py", format!("{source}holder.client.get()")).hooked(newest(), "").out, "");
}

#[test]
fn locals_are_off_by_default_bounded_redacted_and_never_run_user_code() {
    let source = "
import collections, datetime
class Query(object):
    def __repr__(self): print('ran'); return 'x'
class Masked(str):
    __repr__ = Query.__dict__['__repr__']
def fail(secret):
    db_password = secret
    copy = 'was ' + secret
    other = secret[::-1]
    config = {'user': 'ada', 'nested': [{'apiKey': other}], 'headers': [('Authorization', other)]}
    url = 'postgres://ada:%s@db/shop?sslpassword=%s' % (other, other)
    straddling = 'x' * 140 + ' Bearer ' + other * 5
    command = ['psql', '--password', other]
    objects = [Query(), Masked('m'), collections.OrderedDict(a=Query()), datetime.date(2020, 1, 2)]
    many, huge, cycle = list(range(10**6)), 1 << 10**6, []
    cycle.append(cycle)
    del other

    raise KeyError(1)
fail('-'.join(['hunter2', 'opensesame']))
";
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source).file("on/tbfmt.toml", "locals = true");
    for python in pythons((2, 7)) {
        let err = sandbox.hooked(python, "").err;
        assert_has(&err, &["raise KeyError(1)"]);
        assert_lacks(&err, &["'ada'"]);
        for flags in ["--locals", "--locals --style json"] {
            let run = sandbox.hooked(python, flags);
            assert_eq!(run.out, "");
            assert_lacks(&run.err, &["hunter2-opensesame", "emasesnepo", "emases"]);
            let shown =
                ["'user': 'ada'", "ada:<redacted>@db", "<Query object>, <Masked object>", "datetime.date(2020, 1, 2)"];
            assert_has(&run.err, &shown);
            assert_has(&run.err, &["... 999990 more]", "<int of 1000001 bits>", "[[...]]"]);
        }
    }
}

#[test]
fn a_live_workers_traceback_is_parsed_like_any_other() {
    let source = "import multiprocessing\ndef work(_): raise KeyError(1)\nif __name__ == '__main__': multiprocessing.Pool(1).map(work, [0])";
    assert_tells((3, 6), source, &["Traceback in a worker", "line 2, in work"]);
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    assert_eq!(sandbox.hooked(newest(), "--style python").err, sandbox.stock(newest()).err);
}
