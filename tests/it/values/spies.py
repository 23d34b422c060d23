"""Puts objects that record every special method wherever tbfmt looks, at random.

Usage: spies.py FIRST_SEED COUNT. Prints each call that tbfmt made, and then how many errors it captured.
"""

import collections
import random
import sys

import tbfmt

SPECIAL = """
    repr str format bytes len bool nonzero iter reversed contains getitem missing getattr getattribute dir call
    eq ne lt le gt ge hash index int float abs add radd fspath sizeof get instancecheck subclasscheck
""".split()
NAMED = "keys items values get copy encode decode lower strip split startswith".split()
calls = []


def methods(base, names):
    def recorder(name):
        def method(*arguments):
            calls.append("%s.%s from %s" % (base.__name__, name, sys._getframe(1).f_code.co_name))
            if name in ("__bool__", "__nonzero__"):
                return True
            if name == "__getattr__" or not hasattr(base, name):
                raise (AttributeError if name == "__getattr__" else TypeError)(name)
            return getattr(base, name)(*arguments)

        return method

    return {name: recorder(name) for name in names}


def seen(self):
    calls.append("property")


def spy_classes(rng):
    """Each has some of the methods, since the mere presence of one may make tbfmt stop looking."""

    def some():
        return ["__%s__" % name for name in SPECIAL if rng.random() < 0.7]

    meta = type("Meta", (type,), methods(type, set(some()) - {"__call__", "__get__"}))
    classes = []
    for base in (object, str, bytes, int, float, list, tuple, dict, set, collections.OrderedDict, collections.deque):
        members = methods(base, set(some() + NAMED) - {"__call__"})
        members.update((name, property(seen)) for name in ("shape", "dtype", "size", "_fields") if rng.random() < 0.5)
        members.update({"__class__": property(seen)} if rng.random() < 0.5 else {})
        classes.append(meta("Spy", (base,), members))
    return classes


def placed(rng, classes):
    cls = rng.choice(classes)
    value = rng.choice([cls, cls(), cls(), cls()])
    for _ in range(rng.randrange(3)):
        holder = Holder()
        holder.field = holder.password = value
        try:
            keyed = [{value: 1, "field": value}, {value}, collections.OrderedDict([(value, 1)])]
        except TypeError:
            keyed = []
        value = rng.choice([[value, value], (value, value), {"field": value, "token": value}, holder] + keyed)
    return value


class Holder(object):
    pass


class Failed(Exception):
    pass


def check(a, b):
    assert len(a) == 9 and a == b


def guard(a, b):
    if not a or a.field != b or b not in a or isinstance(a, type(b)):
        error = Failed("refused")
        error.detail = a
        raise error


def cleanup(a, b):
    try:
        return [1][len([a, b])]
    finally:
        guard and a.clear(b)


def miscall(a, b):
    def inner(first, second=b):
        pass

    inner(a, b, a.field)


FAILURES = [
    check,
    guard,
    cleanup,
    miscall,
    lambda a, b: a.field.absent,
    lambda a, b: a["feild"],
    lambda a, b: a[b],
    lambda a, b: a[7],
    lambda a, b: {"field": a}[b].absent,
    lambda a, b: a + b + None,
    lambda a, b: a.shape[0] / 0,
    lambda a, b: 1 / len(a),
    lambda a, b: sum(a),
    lambda a, b: a(b),
    lambda a, b: a.get("feild").lower(),
    lambda a, b: [x.field[3] for x in a if x],
    lambda a, b: [x for x, y, z in a],
    lambda a, b: sorted(a, key=lambda x: x.field),
    lambda a, b: "%d" % a,
    lambda a, b: a.index(b),
]


def trial(seed):
    rng = random.Random(seed)
    classes = spy_classes(rng)
    a, b = placed(rng, classes), placed(rng, classes)
    try:
        FAILURES[seed % len(FAILURES)](a, b)
    except Exception as error:
        # Python's own text has the message and `Did you mean`, for which it does run such methods.
        del calls[:]
        tbfmt.format(error, style="python")
        pythons = set(calls)
        del calls[:]
        tbfmt.format(error, style="json", locals=True)
        if set(calls) - pythons:
            print("seed %d called %s" % (seed, sorted(set(calls) - pythons)))
        return True
    return False


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    print("captured %d" % sum(trial(seed) for seed in range(first, first + count)))
