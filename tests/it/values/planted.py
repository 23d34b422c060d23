"""Plants a secret under a secret name, copies it about at random, and looks for it in every style.

Usage: planted.py FIRST_SEED COUNT. Prints each leak, and then how many innocent values were shown.
"""

import collections
import random
import sys

import tbfmt

NAMES = ["password", "db_password", "apiKey", "SECRET_KEY", "access_token", "Authorization", "iban_from"]
STYLES = ["pretty", "python", "short", "json", "markdown", "html"]
Pair = collections.namedtuple("Pair", "left right")


class Record(object):
    def __init__(self, **fields):
        vars(self).update(fields)


class Slotted(object):
    __slots__ = ("content",)

    def __init__(self, content):
        self.content = content


class Label(str):
    pass


class Refused(Exception):
    pass


class Unprintable(Exception):
    def __str__(self):
        raise ValueError("cannot print %r" % (self.args,))


def as_bytes(value):
    return value if isinstance(value, bytes) else value.encode("utf-8")


def copied(rng, secret):
    """The secret in a string that gives no hint of it."""
    forms = [
        secret,
        "LOGIN ada " + secret,
        "x" * rng.randrange(130, 170) + secret,
        secret + "y" * 3000,
        as_bytes("-p" + secret),
        bytearray(as_bytes(secret)),
        Label(secret),
        repr([secret]),
    ]
    return rng.choice(forms)


def wrapped(rng, value, depth):
    for _ in range(rng.randrange(depth + 1)):
        forms = [
            [1, value, 2],
            (value,),
            {"note": value},
            collections.OrderedDict(note=value),
            collections.deque([value]),
            Pair(0, value),
            Record(note=value),
            Slotted(value),
            Refused(value),
        ]
        value = rng.choice(forms + ([{value}, {value: 1}] if isinstance(value, (str, bytes)) else []))
    return value


def planted(rng, secret):
    name, value = rng.choice(NAMES), rng.choice([secret, as_bytes(secret)])
    forms = [{name: value}, {as_bytes(name): value}, Record(**{name: value}), [(name, value)], {name: [value]}]
    return wrapped(rng, rng.choice(forms + [["tool", "--" + name, value]]), 3)


def fail(rng, first, second, marker):
    error = rng.choice([Refused("refused"), Unprintable(first, second)])
    error.detail = first
    raise error


def relay(rng, kept, passed, marker):
    try:
        fail(rng, passed[0], passed[1], marker)
    except Exception as error:
        if sys.version_info < (3,) or rng.random() < 0.3:
            raise
        group = getattr(sys.modules["builtins"], "ExceptionGroup", None)
        outer = group("several", [error]) if group and rng.random() < 0.5 else Refused("wrapped")
        outer.detail = passed[2]
        outer.__cause__ = error
        raise outer


def formatted(rng, values, marker, styles):
    try:
        relay(rng, values.pop(), [values.pop(), values.pop(), values.pop()], marker)
    except Exception as error:
        return [tbfmt.format(error, style=style, locals=shown, redact=["iban*"], all=True) for style, shown in styles]


def trial(seed):
    rng = random.Random(seed)
    core = "".join(rng.choice("bcdfghjkmnpqrstvwxz") for _ in range(12))
    secret = core + rng.choice(["", "", " two words", "'\"", "\\n\n", "/+=&@"]) + core[::-1]
    values = [wrapped(rng, copied(rng, secret), 3) for _ in range(3)] + [planted(rng, secret)]
    rng.shuffle(values)
    marker = "innocent-%d" % seed
    texts = formatted(rng, values, marker, [("json", True), ("json", False), (STYLES[seed % len(STYLES)], True)])
    for text in texts:
        if core[:6] in text or core[5::-1] in text:
            print("seed %d leaks:\n%s" % (seed, text))
    return marker in texts[0]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    print("shown %d" % sum(trial(seed) for seed in range(first, first + count)))
