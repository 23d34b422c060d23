//! What `--locals` shows.

use super::printed;
use crate::common::*;

#[test]
fn what_the_statement_used_comes_first_and_the_culprit_before_all() {
    let source = "
TAX = 3 * 7
class Order(object):
    def total(self, note, amount):
        return amount * TAX * (1 - self.discount)
order = Order()
order.number, order.discount, order.api_key = 4711, None, 'k' * 9
order.total('gift', 20)";
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    for python in pythons((3, 6)) {
        let shown = "self.discount = None\n      amount = 20\n      TAX = 21\n      self = Order(number=4711, discount=None, api_key=<redacted>)\n      note = 'gift'\n";
        assert_has(&sandbox.hooked(python, "--locals").err, &[shown]);
    }
}

#[test]
fn records_tuples_and_flags_show_their_fields() {
    let source = "
import argparse, collections, dataclasses, enum
@dataclasses.dataclass
class Line:
    sku: str
    proof: str = dataclasses.field(repr=False)
class Slots:
    __slots__ = ('width', 'unset', 'height')
class Right(enum.Flag):
    READ, WRITE = 1, 2
def show():
    line, point = Line('bolt', 'p' * 8), collections.namedtuple('Point', 'x y')(1, 2)
    slots, options = Slots(), argparse.Namespace(quiet=True)
    slots.width, slots.height = 3, 4
    rights = [Right.READ, Right.READ | Right.WRITE, Right(0)]
    1 / 0
show()";
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    for python in pythons((3, 7)) {
        let err = sandbox.hooked(python, "--locals").err;
        assert_has(&err, &["Line(sku='bolt', proof=<redacted>)", "Point(x=1, y=2)", "Slots(width=3, height=4)"]);
        assert_has(&err, &["Namespace(quiet=True)", "[Right.READ, Right.READ|WRITE, Right(0)]"]);
    }
}

#[test]
fn a_comprehension_shows_the_item_that_failed_and_never_its_outer_namesake() {
    let source = "def rates(rows):\n    row = {'n': 'outer'}\n    return [1 / row['n'] for row in rows]\nrates([{'n': n, 'id': n + 70} for n in (2, 0, 1)])";
    let sandbox = Sandbox::new();
    sandbox.file("app.py", source);
    for python in pythons((3, 6)) {
        let err = sandbox.hooked(python, "--locals").err;
        assert_has(&err, &["row['n'] = 0\n", "row = {'n': 0, 'id': 70}\n"]);
        assert_lacks(&err, &["row['n'] = 'outer'"]);
    }
}

#[test]
fn a_comprehension_shows_the_item_that_the_message_quotes() {
    let source = "def sizes(rows):\n    return [int(row[1]) for row in rows]\nsizes([(n + 70, 'x' if n == 30 else '1') for n in range(50)])";
    let err = printed(source, "--locals");
    assert_has(&err, &["row = (100, 'x')\n", "why: row[1] is the text that the message quotes, at rows[30]\n"]);
}

#[test]
fn a_raise_shows_what_its_condition_used_and_a_library_only_what_it_used() {
    let guarded =
        "LIMIT = 2 ** 13\ndef send(size):\n    if size > LIMIT:\n        raise OSError('too big')\nsend(10 ** 6)";
    assert_has(
        &printed(guarded, "--locals"),
        &["raise OSError('too big')\n      size = 1000000\n      LIMIT = 8192\n"],
    );
    let err = printed("import json\njson.loads('nope')", "--locals");
    assert_has(&err, &["s = 'nope'", "more variable"]);
    assert_lacks(&err, &["idx = "]);
    assert_has(&printed("import json\njson.loads('nope')", "--locals --all"), &["idx = 0"]);
}

#[test]
fn a_copy_of_the_environment_is_only_counted() {
    let source =
        "import os\ndef start():\n    env, few = dict(os.environ, MODE='fast'), {'HOME': 'here'}\n    1 / 0\nstart()";
    assert_has(&printed(source, "--locals"), &["env = <environment of ", "few = {'HOME': 'here'}\n"]);
}
