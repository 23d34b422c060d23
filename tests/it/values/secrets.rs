//! What is never shown.

use super::{printed, script};
use crate::common::*;

#[test]
fn a_planted_secret_is_found_in_no_style() {
    for (at, python) in pythons((2, 7)).enumerate() {
        let run = script(python, "planted.py", &[&(at * 30).to_string(), "30"]);
        assert_eq!(run.out, "shown 30\n", "{}", run.err);
    }
}

#[test]
fn shapes_are_masked_and_the_text_around_them_is_not() {
    let source = r#"
def load(word):
    pem = '{"password": "%s", "tls": "-----BEGIN PRIVATE KEY-----%s"}' % (word, word)
    dumped = "Login(user='ada', password=%r, tries=3)" % word.encode()
    nested = '{"body": "{\\"token\\": \\"%s x\\", \\"input_tokens\\": 45}"}' % word
    wrapped = "api_key=SecretStr('%s )') auth=('ada', '%s') page=2" % (word, word)
    command = "mysql --password %s shop" % word
    del word

    1 / 0
load("retto"[::-1] * 2)"#;
    let err = printed(source, "--locals");
    assert_lacks(&err, &["otter"]);
    assert_has(&err, &[r#""tls": "<redacted>"#, "user='ada', password=b'<redacted>', tries=3", ": 45}"]);
    assert_has(&err, &["api_key=<redacted> auth=<redacted> page=2", "--password <redacted> shop"]);
}

#[test]
fn a_secret_is_masked_where_its_name_is_beside_it_or_its_address_tells() {
    let source = r#"
import os, uuid
def load(word):
    os.environ["MAPS_KEY"] = word + "7hQ2xV9mK4bN8"
    netloc, mail = "ada:%s1@db:5432" % word, "mailto:ada@example.org"
    env = [{"name": "DB_PASSWORD", "value": word + "2"}, {"name": "DB_HOST", "value": "db"}]
    soap = "<s:User>ada</s:User><s:Password Type='text'>%s3</s:Password>" % word
    hook = "https://hooks.slack.com/services/T1/B2/%s4" % word
    maps, query = os.environ["MAPS_KEY"], "/geo?key=%s5Zr8Lw3Tc6Yp1&page=2" % word
    sort_key = "created_at_descending_2024"
    token = uuid.UUID(int=0xabcdef * 257)
    link = "/reset/%s" % token
    del word

    env[0]["value"] / 0
load("retto"[::-1] * 2)"#;
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    for python in [pythons((2, 7)).next().unwrap(), newest()] {
        let err = sandbox.hooked(python, "--locals").err;
        assert_lacks(&err, &["otter", "ac79bcef"]);
        assert_has(&err, &["'ada:<redacted>@db:5432'", "mailto:ada@", "'value': 'db'", "<s:User>ada</s:User>"]);
        assert_has(&err, &["key=<redacted>&page=2", "'created_at_descending_2024'", "'/reset/<redacted>'"]);
    }
}

#[test]
fn a_signed_url_loses_its_signature() {
    let source = r#"
class Failed(Exception): pass
word = "retto"[::-1] + "7hQ2xV9mK4bN8Zr3Lw"
error = Failed("no upload")
error.s3 = "https://files.example/a?X-Amz-Expires=60&X-Amz-Signature=%s1" % word
error.azure = "https://files.example/a?sig=%s2%%3D&sp=r" % word
error.signature = "-".join(["yours", "sincerely", "ada", "lovelace"])
raise error"#;
    let err = printed(source, "");
    assert_lacks(&err, &["otter"]);
    assert_has(&err, &["=60&X-Amz-Signature=<redacted>'", "?sig=<redacted>&sp=r'", "'yours-sincerely-ada-lovelace'"]);
}

#[test]
fn a_set_of_two_names_is_no_header() {
    // Which of the two comes first is up to their hashes.
    let source = "def check(fields, copy): 1 / 0
names = ['field' + letter for letter in 'abcdefghijklmnopqrst']
check([{'password', name} for name in names], ' '.join(names))";
    let err = printed(source, "--locals");
    assert_has(&err, &["fields = [{", "copy = 'fielda fieldb"]);
    assert_lacks(&err, &["<redacted>"]);
}

#[test]
fn counts_booleans_and_absence_are_no_secrets() {
    let source = "def f(input_tokens, has_password, token, api_key, pin, copy): 1 / 0\nf(4521, True, None, '', 40 * 121, 121 * 40)";
    let shown = ["input_tokens = 4521", "has_password = True", "token = None", "api_key = ''", "pin = <redacted>"];
    assert_has(&printed(source, "--locals"), &shown);
    assert_lacks(&printed(source, "--locals"), &["4840"]);
}

#[test]
fn a_librarys_exception_shows_data_only_with_locals() {
    let library = "class Failed(Exception):\n    def __init__(self, rows):\n        Exception.__init__(self, 'no')\n        self.rows, self.status, self.pgcode = rows, 409, '23505'";
    let start = "import sys\nsys.path.append('site-packages')\nimport db\nrows = ['ADA'.lower() * 2]\n\n";
    let own = "class Mine(db.Failed): pass\nerror = Mine(rows)\nerror.step = 'sign' + 'up'\nraise error";
    for (ending, shown) in [("raise db.Failed(rows)", "pgcode = '23505'"), (own, "step = 'signup'")] {
        let sandbox = Sandbox::new();
        sandbox.file("site-packages/db.py", library).file("app.py", format!("{start}{ending}"));
        let err = sandbox.hooked(newest(), "").err;
        assert_has(&err, &["status = 409", shown]);
        assert_lacks(&err, &["adaada"]);
        assert_has(&sandbox.hooked(newest(), "--locals").err, &["\n  rows = ['adaada']"]);
    }
}

#[test]
fn lines_that_python_leaves_out_have_no_secret_in_any_style() {
    let source = "def connect(**settings): raise OSError('refused')
iban = 'DE4101'
connect(
    host='db',
    port=1,
    password='otterotter',
    user='ada',
    timeout=2,
    retries=3,
)";
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    for python in pythons((3, 10)) {
        assert_lacks(&sandbox.stock(python).err, &["otter"]);
        for flags in ["--style pretty", "--style json", "--style python --python 3.13"] {
            let err = sandbox.hooked(python, flags).err;
            assert_has(&err, &["connect(", "refused"]);
            assert_lacks(&err, &["otter"]);
        }
    }
    let context = "iban = 'DE4101'\nkept = 'ghp_' + 'x'\n1 / 0";
    assert_has(&printed(context, ""), &["DE4101"]);
    assert_lacks(&printed(context, "--redact IBAN*"), &["DE4101"]);
    assert_lacks(&printed("G = 'ghp_0000aaaa1111bbbb2222cccc'\n1 / 0", ""), &["ghp_"]);
    assert_lacks(&printed("YAML = '''\npassword: otter\n'''\n1 / 0", ""), &["otter"]);
}

#[test]
fn a_block_without_locals_stays_so_when_its_error_is_wrapped_or_grouped() {
    let source = "
import tbfmt
def unlock():
    with tbfmt.options(locals=False):
        words = 'amber-' + 'walrus'
        raise ValueError('wrong')
def other():
    depth = 19 * 19
    raise KeyError(1)
def caught(function):
    try: function()
    except Exception as error: return error
wrapper = RuntimeError('cannot open')
wrapper.__cause__ = caught(unlock)
print(tbfmt.format(ExceptionGroup('both', [wrapper, caught(other)]), locals=True))";
    let out = Sandbox::new().with_package(newest(), source).out;
    assert_has(&out, &["ValueError: wrong", "depth = 361"]);
    assert_lacks(&out, &["amber-walrus", "words = <"]);
}

#[test]
fn a_near_key_that_is_a_secret_is_not_named() {
    for source in [
        "def owner(sessions, token): sessions[token]\nowner({'-'.join(['blue', 'otter']): 1}, 'blue-' + 'ottex')",
        "def owner(names, password): names['blue-ottex']\nword = '-'.join(['blue', 'otter'])\nowner({word: 1}, word)",
    ] {
        let err = printed(source, "");
        assert_has(&err, &["has 1 key\n"]);
        assert_lacks(&err, &["blue-otter"]);
    }
}
